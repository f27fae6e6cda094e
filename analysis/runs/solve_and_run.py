"""Solving and running one scenario."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bandmarket.analysis.execution.execution import Execution
from bandmarket.analysis.execution.job_pool import Progress, worker_count
from bandmarket.analysis.reports.storage import check_free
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
from bandmarket.simulator.progress import listening, steps

if TYPE_CHECKING:
    from bandmarket.agents.model import MarketModel


def solve(
    scenario: Source,
    *,
    workers: int | None = 1,
    progress: Progress | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    scheduler: str | None = None,
    timeout: float | None = None,
) -> Result:
    """What theory says of a scenario. It simulates only for a policy that chooses that way.

    `progress(done, total)` hears the steps of each long search or program, counted afresh for each.
    With `out`, the result is saved there. Work on `[places]` goes on from where it stopped in that
    folder, and takes a Dask `scheduler` and a `timeout` for each place, as a sweep does.
    """
    loaded = load(scenario)
    execution = _execution(loaded, workers, scheduler, timeout)
    if loaded.many_places:
        return _over_places(loaded, execution, progress, simulate=False, out=out, force=force)
    _check_out(out, force)
    with heard_by(progress):
        solved = Solved.of(loaded, worker_count(workers), progress)
    return _saved(solved.by_theory(), out, force)


def run(
    scenario: Source,
    *,
    seed: int | None = None,
    workers: int | None = 1,
    observers: Sequence[object] = (),
    progress: Progress | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    scheduler: str | None = None,
    timeout: float | None = None,
) -> Result:
    """Solve a scenario, simulate it, and compare the two.

    The numbers depend on `seed` (by default the scenario's) and not on `workers` (None is one for
    each core). `observers` watch the first replication, through `on_event(event)` or
    `on_slot(record)`. The other options are those of `solve`.
    """
    check_observers(observers)
    loaded = load(scenario, None if seed is None else {"run.seed": seed})
    execution = _execution(loaded, workers, scheduler, timeout)
    if observers:
        loaded.check_one_place("an observer")
    if loaded.many_places:
        return _over_places(loaded, execution, progress, simulate=True, out=out, force=force)
    _check_out(out, force)
    workers = worker_count(workers)
    solved = Solved.of(loaded, workers, progress)
    return _saved(solved.simulated(workers, observers, progress), out, force)


def heard_by(progress: Progress | None) -> AbstractContextManager[None]:
    """Pass on the steps of long work, without their words."""
    return listening((lambda words, done, total: progress(done, total)) if progress else None)


def _execution(
    scenario: Scenario, workers: int | None, scheduler: str | None, timeout: float | None
) -> Execution:
    """One worker is this process, unless it may have to be stopped."""
    for name, value in {"scheduler": scheduler, "timeout": timeout}.items():
        if value is not None and not scenario.many_places:
            raise ScenarioError(f"{name}: is for the work on [places], and this scenario has none")
    if workers == 1 and scheduler is not None:
        workers = None
    elif workers == 1 and timeout is None:
        workers = 0
    return Execution(workers=workers, scheduler=scheduler, timeout=timeout)


def _over_places(
    scenario: Scenario,
    execution: Execution,
    progress: Progress | None,
    *,
    simulate: bool,
    out: str | os.PathLike[str] | None,
    force: bool,
) -> Result:
    from bandmarket.analysis.experiments.places.solving import solve_places  # which builds on this

    with heard_by(progress):
        return solve_places(scenario, execution, simulate=simulate, out=out, force=force)


def _check_out(out: str | os.PathLike[str] | None, force: bool) -> None:
    if out is not None:
        check_free(Path(out).expanduser(), Result.file_names, force)


def _saved(result: Result, out: str | os.PathLike[str] | None, force: bool) -> Result:
    if out is not None:
        for folder in steps("Writing the report", [out]):
            result.save(folder, force=force)
    return result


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
    def of(cls, written: Scenario, workers: int = 1, progress: Progress | None = None) -> Solved:
        written.check_one_place("this")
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

    def by_theory(self) -> Result:
        predictions = self.plan.predictions.items()
        metrics = {name: Metric(each.value, reason=each.reason) for name, each in predictions}
        timing = {"solve_seconds": self.seconds}
        return Result.of(self.written, self.plan, metrics, timing, partial(self.exhibits, None))

    def simulated(
        self, workers: int = 1, observers: Sequence[object] = (), progress: Progress | None = None
    ) -> Result:
        sample = replicate(self.market, self.scenario, self.plan, workers, observers, progress)
        runs = ReportRuns(self, sample, workers)
        return Result.of(
            self.written,
            self.plan,
            compare(self.plan.predictions, sample, self.scenario.run.tolerance),
            {
                "solve_seconds": self.seconds,
                "simulate_seconds": sample.seconds,
                "slots": sample.slots,
            },
            partial(self.exhibits, runs),
            sample.values,
            self.plan.conclude(sample, runs.counterfactuals),
        )

    def exhibits(self, runs: ReportRuns | None) -> list[Exhibit]:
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
