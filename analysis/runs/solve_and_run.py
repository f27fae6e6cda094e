"""Solving and running one scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from bandmarket.agents.model import MarketModel
from bandmarket.analysis.execution.job_pool import Progress, worker_count
from bandmarket.analysis.runs.racing import Race, settle
from bandmarket.analysis.runs.replications import Replications, open_model, replicate
from bandmarket.analysis.runs.run_result import Result
from bandmarket.analysis.runs.verdicts import Metric, compare
from bandmarket.markets.common.exhibits import Exhibit
from bandmarket.markets.protocol import Market, Plan
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.loader import Source, load
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.compiled import stopwatch
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.progress import listening


def solve(scenario: Source, *, workers: int | None = 1, progress: Progress | None = None) -> Result:
    """What theory says of a scenario. It simulates only for a policy that chooses that way.

    `progress(done, total)` hears the steps of each long search or program, counted afresh for each.
    """
    with listening((lambda words, done, total: progress(done, total)) if progress else None):
        solved = Solved.of(load(scenario), worker_count(workers), progress)
    predictions = solved.plan.predictions.items()
    metrics = {name: Metric(each.value, reason=each.reason) for name, each in predictions}
    timing = {"solve_seconds": solved.seconds}
    return Result.of(solved.written, solved.plan, metrics, timing, partial(solved.exhibits, None))


def run(
    scenario: Source,
    *,
    seed: int | None = None,
    workers: int | None = 1,
    observers: Sequence[object] = (),
    progress: Progress | None = None,
) -> Result:
    """Solve a scenario, simulate it, and compare the two.

    The numbers depend on `seed` (by default the scenario's) and not on `workers` (None is one for
    each core). `observers` watch the first replication, through `on_event(event)` or
    `on_slot(record)`.
    """
    check_observers(observers)
    workers = worker_count(workers)
    solved = Solved.of(
        load(scenario, None if seed is None else {"run.seed": seed}), workers, progress
    )
    sample = replicate(solved.market, solved.scenario, solved.plan, workers, observers, progress)
    runs = ReportRuns(solved, sample, workers)
    return Result.of(
        solved.written,
        solved.plan,
        compare(solved.plan.predictions, sample, solved.scenario.run.tolerance),
        {
            "solve_seconds": solved.seconds,
            "simulate_seconds": sample.seconds,
            "slots": sample.slots,
        },
        partial(solved.exhibits, runs),
        sample.values,
        solved.plan.conclude(sample, runs.counterfactuals),
    )


def figures_only(scenario: Scenario, simulate: bool) -> Result:
    """A result with no findings and no counterfactuals, which can cost more than its figures."""
    solved = Solved.of(scenario)
    plan = solved.plan
    metrics = {name: Metric(each.value) for name, each in plan.predictions.items()}
    if simulate:
        sample = replicate(solved.market, solved.scenario, plan, 1)
        metrics = compare(plan.predictions, sample, scenario.run.tolerance)
    return Result.of_figures(scenario, plan, metrics)


def check_observers(observers: Sequence[object]) -> None:
    for observer in observers:
        if not (hasattr(observer, "on_event") or hasattr(observer, "on_slot")):
            raise ScenarioError(f"observers: {observer!r} needs a method on_event or on_slot")


@dataclass(frozen=True)
class Solved:
    """A scenario as `written`, the `scenario` after any choices by simulation, and its plan."""

    written: Scenario
    scenario: Scenario
    plan: Plan
    races: list[Race]
    seconds: float

    @classmethod
    def of(cls, written: Scenario, workers: int = 1, progress: Progress | None = None) -> "Solved":
        market = market_named(written.market)
        with stopwatch() as watch:
            scenario, races = settle(written, workers, progress)
            plan = market.solve(scenario)
        if races:
            found = [finding for race in races for finding in race.findings()]
            plan = replace(plan, findings=[*found, *plan.findings])
        return cls(written, scenario, plan, races, watch.seconds)

    @property
    def market(self) -> Market[Any, Any]:
        return market_named(self.scenario.market)

    def exhibits(self, runs: "ReportRuns | None") -> list[Exhibit]:
        found = self.market.exhibits(self.scenario, self.plan, runs)
        for number, race in enumerate(self.races, 1):
            found += race.exhibits("search" if number == 1 else f"search-{number}")
        return found


@dataclass(frozen=True)
class ReportRuns:
    """The `Runs` that a market's exhibits work with."""

    solved: Solved
    sample: Replications
    workers: int

    @cached_property
    def counterfactuals(self) -> dict[str, Replications]:
        wanted = self.solved.plan.counterfactuals()
        scenario = self.solved.scenario
        return {name: self.measure(scenario.replace(changes)) for name, changes in wanted.items()}

    def measure(self, scenario: Scenario) -> Replications:
        market = market_named(scenario.market)
        return replicate(market, scenario, market.solve(scenario), self.workers)

    def watch(self, observer: object, changes: Mapping[str, Any]) -> MarketModel:
        scenario = self.solved.scenario.replace(run=changes)
        model = open_model(self.solved.market, scenario, self.solved.plan, 0, [observer])
        model.run_model()
        return model
