"""The result of a sweep: its tables, its report and its saved form."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from bandmarket.analysis.experiments.journal import JOURNAL, MANIFEST, read_lines
from bandmarket.analysis.experiments.sweeps.surfaces import Surface, surfaces
from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.pages import Storable
from bandmarket.analysis.reports.sweeps.charts import figure
from bandmarket.markets.common.exhibits import Exhibit, Table
from bandmarket.markets.protocol import per_slot_unit
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import counted, joined, listed, spelt
from bandmarket.simulator.compiled import Floats

_FIELDS = ["analytic", "simulated", "low", "high"]
_CAUSES_TOLD = 3


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Storable):
    """Many runs of `scenario`. An interrupted sweep opens too, with the points that it has."""

    file_names = (
        *Storable.file_names,
        *(MANIFEST, JOURNAL, "scenario.toml", "results.csv", "points.csv"),
    )

    _manifest: Mapping[str, Any]
    scenario: Scenario
    _lines: Sequence[str]
    metric: str | None = None
    """What the headline is of, if it was chosen."""
    warnings: Sequence[str] = ()

    @classmethod
    def load(cls, folder: Path, summary: Mapping[str, Any]) -> Self:
        manifest = storage.read_json(folder / MANIFEST)
        lines, told = list(read_lines(folder).values()), summary.get("warnings", ())
        return cls(manifest, storage.read_scenario(folder), lines, summary.get("metric"), told)

    @property
    def axes(self) -> dict[str, list[Any]]:
        return dict(self._manifest["axes"])

    @cached_property
    def results(self) -> pd.DataFrame:
        """A row for each point and metric."""
        keys = [*self._keys, *(key for key in self._manifest["draws"] if ".*." not in key)]
        rows = [
            (*map(place.get, keys), name, *map(metric.get, [*_FIELDS, "verdict"]))
            for place, record in self._records()
            for name, metric in record.get("metrics", {}).items()
        ]
        frame = pd.DataFrame(rows, columns=[*keys, "metric", *_FIELDS, "verdict"])
        return frame.astype(dict.fromkeys(_FIELDS, float))

    @cached_property
    def points(self) -> pd.DataFrame:
        """A row for each point: what was set and drawn, its solution, and any error."""
        rows = [
            place
            | {f"solution.{key}": value for key, value in record.get("solution", {}).items()}
            | {key: record.get(key) for key in ("seed", "decision", "error")}
            for place, record in self._records()
        ]
        frame, last = pd.DataFrame(rows), ["seed", "decision", "error"]
        return frame.reindex(
            columns=[
                *dict.fromkeys([*self._keys, *frame.columns.difference(last, sort=False)]),
                *last,
            ]
        )

    @property
    def failures(self) -> pd.DataFrame:
        """The points that failed, each with its cause."""
        return self.points.loc[self.points["error"].notna(), [*self._keys, "error"]]

    def slots_in(self, metric: str) -> Floats:
        """For each point, the slots over which `metric` adds up; NaN where it has no result."""
        slots = np.full(self._size, np.nan)
        for point, epochs in self._epochs.items():
            slots[point] = epochs.get(metric, 1)
        return slots

    @cached_property
    def _epochs(self) -> dict[int, dict[str, int]]:
        done = (record for _, record in self._records() if "metrics" in record)
        return {record["point"]: record.get("slots_in", {}) for record in done}

    @cached_property
    def exhibits(self) -> list[Exhibit]:
        found: list[Exhibit] = [figure(each) for each in self._surfaces]
        if len(failures := self.failures):
            rows = [list(map(spelt, row)) for row in failures.astype(object).to_numpy()]
            title, columns = "Points that failed", list(failures.columns)
            found.insert(0, Table(name="failures", title=title, columns=columns, rows=rows))
        return found

    def headline(self) -> tuple[str, list[str]]:
        failures, remarks = self.failures, list(self.warnings)
        over = listed([*self.axes, *(f"random {key}" for key in self._manifest["draws"])])
        done = len(self.points) - len(failures)
        verb = "Simulated" if self._manifest["simulate"] else "Solved"
        of = "" if done == self._size else f"{done:,} of "
        title = f"{verb} {of}{counted(self._size, 'point')} over {over}."
        if self._surfaces and (extreme := self._surfaces[0].extreme()):
            title = " ".join([title, extreme, *self._doubts(self._surfaces[0].name)])
        if any(map(self._is_always_zero, ["utilization", self.metric])):
            title += f" At the last point: {self.points['decision'].dropna().iloc[-1]}"
        if verdicts := Counter(self.results["verdict"].dropna()):
            tally = ", ".join(f"{verdict} {count:,}" for verdict, count in verdicts.most_common())
            remarks.append(f"Verdicts over all points and metrics: {tally}.")
        if verdicts["differs"] and done > 20:
            remarks.append("By chance alone, up to one point in a hundred may differ.")
        if missing := self._size - len(self.points):
            remarks.append(f"{counted(missing, 'point')} not yet run; the same command goes on.")
        if len(failures):
            remarks.append(f"{counted(len(failures), 'point')} failed; points.csv has each cause.")
        for row in failures.drop_duplicates("error").head(_CAUSES_TOLD).to_dict("records"):
            where = "".join(f", {key}={spelt(row[key])}" for key in self.axes)
            remarks.append(f"Point {row['point']}{where}: {row['error']}")
        remarks += filter(None, [self.scenario.measures.legend().strip()])
        return title, [*remarks, *self.scenario.remarks]

    def main_table(self) -> Table:
        if not self._surfaces:
            return Table(name="grid", title="Results", columns=["No point has a value"], rows=[])
        return self._surfaces[0].table([each for each in self._surfaces if each.is_decision])

    def appendix(self) -> str:
        return self.scenario.to_toml()

    def to_dict(self) -> dict[str, Any]:
        return {
            **{key: value for key, value in self._manifest.items() if key != "digests"},
            "market": self.scenario.market,
            "seed": self.scenario.run.seed,
            "points": self._size,
            **({"metric": self.metric} if self.metric else {}),
            **({"warnings": list(self.warnings)} if self.warnings else {}),
            "finished": len(self.points) - len(self.failures),
            "failures": storage.records(self.failures),
            "results": storage.records(self.results),
        }

    def data_files(self) -> dict[str, str | bytes]:
        return {
            **self.scenario.files(),
            MANIFEST: storage.to_json(self._manifest),
            JOURNAL: "".join(f"{line}\n" for line in self._lines),
            "results.csv": storage.to_csv(self.results),
            "points.csv": storage.to_csv(self.points),
        }

    def _is_always_zero(self, metric: str | None) -> bool:
        values = self.results.loc[self.results["metric"] == metric, ["analytic", "simulated"]]
        return bool(values.notna().any(axis=None) and not values.fillna(0).any(axis=None))

    def _doubts(self, metric: str) -> Iterator[str]:
        """What may mislead in ranking the points on `metric`, each with where it holds."""
        places: dict[str, dict[str, None]] = {}
        for place, record in self._records():
            if doubt := record.get("doubts", {}).get(metric.partition(".")[0]):
                where = listed([f"{key}={spelt(place[key])}" for key in self.axes])
                places.setdefault(doubt, {})[where] = None
        for doubt, found in places.items():
            every = len(found) == self._size // self._manifest["samples"]
            yield doubt if every else f"At {joined(list(found), 3)}: {doubt}"

    @property
    def _size(self) -> int:
        return self._manifest["samples"] * math.prod(map(len, self.axes.values()))

    @property
    def _keys(self) -> list[str]:
        sampled = self._manifest["samples"] > 1 or bool(self._manifest["draws"])
        return ["point", *["sample"] * sampled, *self.axes]

    @cached_property
    def _surfaces(self) -> list[Surface]:
        samples = self._manifest["samples"]
        found = surfaces(self.axes, self.points, self.results, samples, self.metric)
        units = self.scenario.measures
        return [
            self._comparable(replace(each, units=units, schema=type(self.scenario)))
            for each in found
        ]

    def _comparable(self, surface: Surface) -> Surface:
        """With its unit, its replications for pairing, and per slot if epochs differ."""
        if surface.is_decision:
            return surface
        shape, name = surface.values.shape[1:], surface.name
        slots, runs, unit = self.slots_in(name), {}, ""
        for _, record in self._records():
            if "metrics" in record:
                runs[record["point"]] = record.get("replications", {}).get(name, [])
                unit = record.get("units", {}).get(name.partition(".")[0], unit)
        surface = replace(surface, unit=unit)
        if per_slot := bool(np.nanmax(slots) > np.nanmin(slots)):
            values, unit = surface.values / slots.reshape(shape), per_slot_unit(unit)
            surface = replace(surface, values=values, per_slot=True, unit=unit)
        counts = set(map(len, runs.values()))
        if shape[-1] > 1 or len(counts) > 1 or max(counts) < 2:
            return surface
        table = np.full((self._size, max(counts)), np.nan)
        table[list(runs)] = np.array(list(runs.values()), float)
        table /= slots[:, None] if per_slot else 1
        return replace(surface, replications=table.reshape(*shape[:-1], -1))

    def _records(self) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
        """Where each point is, and what it found."""
        counters = self._keys[: len(self._keys) - len(self.axes)]
        for record in map(json.loads, self._lines):
            place = {key: record[key] for key in counters} | record["settings"]
            yield place | record.get("drawn", {}), record
