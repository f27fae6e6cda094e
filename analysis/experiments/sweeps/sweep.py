"""Running a sweep, or what is left of one."""

import json
import math
import os
import tempfile
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from bandmarket.agents.checked_policy import describe
from bandmarket.analysis.execution.dask_cluster import on_dask
from bandmarket.analysis.execution.job_pool import (
    Finished,
    Jobs,
    Progress,
    in_this_process,
    in_workers,
    worker_count,
)
from bandmarket.analysis.experiments import journal
from bandmarket.analysis.experiments.axes import axis
from bandmarket.analysis.experiments.sweeps.grid import Design, cell
from bandmarket.analysis.experiments.sweeps.sweep_result import Sweep
from bandmarket.analysis.reports import storage
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.markets.protocol import Plan
from bandmarket.scenarios.laws import Draw, Relative, law
from bandmarket.scenarios.loader import Source, load
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.uncertainty import far_from_written, reach
from bandmarket.simulator.errors import BandmarketError, ScenarioError, suggest

_USUAL_SAMPLES = 100


@dataclass(frozen=True)
class Execution:
    """Who does a sweep's work."""

    workers: int | None = None
    scheduler: str | None = None
    timeout: float | None = None

    def __post_init__(self) -> None:
        worker_count(self.workers, least=0)
        if self.scheduler is not None and self.workers is not None:
            raise ScenarioError("workers: has no meaning with a scheduler, which has its own")
        if self.timeout is not None and not 0 < self.timeout < 1e9:
            raise ScenarioError(f"timeout: must be a number of seconds above 0, not {self.timeout}")
        if self.timeout and self.workers == 0:
            raise ScenarioError("timeout: needs at least one worker, so that it can be stopped")

    def finish(self, jobs: Jobs) -> Finished:
        if self.scheduler is not None:
            return on_dask(jobs, self.scheduler, self.timeout)
        if self.workers == 0:
            return in_this_process(jobs)
        return in_workers(jobs, worker_count(self.workers), self.timeout)


def sweep(
    scenario: Source,
    vary: Mapping[str, Any] | None = None,
    *,
    draw: Mapping[str, str | Draw] | None = None,
    samples: int | None = None,
    simulate: bool = True,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
    metric: str | None = None,
) -> Sweep:
    """Run `scenario` at every combination of the values in `vary`, keyed as for `replace`.

    With `draw`, each combination is met by `samples` random markets. With `out`, points are stored
    as they finish, and the same call goes on from there. A point that fails is in `failures`.
    The headline and the first figure are of `metric`, by default utilization.
    """
    axes = {key: axis(key, values) for key, values in (vary or {}).items()}
    loaded = load(scenario, None if seed is None else {"run.seed": seed})
    draws = laws_of(loaded, draw or {}, axes)
    if not (axes or draws):
        raise ScenarioError("a sweep needs something to vary or draw, as in --vary channels=1,2,3")
    count = sample_count(samples, bool(draws), _USUAL_SAMPLES)
    design = Design(loaded, axes, draws, count, simulate)
    if metric is not None:
        design.check()
        check_metric(metric, Solved.of(design.first_scenario()).plan, simulate)
    folder = None if out is None else Path(out).expanduser()
    execution = Execution(workers, scheduler, timeout)
    found = carry_out(design, execution, folder, force, progress, report=False)
    result = replace(found, metric=metric, warnings=list(far_from_written(loaded, draws)))
    if folder:
        result.save(folder, force=True)
    return result


def laws_of(
    scenario: Scenario, draw: Mapping[str, str | Draw], varied: Iterable[str]
) -> dict[str, Draw]:
    """A relative draw for several agents may scale a varied value. No draw may replace one."""
    laws = {key: law(key, each) for key, each in draw.items()}
    for (key, each), other in product(laws.items(), varied):
        if key == other:
            raise ScenarioError(f"{key}: is both varied and drawn; choose one")
        if not isinstance(each, Relative) and reach(scenario, key) & reach(scenario, other):
            raise ScenarioError(
                f"{other}: is varied, but the draw for {key} would replace it; draw around it "
                "with +-20% or times:LAW, or name the other agents"
            )
    return laws


def sample_count(samples: int | None, has_draws: bool, usual: int) -> int:
    if samples is not None and (type(samples) is not int or samples < 1 or not has_draws):
        raise ScenarioError(
            f"samples: must be at least 1 and needs something to draw, not {samples}"
        )
    return samples or (usual if has_draws else 1)


def check_metric(metric: str, plan: Plan, simulate: bool) -> None:
    """Refuse a metric that `plan`'s market lacks, or that only a simulation could give."""
    if metric not in plan.predictions:
        raise ScenarioError(f"metric: there is no '{metric}'; {suggest(metric, plan.predictions)}")
    if not simulate and plan.predictions[metric].value is None:
        cause = plan.predictions[metric].reason
        raise ScenarioError(f"metric: {metric} must be simulated, since {cause}; drop --solve-only")


def carry_out(
    design: Design,
    execution: Execution,
    folder: Path | None = None,
    force: bool = False,
    progress: Progress | None = None,
    report: bool = True,
) -> Sweep:
    design.check()
    manifest = design.manifest()
    with ExitStack() as stack:
        place = folder or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(
            journal.claimed(place, manifest, design.scenario, Sweep.file_names, force)
        )
        done = {
            k for k, line in journal.read_lines(place).items() if "error" not in json.loads(line)
        }
        left = [number for number in range(len(design)) if number not in done]
        tell = progress or (lambda done, total: None)
        tell(len(done), len(design))
        with (
            journal.appending(place) as append,
            closing(_records(design, left, execution)) as records,
        ):
            for count, record in enumerate(records, len(done) + 1):
                append(record)
                tell(count, len(design))
        result = Sweep(manifest, design.scenario, list(journal.read_lines(place).values()))
        if folder and report:
            result.save(folder, force=True)
        elif folder:
            storage.write_files(folder, result.data_files())
    return result


def _records(
    design: Design, numbers: list[int], execution: Execution
) -> Generator[dict[str, Any], None, None]:
    opened: dict[int, dict[str, Any]] = {}

    def jobs() -> Iterator[tuple[int, Callable[[], Any]]]:
        for number in numbers:
            point = design.point(number)
            settings = {key: cell(value) for key, value in point.settings.items()}
            opened[number] = {"point": number, "sample": point.sample, "settings": settings}
            try:
                scenario, drawn = design.scenario_at(point)
            except BandmarketError as error:
                yield number, _refusing(str(error))
            else:
                opened[number]["drawn"] = {key: cell(value) for key, value in drawn.items()}
                yield number, design.job(scenario)

    if not numbers:
        return
    with closing(execution.finish(jobs())) as finished:
        for number, outcome in finished:
            failed = isinstance(outcome, BaseException)
            yield opened.pop(number) | ({"error": _cause(outcome)} if failed else _finite(outcome))


def _refusing(problem: str) -> Callable[[], None]:
    def job() -> None:
        raise ScenarioError(problem)

    return job


def _cause(error: BaseException) -> str:
    return str(error) if hasattr(error, "__notes__") else describe(error)


def _finite(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, Mapping):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
