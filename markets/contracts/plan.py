"""Solving a contracts scenario: each provider's program, and what it should bring."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bandmarket.markets.contracts import findings
from bandmarket.markets.contracts.inputs import (
    Prepared,
    main_metric,
    may_leave_demand,
    posted_prices,
    prepare,
    problem_of,
)
from bandmarket.markets.contracts.measures import MEASURES
from bandmarket.markets.contracts.schema import ContractsScenario, Primaries, Secondaries
from bandmarket.markets.contracts.table import policy_table
from bandmarket.markets.findings import Finding, from_text
from bandmarket.markets.protocol import Plan, Prediction, known_values
from bandmarket.policies.contracts import (
    Locations,
    Prices,
    PrimaryProblem,
    Program,
    Rolling,
    SecondaryProblem,
    largest_independent_set,
    static_program,
)
from bandmarket.policies.contracts.traders import program_of
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.units import Units
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import ScenarioError, suggest
from bandmarket.simulator.rounding import ROUNDING

_ALL_USED = (
    "it is 1 by construction, since whatever is spare is sold and used; `usage` or `demand_error` "
    "would make it less"
)


@dataclass(frozen=True, kw_only=True)
class ContractsPlan(Plan):
    providers: Mapping[str, Prepared]
    locations: Mapping[str, Locations]
    measures: Units

    def finding(self, simulated: Mapping[str, float]) -> str:
        values = {**simulated, **known_values(self.predictions)}
        return findings.answer(self.providers, values, self.measures)

    def policy_table(self, name: str, **only: float) -> pd.DataFrame:
        """The guaranteed contracts that `name` trades in each state; `only` fixes some columns."""
        if name not in self.providers:
            raise ScenarioError(f"no provider is named '{name}'; {suggest(name, self.providers)}")
        if (program := program_of(self.providers[name].policy)) is None:
            raise ScenarioError(f"the policy of {name} has no table")
        return policy_table(program, only)


def solve(scenario: ContractsScenario) -> ContractsPlan:
    prices = posted_prices(scenario)
    providers = {}
    locations = {}
    found = []
    sides: dict[str, tuple[Primaries | Secondaries, ...]] = {
        "primaries": scenario.primaries,
        "secondaries": scenario.secondaries,
    }
    for side, specs in sides.items():
        groups = {
            spec.name: prepare(f"{side}.{spec.name}", spec.policy, problem_of(spec, prices))
            for spec in specs
        }
        for name, spec in members(specs).items():
            providers[name] = groups[spec.name]
            if isinstance(spec, Primaries) and (graph := spec.graph):
                chosen = largest_independent_set(graph.nodes, graph.edges, graph.time_limit)
                locations[name] = chosen
                found.append(_where(name, chosen, len(graph.nodes)))
    remarks = [spec.graph.note for spec in scenario.primaries if spec.graph and spec.graph.note]
    found += map(from_text, dict.fromkeys(remarks))
    found += _erratic_chains(prices, providers)
    sizes = {name: len(locations[name].nodes) if name in locations else 1 for name in providers}
    predictions = _predict(providers, sizes, scenario.run.epochs)
    solution: dict[str, Any] = {}
    for name, each in providers.items():
        static = static_program(each.problem)
        solution[f"static_contracts.{name}"] = int(static.rule.flat[0])
        solution[f"static_value.{name}"] = static.per_slot * sizes[name]
        if isinstance(each.policy, Rolling):
            solution[f"q.{name}"] = each.policy.q
        if name in locations:
            solution[f"locations.{name}"] = list(locations[name].nodes)
            solution[f"location_bound.{name}"] = locations[name].bound
            solution[f"guaranteed_share.{name}"] = locations[name].guarantee
    whose = "the primaries' channels" if scenario.primaries else "the bandwidth bought"
    return ContractsPlan(
        decision=findings.answer(providers, known_values(predictions), scenario.measures),
        solution=solution,
        predictions=predictions,
        units=f"Money is per slot, and revenue is net of penalties. Utilization is the share of "
        f"{whose} in use; 'guaranteed' counts standing contracts."
        + scenario.measures.legend(bandwidth=False),
        findings=found,
        declarations=MEASURES,
        providers=providers,
        locations=locations,
        measures=scenario.measures,
    )


def _where(name: str, chosen: Locations, nodes: int) -> Finding:
    return findings.locations(
        name=name,
        chosen=len(chosen.nodes),
        nodes=nodes,
        bound=chosen.bound,
        guarantee=chosen.guarantee,
        proved=chosen.proved,
    )


def _erratic_chains(prices: Prices, providers: Mapping[str, Prepared]) -> Iterator[Finding]:
    chains = {
        "the guaranteed price": prices.guaranteed,
        "the opportunistic price": prices.opportunistic,
    }
    chains |= {f"{name}'s demand": each.problem.demand for name, each in providers.items()}
    if erratic := [name for name, chain in chains.items() if not chain.is_monotone]:
        yield findings.erratic_chains(chains=erratic)


def _predict(
    providers: Mapping[str, Prepared], sizes: Mapping[str, int], epochs: int
) -> dict[str, Prediction]:
    predictions = {"utilization": _utilization(providers, sizes)}
    for name, provider in providers.items():
        predictions |= _of_provider(name, provider, sizes[name], epochs)
    return predictions


def _unknown(provider: Prepared) -> Prediction:
    return Prediction(None, f"theory has no formula for policy '{provider.policy_name}'")


def _utilization(providers: Mapping[str, Prepared], sizes: Mapping[str, int]) -> Prediction:
    """Of the primaries, if there are any."""
    side = max(each.problem.sign for each in providers.values())
    busy = had = 0.0
    for name, provider in providers.items():
        problem = provider.problem
        if problem.sign != side:
            continue
        program = program_of(provider.policy)
        if program is None:
            return _unknown(provider)
        if isinstance(problem, SecondaryProblem):
            busy += _mean(program, problem.purchases.served)
            had += _mean(program, problem.purchases.bandwidth)
        else:
            busy += sizes[name] * _mean(program, problem.busy)
            had += sizes[name] * problem.most
    share = busy / had if had else 0.0
    if share > 1 - ROUNDING:
        return Prediction(share, identity=_ALL_USED)
    return Prediction(share)


def _of_provider(name: str, provider: Prepared, size: int, epochs: int) -> dict[str, Prediction]:
    problem = provider.problem
    names = [main_metric(name, provider), f"guaranteed.{name}"]
    if isinstance(problem, PrimaryProblem):
        names += [f"penalty.{name}", f"broken_share.{name}"]
    if may_leave_demand(problem):
        names.append(f"unserved.{name}")
    program = program_of(provider.policy)
    if program is None:
        return dict.fromkeys(names, _unknown(provider))
    slots = epochs * problem.prices.horizon

    def in_lumps(value: float, lump: float) -> Prediction:
        return Prediction(value * size, noise=math.sqrt(abs(value) * lump / slots) * size)

    standing = float(program.occupancy.sum(axis=1) @ np.arange(problem.most + 1))
    predictions = [Prediction(program.per_slot * size), in_lumps(standing, 1.0)]
    if isinstance(problem, PrimaryProblem):
        predictions.append(in_lumps(_mean(program, problem.penalties), problem.penalty))
        predictions.append(_broken_share(program, problem, standing, slots))
    elif may_leave_demand(problem):
        predictions.append(in_lumps(_mean(program, problem.purchases.unserved), 1.0))
    return dict(zip(names, predictions, strict=True))


def _broken_share(
    program: Program, problem: PrimaryProblem, standing: float, slots: int
) -> Prediction:
    """Of the slots that its guarantees cover, the share in which they are broken."""
    if not standing:
        return Prediction(0.0, identity="no guarantee is sold")
    share = _mean(program, replace(problem, penalty=1.0).penalties) / standing
    return Prediction(share, noise=math.sqrt(share * (1 - share) / (standing * slots)))


def _mean(program: Program, table: Floats) -> float:
    """Of a table by contracts held and demand, and perhaps first by opportunistic price."""
    return float((program.occupancy_by_price * table).sum())
