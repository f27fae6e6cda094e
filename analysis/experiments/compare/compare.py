"""Running a comparison, or what is left of one."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bandmarket.analysis.execution.job_pool import Progress, worker_count
from bandmarket.analysis.experiments.compare.comparison import Comparison
from bandmarket.analysis.experiments.compare.draws import Findings
from bandmarket.analysis.experiments.compare.options import (
    OPTION,
    OptionsDesign,
    Sources,
    options_of,
)
from bandmarket.analysis.experiments.journal import MANIFEST
from bandmarket.analysis.experiments.sweeps.sweep import (
    Execution,
    carry_out,
    check_metric,
    laws_of,
    sample_count,
)
from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.compare import memo
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.scenarios.laws import Draw
from bandmarket.scenarios.uncertainty import far_from_written
from bandmarket.scenarios.words import counted
from bandmarket.simulator.errors import ScenarioError

_USUAL_DRAWS = 200


def compare(
    scenario: Sources,
    vary: Mapping[str, Any] | None = None,
    *,
    draw: Mapping[str, str | Draw] | None = None,
    samples: int | None = None,
    metric: str = "utilization",
    simulate: bool = True,
    replications: int | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Set options against each other on `metric`, over the same draws of what is uncertain.

    The options are several scenarios (a list, or a dict by label), or one at each of the values in
    `vary`. The regulator decides on the figures as written. Each of `samples` draws, from the
    scenario's `[uncertainty]` and from `draw`, is then the truth, and is simulated for
    `replications` (by default, one).
    """
    execution, options = Execution(workers, scheduler, timeout), options_of(scenario, vary or {})
    for key in {"run.seed", "run.replications"} & {*(vary or {})}:
        raise ScenarioError(f"{key}: is the same for every option, so that their draws are paired")
    folder = None if out is None else Path(out).expanduser()
    if folder:
        storage.check_free(folder, Comparison.file_names, force or (folder / MANIFEST).exists())
    first = next(iter(options.values()))
    for label, each in options.items():
        if each.market != first.market:
            raise ScenarioError(
                f"{label}: is a {each.market} market, and the first option a {first.market} one; "
                "their metrics do not measure the same things"
            )
        for key in ("uncertainty", "measures"):
            if getattr(each, key) != getattr(first, key):
                table = "units" if key == "measures" else key
                raise ScenarioError(f"{label}: its [{table}] differs from the first option's")
    texts = {**first.uncertainty, **(draw or {})}
    laws = laws_of(first, texts, vary or {})
    count = sample_count(samples, bool(laws), _USUAL_DRAWS)
    if simulate and not laws:  # each replication is then one draw
        count, replications = replications or first.run.replications, 1
    run = {"seed": first.run.seed if seed is None else seed, "replications": replications or 1}
    solved, decided = {}, {}
    for label, each in options.items():
        solved[label] = Solved.of(
            each.replace({"run.seed": run["seed"]}), worker_count(workers or 1)
        )
        check_metric(metric, solved[label].plan, simulate)
        decided[label] = solved[label].scenario.replace(solved[label].plan.commitment(), run=run)
    warnings = list(far_from_written(first, laws))
    written = first.replace({"run.seed": run["seed"]})
    design = OptionsDesign(written, {OPTION: list(options)}, laws, count, simulate, options=decided)
    swept = carry_out(design, execution, folder, force, progress, report=False)
    method = (
        f"Simulated, {counted(run['replications'], 'replication')} a draw" if simulate else "Theory"
    )
    told = {key: each if isinstance(each, str) else "a function" for key, each in texts.items()}
    findings = Findings(swept, solved, metric, told)
    notes = [*warnings, *memo.qualifications(findings), findings.method(method), *first.remarks]
    notes += filter(None, [first.measures.legend().strip()])
    result = Comparison.of(findings, swept, notes)
    if folder:
        result.save(folder, force=True)
    return result
