"""Solving a contracts scenario: each provider's program, and what it should bring."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bandmarket.markets.contracts import sentences
from bandmarket.markets.contracts.inputs import (
    Prepared,
    main_metric,
    posted_prices,
    prepare,
    problem_of,
)
from bandmarket.markets.contracts.schema import ContractsScenario, Primaries, Secondaries
from bandmarket.markets.contracts.table import policy_table
from bandmarket.markets.protocol import Plan, Prediction
from bandmarket.policies.contracts import (
    Locations,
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
from bandmarket.simulator.errors import ScenarioError, suggest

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
        unknown = {k: v for k, v in simulated.items() if self.predictions[k].value is None}
        return sentences.decision(self.providers, self.predictions, unknown, self.measures)

    def policy_table(self, name: str, **only: float) -> pd.DataFrame:
        """The guaranteed contracts that `name` trades in each state; `only` fixes some columns."""
        if name not in self.providers:
            raise ScenarioError(f"no provider is named '{name}'; {suggest(name, self.providers)}")
        if (program := program_of(self.providers[name].policy)) is None:
            raise ScenarioError(f"the policy of {name} has no table")
        return policy_table(program, only)


def solve(scenario: ContractsScenario) -> ContractsPlan:
    prices = posted_prices(scenario)
    providers, locations, notes = {}, {}, list[str]()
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
                locations[name] = largest_independent_set(
                    graph.nodes, graph.edges, graph.time_limit
                )
                notes.append(sentences.where(name, locations[name], len(graph.nodes)))
                if graph.note and graph.note not in notes:
                    notes.append(graph.note)
    notes += sentences.caveats(prices, providers)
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
        decision=sentences.decision(providers, predictions, {}, scenario.measures),
        solution=solution,
        predictions=predictions,
        units=f"Money is per slot, and revenue is net of penalties. Utilization is the share of "
        f"{whose} in use; 'guaranteed' counts standing contracts."
        + scenario.measures.legend(bandwidth=False),
        notes=notes,
        providers=providers,
        locations=locations,
        measures=scenario.measures,
    )


def _predict(
    providers: Mapping[str, Prepared], sizes: Mapping[str, int], epochs: int
) -> dict[str, Prediction]:
    predictions, busy, had = {"utilization": Prediction(None)}, 0.0, 0.0
    measured = max(each.problem.sign for each in providers.values())  # primaries, if there are any
    for name, each in providers.items():
        problem, program, size = each.problem, program_of(each.policy), sizes[name]
        names = [main_metric(name, each), f"guaranteed.{name}"]
        names += [f"penalty.{name}", f"broken_share.{name}"] * (problem.sign > 0)
        if program is None:
            unknown = Prediction(None, f"theory has no formula for policy '{each.policy_name}'")
            predictions |= dict.fromkeys(names, unknown)
            if problem.sign == measured:
                predictions["utilization"] = unknown
            continue
        standing = float(program.occupancy.sum(axis=1) @ np.arange(problem.most + 1))
        values = [program.per_slot, standing, _mean(program, problem.penalties)]
        lumps = [0.0, 1.0, problem.penalty if isinstance(problem, PrimaryProblem) else 0.0]
        for metric, value, lump in zip(names, values, lumps, strict=False):
            noise = math.sqrt(abs(value) * lump / (epochs * problem.prices.horizon))
            predictions[metric] = Prediction(value * size, noise=noise * size)
        if isinstance(problem, PrimaryProblem):
            slots = epochs * problem.prices.horizon
            predictions[f"broken_share.{name}"] = _broken_share(program, problem, standing, slots)
        if problem.sign == measured:
            busy += size * _mean(program, problem.busy)
            had += size * (
                _mean(program, problem.bandwidth)
                if isinstance(problem, SecondaryProblem)
                else problem.most
            )
    if not predictions["utilization"].reason:
        share = busy / had if had else 0.0
        predictions["utilization"] = Prediction(share, identity=_ALL_USED * (share > 1 - 1e-9))
    return predictions


def _broken_share(
    program: Program, problem: PrimaryProblem, standing: float, slots: int
) -> Prediction:
    """Of the slots that its guarantees cover, the share in which they are broken."""
    if not standing:
        return Prediction(0.0, identity="no guarantee is sold")
    share = _mean(program, replace(problem, penalty=1.0).penalties) / standing
    return Prediction(share, noise=math.sqrt(share * (1 - share) / (standing * slots)))


def _mean(program: Program, table: np.typing.NDArray[Any]) -> float:
    return float((program.occupancy * table).sum())
