"""Solving and running one scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from bandmarket.analysis.comparison import Metric, compare
from bandmarket.analysis.replications import Replications, replicate, replicate_once
from bandmarket.analysis.result import Result
from bandmarket.analysis.workers import Progress, check_workers
from bandmarket.scenarios.catalog import market_named
from bandmarket.scenarios.loader import Source, load
from bandmarket.scenarios.market import Market, Plan
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.compiled import stopwatch
from bandmarket.simulator.errors import ScenarioError


def solve(scenario: Source) -> Result:
    """What theory alone says of a scenario."""
    scenario = load(scenario)
    market = market_named(scenario.market)
    with stopwatch() as watch:
        plan = market.solve(scenario)
    return Result.of(
        scenario,
        plan,
        {name: Metric(each.value, reason=each.reason) for name, each in plan.predictions.items()},
        {"solve_seconds": watch.seconds},
        partial(market.exhibits, scenario, plan, None),
    )


def run(
    scenario: Source,
    *,
    seed: int | None = None,
    workers: int = 1,
    observers: Sequence[object] = (),
    progress: Progress | None = None,
) -> Result:
    """Solve a scenario, simulate it, and compare the two.

    The numbers depend on `seed` (by default the scenario's) and not on `workers`. `observers`
    watch the first replication, through `on_event(event)` or `on_slot(record)`.
    """
    check_workers(workers)
    for observer in observers:
        if not (hasattr(observer, "on_event") or hasattr(observer, "on_slot")):
            raise ScenarioError(f"observers: {observer!r} needs a method on_event or on_slot")
    scenario = load(scenario, None if seed is None else {"run.seed": seed})
    market = market_named(scenario.market)
    with stopwatch() as watch:
        plan = market.solve(scenario)
    sample = replicate(market, scenario, plan, workers, observers, progress)
    lab = Laboratory(market, scenario, plan, sample, workers)
    return Result.of(
        scenario,
        plan,
        compare(plan.predictions, sample, scenario.run.tolerance),
        {"solve_seconds": watch.seconds, "simulate_seconds": sample.seconds, "slots": sample.slots},
        partial(market.exhibits, scenario, plan, lab),
        sample.values,
    )


@dataclass(frozen=True)
class Laboratory:
    """The `Lab` that a market's exhibits work with."""

    market: Market[Any, Any]
    scenario: Scenario
    plan: Plan
    sample: Replications
    workers: int

    def measure(self, scenario: Scenario) -> Replications:
        market = market_named(scenario.market)
        return replicate(market, scenario, market.solve(scenario), self.workers)

    def watch(self, observer: object, changes: Mapping[str, Any]) -> None:
        replicate_once(self.market, self.scenario.replace(run=changes), self.plan, 0, [observer])
