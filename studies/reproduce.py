"""Running studies by name, and gathering what they find."""

import inspect
import os
from dataclasses import replace
from pathlib import Path

import pandas as pd

from bandmarket.analysis.execution.execution import Execution
from bandmarket.analysis.execution.job_pool import Progress
from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.claims import Claim, Reproduction
from bandmarket.markets.common.exhibits import Exhibit, Figure, Panel, Table
from bandmarket.simulator.errors import ScenarioError, suggest
from bandmarket.studies import contracts, learning, lease, sellers, single_channel, tiered
from bandmarket.studies.study import Bench, Study

STUDIES: dict[str, Study] = {
    name: study
    for paper in (lease, single_channel, tiered, sellers, contracts, learning)
    for name, study in paper.STUDIES.items()
}


def reproduce(
    study: str | None = None,
    *,
    full: bool = False,
    seed: int = 1,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Reproduction:
    """Repeat one study, those of one paper, or all, and check the claims made of them.

    With `out`, their sweeps are stored as they go, and the same call goes on from there.
    """
    names = _chosen(study)
    execution = Execution(workers=workers, scheduler=scheduler)
    folder = None if out is None else Path(out).expanduser()
    if folder:
        storage.check_free(folder, Reproduction.file_names, force or _holds_studies(folder))
    claims: list[Claim] = []
    exhibits: list[Exhibit] = []
    for done, name in enumerate(names):
        if progress:
            progress(done, len(names))
        sweeps = folder / "sweeps" / name if folder else None
        bench = Bench(full=full, seed=seed, execution=execution, folder=sweeps, force=force)
        found = list(STUDIES[name].evidence(bench))
        claims += [replace(each, study=name) for each in found if isinstance(each, Claim)]
        exhibits += _exhibits(
            name,
            panels=[each for each in found if isinstance(each, Panel)],
            frames=[each for each in found if isinstance(each, pd.DataFrame)],
        )
    titles = {name: STUDIES[name].title for name in names}
    result = Reproduction(studies=titles, full=full, seed=seed, _claims=claims, _exhibits=exhibits)
    if folder:
        result.save(folder, force=True)
    return result


def _chosen(study: str | None) -> list[str]:
    names = [name for name in STUDIES if study in (None, "all", name, name.rpartition("-")[0])]
    if not names:
        papers = dict.fromkeys(name.rpartition("-")[0] for name in STUDIES)
        hint = suggest(str(study), [*papers, *STUDIES], most=len(papers))
        raise ScenarioError(f"no study is named '{study}'; {hint} (reproduce --list has them all)")
    return names


def _holds_studies(folder: Path) -> bool:
    """A report of studies can be replaced, since their sweeps stay."""
    try:
        return storage.read_json(folder / "summary.json")["kind"] == "study"
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _exhibits(name: str, panels: list[Panel], frames: list[pd.DataFrame]) -> list[Exhibit]:
    study = STUDIES[name]
    table = pd.concat(frames)
    labels = [column for column in table if not pd.api.types.is_numeric_dtype(table[column])]
    table = table[[*labels, *table.columns.drop(labels)]]
    return [
        Figure(
            name=name,
            title=f"{name}: {study.title}",
            caption=inspect.getdoc(study.evidence) or "",
            panels=panels,
            columns=study.columns,
        ),
        Table(
            name=name,
            title=f"{name}, in figures",
            columns=list(table.columns),
            rows=table.astype(object).to_numpy().tolist(),
        ),
    ]
