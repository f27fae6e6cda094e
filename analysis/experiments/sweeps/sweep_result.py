"""The result of a sweep: its tables, its report and its saved form."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from bandmarket.analysis.experiments.journal import JOURNAL, MANIFEST
from bandmarket.analysis.experiments.merging import doubting, merged
from bandmarket.analysis.experiments.outcomes import FIGURES, Outcomes
from bandmarket.analysis.experiments.records import Record
from bandmarket.analysis.experiments.sweeps.surfaces import Surface, surfaces
from bandmarket.analysis.reports import experiment_words, storage
from bandmarket.analysis.reports.doubts import located
from bandmarket.analysis.reports.pages import Storable
from bandmarket.analysis.reports.sweeps import charts, regions, tables, words
from bandmarket.markets.common.exhibits import Exhibit, Table
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, ranked
from bandmarket.markets.measures import MetricMeasure
from bandmarket.markets.protocol import Market
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.catalog import MARKETS
from bandmarket.scenarios.scenario import Scenario

_CAUSES_TOLD = 3
_MANY_POINTS = 20  # beyond which a verdict may well differ by chance


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Storable):
    """Many runs of `scenario`. An interrupted sweep opens too, with the points that it has."""

    file_names = (
        *Storable.file_names,
        *(MANIFEST, JOURNAL, "scenario.toml", "results.csv", "points.csv"),
    )

    outcomes: Outcomes
    scenario: Scenario
    """The scenario that each point changes."""
    metric: str | None = None
    """What the answer is of, if it was chosen."""
    warnings: Sequence[str] = ()
    """Of draws that are far from the scenario's figures."""

    @classmethod
    def load(cls, folder: Path, summary: Mapping[str, Any]) -> Self:
        return cls(
            outcomes=Outcomes.read(folder),
            scenario=storage.read_scenario(folder),
            metric=summary.get("metric"),
            warnings=summary.get("warnings", ()),
        )

    @property
    def axes(self) -> dict[str, list[Any]]:
        """The values of each key that was varied."""
        return dict(self.outcomes.manifest["axes"])

    @cached_property
    def results(self) -> pd.DataFrame:
        """A row for each point and metric."""
        keys = [*self._keys, *(key for key in self._draws if ".*." not in key)]
        fields = [*FIGURES, "verdict"]
        rows = [
            (*map(place.get, keys), name, *map(metric.get, fields))
            for place, record in self._records()
            for name, metric in record.get("metrics", {}).items()
        ]
        frame = pd.DataFrame(rows, columns=[*keys, "metric", *fields])
        return frame.astype(dict.fromkeys(FIGURES, float))

    @cached_property
    def points(self) -> pd.DataFrame:
        """A row for each point: what was set and drawn, its solution, and any error."""
        last = ["seed", "decision", "error"]
        rows = [
            place
            | {f"solution.{key}": value for key, value in record.get("solution", {}).items()}
            | {key: record.get(key) for key in last}
            for place, record in self._records()
        ]
        frame = pd.DataFrame(rows)
        first = dict.fromkeys([*self._keys, *frame.columns.difference(last, sort=False)])
        return frame.reindex(columns=[*first, *last])

    @property
    def failures(self) -> pd.DataFrame:
        """The points that failed, each with its cause."""
        return self.points.loc[self.points["error"].notna(), [*self._keys, "error"]]

    @property
    def measures(self) -> dict[str, MetricMeasure]:
        """What each metric in `results` means."""
        return dict(self.outcomes.measures)

    @property
    def answer(self) -> str:
        """Where the metric is best and worst, with no warnings."""
        return words.answer(self._surfaces[0]) if self._surfaces else self._extent

    @property
    def findings(self) -> list[Finding]:
        """What qualifies the answer, the most serious first."""
        return ranked([*self._ranking_findings, *self._remarks])

    @cached_property
    def exhibits(self) -> list[Exhibit]:
        figures: list[Exhibit] = [charts.figure(each) for each in self._surfaces]
        if self.failures.empty:
            return figures
        return [tables.failures(self.failures), *figures]

    def main_table(self) -> Table:
        if not self._surfaces:
            return Table(name="grid", title="Results", columns=["No point has a value"], rows=[])
        decisions = [each for each in self._surfaces if each.is_decision]
        return tables.grid(self._surfaces[0], decisions, self._extent)

    def further_tables(self) -> list[Table]:
        others = [each for each in self._surfaces[1:] if not each.is_decision]
        return [tables.other_measures(others)] if others else []

    def appendix(self) -> str:
        return self.scenario.to_toml()

    def to_dict(self) -> dict[str, Any]:
        summary = {key: each for key, each in self.outcomes.manifest.items() if key != "digests"}
        summary["market"] = self.scenario.market
        summary["seed"] = self.scenario.run.seed
        summary["points"] = self.outcomes.size
        if self.metric:
            summary["metric"] = self.metric
        if self.warnings:
            summary["warnings"] = list(self.warnings)
        return summary | {
            "finished": self._finished,
            "failures": storage.records(self.failures),
            "results": storage.records(self.results),
            "answer": self.answer,
            "measures": {name: each.to_dict() for name, each in self.measures.items()},
            "findings": [each.to_dict() for each in self.findings],
        }

    def data_files(self) -> dict[str, str | bytes]:
        return {
            **self.scenario.files(),
            **self.outcomes.files(),
            "results.csv": storage.to_csv(self.results),
            "points.csv": storage.to_csv(self.points),
        }

    @property
    def _extent(self) -> str:
        return words.extent(
            self.scenario,
            keys=list(self.axes),
            draws=self._draws,
            simulated=self.outcomes.manifest["simulate"],
            done=self._finished,
            size=self.outcomes.size,
        )

    @cached_property
    def _ranking_findings(self) -> list[Finding]:
        """What may mislead in ranking the points."""
        found = []
        measure = self._surfaces[0].measure if self._surfaces else None
        if measure:
            found += self._doubts(measure)
            if self.axes:
                found += experiment_words.of_direction(self._surfaces[0].name, measure)
        main = self.measures.get(self._main_metric)
        is_unknown = not np.isfinite(self.outcomes.figures(self._main_metric)).any()
        if main and is_unknown and not self.outcomes.manifest["simulate"]:
            found.append(words.needs_simulation(label=main.title))
        if self._is_always_zero("utilization") or self._is_always_zero(self.metric):
            found.append(words.always_zero(decision=self.points["decision"].dropna().iloc[-1]))
        return [each.worded(Wording(self.scenario.measures)) for each in found]

    def _doubts(self, measure: MetricMeasure) -> list[Finding]:
        axes = self.axes
        grid = list(np.ndindex(*map(len, axes.values())))
        places = {}
        by_option: dict[str, list[Finding]] = {}
        for point, record in self.outcomes.finished():
            findings = [Finding(**each) for each in record.get("findings", ())]
            if doubts := doubting(findings, measure):
                label = regions.point(self.scenario, axes, grid[point.option])
                places[label] = grid[point.option]
                by_option.setdefault(label, []).extend(doubts)

        def where(labels: Sequence[str]) -> str:
            return f"With {regions.region(self.scenario, axes, [places[each] for each in labels])}"

        return located(merged(by_option), options=len(grid), where=where)

    @cached_property
    def _remarks(self) -> list[Finding]:
        found = experiment_words.of_distant_draws(self.warnings)
        verdicts = Counter(self.results["verdict"].dropna())
        if verdicts:
            found.append(words.verdicts(counts=dict(verdicts.most_common())))
        if verdicts["differs"] and self._finished > _MANY_POINTS:
            found.append(words.chance_differences())
        missing = self.outcomes.size - len(self.points)
        if missing:
            found.append(words.unfinished(missing=missing))
        failures = self.failures
        if len(failures):
            found.append(words.failed_points(count=len(failures), cause=failures["error"].iloc[0]))
        for row in storage.records(failures.drop_duplicates("error").head(_CAUSES_TOLD)):
            settings = {key: row[key] for key in self.axes}
            found.append(words.failure(point=row["point"], settings=settings, cause=row["error"]))
        found += experiment_words.of_scenario(self.scenario)
        return [each.worded(Wording(self.scenario.measures)) for each in found]

    def _is_always_zero(self, metric: str | None) -> bool:
        if metric is None:
            return False
        values = self.outcomes.figures(metric)[:2]
        known = values[np.isfinite(values)]
        return bool(known.size) and not known.any()

    @property
    def _finished(self) -> int:
        return len(self.points) - len(self.failures)

    @property
    def _draws(self) -> list[str]:
        return list(self.outcomes.manifest["draws"])

    @property
    def _counters(self) -> list[str]:
        if self.outcomes.shape[1] > 1 or self._draws:
            return ["point", "sample"]
        return ["point"]

    @property
    def _keys(self) -> list[str]:
        return [*self._counters, *self.axes]

    @cached_property
    def _surfaces(self) -> list[Surface]:
        return surfaces(self.outcomes, self.scenario, first=self._main_metric)

    @property
    def _main_metric(self) -> str:
        if self.metric:
            return self.metric
        if self.scenario.market not in MARKETS:  # a plug-in's, which need not be loaded
            return Market.judged_by
        return market_named(self.scenario.market).judged_by

    def _records(self) -> Iterator[tuple[dict[str, object], Record]]:
        """Where each point is, and what it found."""
        counters = self._counters
        for record in self.outcomes.records():
            place = {key: record[key] for key in counters} | record["settings"]
            yield place | record.get("drawn", {}), record
