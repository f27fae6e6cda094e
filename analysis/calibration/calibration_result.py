"""The result of a calibration: what was read, and what was fitted."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from bandmarket.analysis.calibration.fit_figures import figure
from bandmarket.analysis.calibration.fitting import SeriesFit
from bandmarket.analysis.calibration.misfit_words import warnings
from bandmarket.analysis.calibration.misfits import misfits
from bandmarket.analysis.calibration.outlook import Outlook, for_decades
from bandmarket.analysis.calibration.scenario_text import ScenarioText
from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.figure_files import MEDIA_TYPES
from bandmarket.analysis.reports.pages import Presentable
from bandmarket.markets.common.exhibits import Exhibit, Table
from bandmarket.markets.common.templates import (
    Lines,
    Template,
)
from bandmarket.markets.findings import Finding
from bandmarket.scenarios.loader import from_table
from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.times.parsing import SECOND, span_words
from bandmarket.scenarios.readers.traffic import Traffic
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import counted, listed
from bandmarket.simulator.errors import StorageError

_MOST_FIGURES = 6
_MOST_ROWS = 8
_HEADINGS = {
    "mean": "Mean",
    "std": "Standard deviation",
    "autocorrelation": "Autocorrelation",
    "slots": "Slots",
    "gaps": "Gaps",
    "missing": "Missing",
}


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Presentable):
    """A scenario fitted to a traffic file, with how well it fits."""

    market: str
    _template: Template
    _file: Path | None
    _reading: Reading
    _traffic: Traffic
    _fits: Mapping[str, SeriesFit]
    _scale: float
    _replay: bool
    notes: Sequence[str]
    """How the file was read and fitted, where that calls for no warning."""

    @cached_property
    def scenario(self) -> Scenario:
        """The fitted scenario, ready to solve or run."""
        return from_table(tomllib.loads(self.to_toml()), source="the calibrated scenario")

    @cached_property
    def series(self) -> pd.DataFrame:
        """A row for each series, with the sample's own figures."""
        rows = {
            name: {
                "mean": fit.mean,
                "std": fit.std,
                "autocorrelation": fit.autocorrelation,
                "slots": fit.readings.size,
                "gaps": fit.gaps,
                "missing": fit.values.size - fit.readings.size,
            }
            for name, fit in self._fits.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("series")

    @cached_property
    def _outlook(self) -> Outlook:
        if self._template.from_sizes and not self._replay:
            return for_decades(self._fits)
        return Outlook(self._fits)

    @cached_property
    def misfits(self) -> dict[str, dict[str, float]]:
        """For each series, the size of each way in which the model misses it."""
        if self._outlook.sizes:
            return {name: {} for name in self._fits}
        law = self._template.law
        slot = self._traffic.slot_seconds
        return {name: misfits(fit, law, slot) for name, fit in self._outlook.fits.items()}

    @property
    def warnings(self) -> list[str]:
        """Each way in which the fit may mislead, in a sentence."""
        return [each.text for each in self.findings]

    @cached_property
    def exhibits(self) -> list[Exhibit]:
        return [
            figure(name, fit, self._template.law, self.misfits[name].get("cycle", 0))
            for name, fit in list(self._outlook.fits.items())[:_MOST_FIGURES]
        ]

    @property
    def findings(self) -> list[Finding]:
        """Where the model misses the traffic."""
        return [*self._outlook.findings, *warnings(self.misfits, self._traffic.slot_seconds)]

    def _columns_taken(self) -> list[str]:
        parts = self._traffic.columns
        named = dict(parts)
        if self._traffic.times_a_row > 1:  # the file has no one column of times, or of values
            named = {part: name for part, name in parts.items() if part == "series"}
        remarks = []
        if named:
            columns = listed([f"'{name}' as the {part}" for part, name in named.items()])
            remarks.append(f"Took the column {columns}.")
        if "time" not in parts:
            remarks.append("There is no time column, so rows are taken in order.")
        return remarks

    @property
    def answer(self) -> str:
        """What was read, and whether the model fits it."""
        rows = counted(self._traffic.rows, "row")
        if self._traffic.times_a_row > 1:
            rows += f" of {self._traffic.times_a_row} readings"
        if self._traffic.step_seconds:
            rows += f", {span_words(self._traffic.step_seconds * SECOND)} apart"
        count, missing = self.series[["gaps", "missing"]].sum()
        gaps = "no gaps"
        if count:
            gaps = f"{counted(count, 'gap')} of {counted(missing, 'slot')} in all"
        return f"Read {rows}: {len(self.series):,} series, with {gaps}. {self._verdict()}"

    def _verdict(self) -> str:
        if self._outlook.sizes:
            return "The scenario is in years, and takes from each series only its yearly total."
        model = f"{self.market} market's model of demand"
        missed = sum(bool(each) for each in self.misfits.values())
        if not missed and self._outlook.findings:
            return f"Apart from its trend, nothing stands out that the {model} would miss."
        if not missed:
            return f"Nothing stands out that the {model} would miss."
        whom = f"{missed:,} of them"
        if missed == len(self.misfits):
            whom = {1: "it", 2: "both"}.get(missed, "them all")
        return f"The {model} is a poor guide to {whom}."

    def main_table(self) -> Table:
        """Its caption has all that was assumed in reading the file."""
        if len(self.series) <= _MOST_ROWS:
            return self.full_table()
        busiest = self.series.nlargest(_MOST_ROWS, "mean")
        remarks = [f"The {_MOST_ROWS} busiest series.", *self._columns_taken(), *self.notes]
        return _table("series", "What was read", busiest, remarks)

    def full_table(self) -> Table:
        return _table("series", "What was read", self.series, [*self._columns_taken(), *self.notes])

    def further_tables(self) -> list[Table]:
        if len(self.series) <= _MOST_ROWS:
            return []
        return [_table("every-series", "Every series", self.series, [])]

    def appendix(self) -> str:
        return self.to_toml()

    def to_dict(self) -> dict[str, Any]:
        series = dict(zip(self.series.index, storage.records(self.series), strict=True))
        return {
            "format": storage.FORMAT,
            "kind": "calibration",
            "market": self.market,
            "rows": self._traffic.rows,
            "columns": dict(self._traffic.columns),
            "step_seconds": self._traffic.step_seconds,
            "slot_seconds": self._traffic.slot_seconds,
            "series": {name: row | {"misfits": self.misfits[name]} for name, row in series.items()},
            "notes": list(self.notes),
            "warnings": self.warnings,
            "findings": [each.to_dict() for each in self.findings],
        }

    def to_toml(self, folder: str | os.PathLike[str] = ".") -> str:
        """The commented scenario, for a file in `folder`."""
        text = ScenarioText(
            market=self.market,
            fits=self._fits,
            misfits=self.misfits,
            warnings=self.warnings,
            file=self._file,
            reading=self._reading,
            slot_seconds=self._traffic.slot_seconds,
            in_years=bool(self._outlook.sizes),
            scale=self._scale,
            replay=self._replay,
        )
        return text.write(self._parts(), Path(folder))

    def _parts(self) -> Lines:
        if self._outlook.sizes and self._template.from_sizes:
            return self._template.from_sizes(self._outlook.sizes)
        return self._template.lines(self._outlook.fits)

    def save(self, file: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the scenario, and beside it the fit's report, whose path is returned."""
        path = Path(file).expanduser()
        names = files_of(path, self._file)
        storage.check_free(path.parent, names, force)
        files = {names[0]: self.to_toml(path.parent), **self.report_files(*names[1:])}
        earlier = [
            old for form in MEDIA_TYPES for old in (path.parent / names[2]).glob(f"*.{form}")
        ]
        storage.write_files(path.parent, files, earlier)
        return path.with_name(names[1])


def _table(name: str, title: str, series: pd.DataFrame, remarks: Sequence[str]) -> Table:
    if not series["gaps"].any():
        series = series.drop(columns=["gaps", "missing"])
    return Table(
        name=name,
        title=title,
        caption=" ".join(remarks),
        columns=["Series", *(_HEADINGS[each] for each in series.columns)],
        rows=[list(row) for row in series.itertuples()],
    )


def files_of(scenario: Path, traffic: Path | None = None) -> list[str]:
    """The names of the scenario, its report, and the folder of the report's figures."""
    if (
        scenario.is_dir()
        or scenario.suffix.lower() == ".json"
        or (traffic and scenario.resolve() == traffic.resolve())
    ):
        raise StorageError(f"{scenario}: cannot take the scenario; name a file such as market.toml")
    return [scenario.name, f"{scenario.stem}.fit.html", f"figures/{scenario.stem}.fit"]
