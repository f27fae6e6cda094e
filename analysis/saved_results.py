"""Opening any saved result, and making its report again."""

import os
from pathlib import Path
from typing import Any

from bandmarket.analysis.experiments.compare.comparison import Comparison
from bandmarket.analysis.experiments.incentives.incentives_result import Incentives
from bandmarket.analysis.experiments.journal import MANIFEST
from bandmarket.analysis.experiments.places.comparing import PlacesComparison
from bandmarket.analysis.experiments.places.places_result import PlacesResult
from bandmarket.analysis.experiments.stress.stress_result import Stress
from bandmarket.analysis.experiments.sweeps.sweep_result import Sweep
from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.claims import Reproduction
from bandmarket.analysis.runs.run_result import Result
from bandmarket.simulator.errors import StorageError

_KINDS: dict[str, type[Result | Sweep | Stress | Reproduction | Comparison | Incentives]] = {
    "run": Result,
    "sweep": Sweep,
    "stress": Stress,
    "study": Reproduction,
    "compare": Comparison,
    "incentives": Incentives,
}
_OVER_PLACES: dict[str, type[Result | Comparison]] = {
    "run": PlacesResult,
    "compare": PlacesComparison,
}


def load_result(folder: str | os.PathLike[str]) -> Any:
    """Open the result in `folder`, whichever command saved it. No plug-in is needed."""
    path = Path(folder).expanduser()
    with storage.opening(path):
        if (path / MANIFEST).exists() and not (path / "summary.json").exists():
            return _unfinished(path)
        summary = storage.read_json(path / "summary.json")
        kinds = _OVER_PLACES if "places" in summary else _KINDS
        return kinds[summary["kind"]].load(path, summary)


def _unfinished(path: Path) -> Sweep:
    """The points that an interrupted sweep or comparison has so far."""
    if storage.read_json(path / MANIFEST)["kind"] != "sweep":
        raise StorageError(f"{path}: is unfinished; the command that began it goes on from there")
    return Sweep.load(path, {})


def report(folder: str | os.PathLike[str]) -> Path:
    """Write `report.html` again from what is saved in `folder`, and return its path."""
    path = Path(folder).expanduser()
    result = load_result(path)
    with storage.opening(path):
        page = result.report()
    storage.write_files(path, {"report.html": page})
    return path / "report.html"
