"""Opening any saved result, and making its report again."""

import os
from pathlib import Path
from typing import Any

from bandmarket.analysis.experiments.compare.comparison import Comparison
from bandmarket.analysis.experiments.journal import MANIFEST
from bandmarket.analysis.experiments.stress.stress_result import Stress
from bandmarket.analysis.experiments.sweeps.sweep_result import Sweep
from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.claims import Reproduction
from bandmarket.analysis.runs.run_result import Result

_KINDS: dict[str, Any] = {
    "run": Result,
    "sweep": Sweep,
    "stress": Stress,
    "study": Reproduction,
    "compare": Comparison,
}


def load_result(folder: str | os.PathLike[str]) -> Any:
    """Open the run, sweep, comparison, stress test or study in `folder`. No plug-in is needed."""
    path = Path(folder).expanduser()
    with storage.opening(path):
        finished = (path / "summary.json").exists() or not (path / MANIFEST).exists()
        summary = storage.read_json(path / "summary.json") if finished else {"kind": "sweep"}
        return _KINDS[summary["kind"]].load(path, summary)


def report(folder: str | os.PathLike[str]) -> Path:
    """Write `report.html` again from what is saved in `folder`, and return its path."""
    path = Path(folder).expanduser()
    result = load_result(path)
    with storage.opening(path):
        page = result.report()
    storage.write_files(path, {"report.html": page})
    return path / "report.html"
