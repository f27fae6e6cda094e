"""What a user's model is made from, and which of the scenario's keys belong to each agent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from bandmarket.agents.guards import fix
from bandmarket.agents.model import MarketModel
from bandmarket.agents.participant import Participant
from bandmarket.analysis.runs.replications import open_model
from bandmarket.markets import BUILT_IN
from bandmarket.markets.protocol import Market, Plan
from bandmarket.scenarios.agent_tables import agent_kinds
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import Section, members

_NO_PARAMETERS = {"count", "note", "format", "market"}


class Table(NamedTuple):
    """An agent's part of a scenario, and the dotted key that leads to it."""

    key: str
    section: Section


@dataclass(frozen=True)
class Origin:
    market: Market[Any, Any]
    scenario: Scenario
    plan: Plan
    replication: int

    def open(self, observers: Sequence[object]) -> MarketModel:
        """The model at slot 0, with its parameters guarded."""
        model = open_model(self.market, self.scenario, self.plan, self.replication, observers)
        built_in = self.scenario.market in BUILT_IN
        keys = _keys(self.scenario.run, "run.") | _keys(self.scenario, "")
        fix(model, "the model", keys, built_in)
        tables = tables_in(self.scenario)
        for agent in model.agents:
            if isinstance(agent, Participant):
                fix(agent, agent.name, _parameters(tables.get(agent.name)), built_in)
        model.env.has_user = True
        return model


def tables_in(scenario: Scenario) -> dict[str, Table]:
    """By the name of the agent: one of a list, or one with a table to itself."""
    tables = {key: Table(key, each) for key, each in scenario if isinstance(each, Section)}
    for kind in agent_kinds(type(scenario)):
        for name, group in members(getattr(scenario, kind)).items():
            tables[name] = Table(f"{kind}.{name}", group)
    return tables


def _parameters(table: Table | None) -> Mapping[str, str]:
    if table is None:
        return {}
    found: dict[str, str] = {}
    for key, inner in table.section:
        if isinstance(inner, Section):
            found |= _keys(inner, f"{table.key}.{key}.")
    return found | _keys(table.section, f"{table.key}.")


def _keys(section: Section, prefix: str) -> dict[str, str]:
    """The dotted key of each of its names."""
    fields = type(section).model_fields.items()
    names = [field.alias or name for name, field in fields]
    return {name: prefix + name for name in names if name not in _NO_PARAMETERS}
