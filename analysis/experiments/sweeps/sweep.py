"""Running a sweep, or what is left of one."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bandmarket.analysis.execution.execution import Execution
from bandmarket.analysis.execution.job_pool import Progress
from bandmarket.analysis.experiments import journal
from bandmarket.analysis.experiments.axes import axes_of
from bandmarket.analysis.experiments.pipeline import carry_out, folder_of
from bandmarket.analysis.experiments.sweeps.grid import Grid
from bandmarket.analysis.experiments.sweeps.sweep_result import Sweep
from bandmarket.analysis.experiments.varying import check_metric, laws_of, sample_count
from bandmarket.analysis.reports import storage
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.markets.protocol import Market
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.laws import Draw
from bandmarket.scenarios.loader import Source, load
from bandmarket.scenarios.uncertainty import far_from_written
from bandmarket.simulator.errors import ScenarioError

_USUAL_SAMPLES = 100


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
    The answer and the first figure are of `metric`, by default the market's own.
    """
    axes = axes_of(vary or {})
    loaded = load(scenario, None if seed is None else {"run.seed": seed})
    loaded.check_one_place("a sweep")
    draws = laws_of(loaded, draw or {}, axes)
    if not (axes or draws):
        raise ScenarioError("a sweep needs something to vary or draw, as in --vary channels=1,2,3")
    count = sample_count(samples, has_draws=bool(draws), usual=_USUAL_SAMPLES)
    grid = Grid(loaded, axes, draws=draws, samples=count, simulate=simulate)
    grid.check()
    if metric is not None:
        check_metric(metric, Solved.of(grid.first_scenario()).plan, simulate)
    execution = Execution(workers=workers, scheduler=scheduler, timeout=timeout)
    folder = folder_of(out, Sweep.file_names, force)
    outcomes = carry_out(grid, execution, folder=folder, force=force, progress=progress)
    warnings = list(far_from_written(loaded, draws))
    judged_by = market_named(loaded.market).judged_by
    if metric is None and judged_by != Market.judged_by:
        metric = judged_by  # which is then saved, for when the market's plug-in is absent
    result = Sweep(outcomes, loaded, metric=metric, warnings=warnings)
    if folder:
        result.save(folder, force=True)
    return result


def sweep_grid(grid: Grid, execution: Execution, folder: Path | None, force: bool) -> Sweep:
    """A sweep that is part of other work. It stores its tables, and no report."""
    grid.check()
    if folder:
        journal.check_free(folder, Sweep.file_names, force)
    result = Sweep(carry_out(grid, execution, folder=folder, force=force), grid.scenario)
    if folder:
        storage.write_files(folder, result.data_files())
    return result
