"""Solving a contracts scenario: each provider's program, and what it should bring."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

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
from bandmarket.scenarios.contracts.problems import Prepared, posted_prices, prepare, problem_of
from bandmarket.scenarios.contracts.schema import ContractsScenario, Primaries, Secondaries
from bandmarket.scenarios.market import Candidate, Plan, Prediction, Search
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import counted, listed, number
from bandmarket.simulator.errors import ScenarioError, suggest

_MOST_TABLE_ROWS = 20_000_000
_Q_STEPS = 25


@dataclass(frozen=True, kw_only=True)
class ContractsPlan(Plan):
    providers: Mapping[str, Prepared]
    locations: Mapping[str, Locations]

    def finding(self, simulated: Mapping[str, float]) -> str:
        unknown = {k: v for k, v in simulated.items() if self.predictions[k].value is None}
        return _decision(self.providers, self.predictions, unknown)

    def policy_table(self, name: str, **only: float) -> pd.DataFrame:
        """The guaranteed contracts that `name` trades in each state; `only` fixes some columns."""
        if name not in self.providers:
            raise ScenarioError(f"no provider is named '{name}'; {suggest(name, self.providers)}")
        if (program := program_of(self.providers[name].policy)) is None:
            raise ScenarioError(f"the policy of {name} has no table")
        prices = program.problem.prices
        axes = {
            "slots_left": np.arange(1, prices.horizon + 1),
            "guaranteed_price": prices.guaranteed.values,
            "opportunistic_price": prices.opportunistic.values,
            "demand": program.problem.demand.values,
            "held": np.arange(program.problem.most + 1),
        }
        places = {key: np.arange(len(values)) for key, values in axes.items()}
        for key, value in only.items():
            if key not in axes or not np.isclose(axes[key], value).any():
                known = suggest("", map(number, axes[key])) if key in axes else suggest(key, axes)
                raise ScenarioError(f"the table has no {key} = {value}; {known}")
            places[key] = np.abs(axes[key] - value).argmin(keepdims=True)
            axes[key] = axes[key][places[key]]
        if (rows := math.prod(map(len, places.values()))) > _MOST_TABLE_ROWS:
            raise ScenarioError(f"the table has {rows:,} rows; fix a column, as in held=0")
        states = np.ix_(*list(places.values())[1:])
        targets = np.array([program.targets(left)[states] for left in axes["slots_left"]])
        index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        return pd.DataFrame({"trade": (targets - axes["held"]).ravel()}, index).reset_index()


def searches(scenario: ContractsScenario) -> list[Search]:
    """The rolling heuristic's q, from 0 to where the widest gap in price would sell everything."""
    prices, found = posted_prices(scenario), []
    widest = max(prices.guaranteed.values[-1] - prices.opportunistic.values[0], 1e-9)
    for spec in scenario.primaries:
        policy = spec.policy.create()
        if isinstance(policy, Rolling) and policy.q == "best":
            step = float(f"{2 * spec.channels / widest / (_Q_STEPS - 1):.1g}")
            weights = [round(step * each, 12) for each in range(_Q_STEPS)]
            alone = scenario.replace(primaries=[spec.to_dict(live=True)], secondaries=[])
            candidates = [
                Candidate(f"{q:g}", {f"primaries.{spec.name}.policy.q": q}, q) for q in weights
            ]
            brief = alone.replace(run={"epochs": max(1, scenario.run.epochs // 4)})
            found.append(Search(f"q of {spec.name}", brief, candidates, f"revenue.{spec.names[0]}"))
    return found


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
                notes.append(_where(name, locations[name], len(graph.nodes)))
    chains = {
        "the guaranteed price": prices.guaranteed,
        "the opportunistic price": prices.opportunistic,
    }
    chains |= {f"{name}'s demand": each.problem.demand for name, each in providers.items()}
    if erratic := [name for name, chain in chains.items() if not chain.is_monotone]:
        notes.append(
            f"For {listed(erratic)}, a higher value now does not always make the next likelier to "
            "be high (the paper's Assumption 1). The policy is still the best, but need not be "
            "monotone."
        )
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
        decision=_decision(providers, predictions, {}),
        solution=solution,
        predictions=predictions,
        units=f"Money is per slot, and revenue is net of penalties. Utilization is the share of "
        f"{whose} in use; 'guaranteed' counts standing contracts.",
        notes=notes,
        providers=providers,
        locations=locations,
    )


def main_metric(name: str, provider: Prepared) -> str:
    return f"{'revenue' if provider.problem.sign > 0 else 'cost'}.{name}"


def _predict(
    providers: Mapping[str, Prepared], sizes: Mapping[str, int], epochs: int
) -> dict[str, Prediction]:
    predictions, busy, had = {"utilization": Prediction(None)}, 0.0, 0.0
    measured = max(each.problem.sign for each in providers.values())  # primaries, if there are any
    for name, each in providers.items():
        problem, program, size = each.problem, program_of(each.policy), sizes[name]
        names = [main_metric(name, each), f"guaranteed.{name}"] + [f"penalty.{name}"] * (
            problem.sign > 0
        )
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
        if problem.sign == measured:
            busy += size * _mean(program, problem.busy)
            had += size * (
                _mean(program, problem.bandwidth)
                if isinstance(problem, SecondaryProblem)
                else problem.most
            )
    if not predictions["utilization"].reason:
        predictions["utilization"] = Prediction(busy / had if had else 0.0)
    return predictions


def _mean(program: Program, table: np.typing.NDArray[Any]) -> float:
    return float((program.occupancy * table).sum())


def _decision(
    providers: Mapping[str, Prepared],
    predictions: Mapping[str, Prediction],
    simulated: Mapping[str, float],
) -> str:
    clauses = []
    for name, each in providers.items():
        metric, verb = main_metric(name, each), "earns" if each.problem.sign > 0 else "pays"
        value = simulated.get(metric, predictions[metric].value)
        amount = "what only simulation can tell" if value is None else f"{number(value)} a slot"
        clause = f"{name} {verb} {amount} under '{each.policy_name}'"
        program, static = program_of(each.policy), static_program(each.problem).per_slot
        if program and static > 0 and abs(change := program.per_slot / static - 1) >= 0.005:
            clause += f" ({abs(change):.0%} {'more' if change > 0 else 'less'} than 'static')"
        clauses.append(clause)
    return f"At the posted prices, {listed(clauses, 3)}."


def _where(name: str, found: Locations, nodes: int) -> str:
    sells = f"{name} sells at {len(found.nodes):,} of {counted(nodes, 'location')}"
    if found.proved:
        return f"{sells}, which is proved to be the most that do not interfere."
    return (
        f"{sells}. No more than {found.bound:,} can be free of interference, so it earns at least "
        f"{math.floor(found.guarantee * 1000) / 10}% of the best revenue; a longer "
        "graph.time_limit may prove more."
    )
