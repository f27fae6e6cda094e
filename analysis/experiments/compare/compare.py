"""Running a comparison, or what is left of one."""

import os
from collections.abc import Mapping
from typing import Any

from bandmarket.analysis.execution.execution import Execution
from bandmarket.analysis.execution.job_pool import Progress
from bandmarket.analysis.experiments.compare.comparison import Comparison
from bandmarket.analysis.experiments.compare.draws import ENTRANTS, Draws
from bandmarket.analysis.experiments.compare.options import (
    OptionsDesign,
    Sources,
    check_alike,
    options_of,
)
from bandmarket.analysis.experiments.compare.scorecard import Scorecard
from bandmarket.analysis.experiments.compare.standings import Standings
from bandmarket.analysis.experiments.design import OPTION
from bandmarket.analysis.experiments.pipeline import carry_out, folder_of
from bandmarket.analysis.experiments.places.comparing import compare_places
from bandmarket.analysis.experiments.sweeps.sweep_result import Sweep
from bandmarket.analysis.experiments.ties import USUAL_MARGIN, margin_of
from bandmarket.analysis.experiments.varying import (
    check_metric,
    check_paired,
    laws_of,
    sample_count,
)
from bandmarket.analysis.reports.compare.names import names_of
from bandmarket.analysis.runs.solve_and_run import Solved, heard_by
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.laws import Draw
from bandmarket.scenarios.uncertainty import far_from_written
from bandmarket.simulator.errors import ScenarioError

_USUAL_DRAWS = 200


class _Unchosen(str):
    """A default that gives way to the market's own, as the same text from a user does not."""


_UNCHOSEN = _Unchosen("utilization")


def compare(
    scenario: Sources,
    vary: Mapping[str, Any] | None = None,
    *,
    draw: Mapping[str, str | Draw] | None = None,
    samples: int | None = None,
    metric: str | None = _UNCHOSEN,
    simulate: bool = True,
    replications: int | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
    margin: float | str = USUAL_MARGIN,
) -> Comparison:
    """Set options against each other on `metric`, over the same draws of what is uncertain.

    The options are several scenarios (a list, or a dict by label), or one at each of the values in
    `vary`. The regulator decides on the figures as written. Each of `samples` draws, from the
    scenario's `[uncertainty]` and from `draw`, is then the truth, and is simulated for
    `replications` (by default, one). With no `metric`, the market's own is used. Options within
    `margin` of the leader ("0.5%", or 0.005) are practically tied.
    """
    execution = Execution(workers=workers, scheduler=scheduler, timeout=timeout)
    share = margin_of(margin)
    options = options_of(scenario, vary or {})
    check_paired(vary or {})
    first = next(iter(options.values())).scenario
    if metric is None or metric is _UNCHOSEN:
        metric = market_named(first.market).judged_by
    if seed is None:
        seed = first.run.seed
    if any(each.scenario.many_places for each in options.values()):
        if draw or samples is not None:
            raise ScenarioError("draw: over [places], options meet only the central estimates")
        settings = {"seed": seed, "replications": replications or first.run.replications}
        with heard_by(progress):
            return compare_places(
                options,
                execution,
                metric=metric,
                margin=share,
                simulate=simulate,
                run=settings,
                out=out,
                force=force,
            )
    folder = folder_of(out, Comparison.file_names, force)
    uncertainty = {**first.uncertainty, **(draw or {})}
    laws = laws_of(first, uncertainty, vary or {})
    count = sample_count(samples, has_draws=bool(laws), usual=_USUAL_DRAWS)
    if simulate and not laws:  # each replication is then one draw
        count = replications or first.run.replications
        replications = 1
    run = {"seed": seed, "replications": replications or 1}

    solved = {
        label: Solved.of(option.scenario.replace({"run.seed": seed}), execution.planners)
        for label, option in options.items()
    }
    check_alike(solved)
    decided = {}
    for label, each in solved.items():
        if metric != ENTRANTS or each.plan.entrant_names is None:
            check_metric(metric, each.plan, simulate)
        decided[label] = each.scenario.replace(each.plan.commitment(), run=run)
    design = OptionsDesign(
        scenario=first.replace({"run.seed": seed}),
        axes={OPTION: list(options)},
        draws=laws,
        samples=count,
        simulate=simulate,
        options=decided,
    )
    design.check()
    outcomes = carry_out(design, execution, folder=folder, force=force, progress=progress)

    told = {
        key: each if isinstance(each, str) else "a function" for key, each in uncertainty.items()
    }
    draws = Draws(outcomes, solved, names=names_of(options, solved), metric=metric, laws=told)
    result = Comparison.of(
        Standings(Scorecard(draws), margin=share),
        Sweep(outcomes, design.scenario),
        replications=run["replications"],
        warnings=list(far_from_written(first, laws)),
    )
    if folder:
        result.save(folder, force=True)
    return result
