"""The paired table that every experiment gives: options by cases by replications."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from bandmarket.analysis.experiments import journal
from bandmarket.analysis.experiments.design import Point
from bandmarket.analysis.experiments.migration import migrated
from bandmarket.analysis.experiments.records import Record, measure_in
from bandmarket.analysis.reports import storage
from bandmarket.markets.measures import MetricMeasure
from bandmarket.simulator.compiled import Floats

FIGURES = ("analytic", "simulated", "low", "high")


class Basis(NamedTuple):
    """A footing on which a metric compares across points."""

    measure: MetricMeasure
    divisors: Floats
    """What each point's values are divided by, as [option, case]."""
    is_per_slot: bool
    """Whether epochs differ from point to point, so that the values are made per slot."""


class _Column(NamedTuple):
    figures: Floats
    slots: Floats


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Arrays are [option, case], with NaN where a point failed or is still to be run."""

    manifest: Mapping[str, Any]
    lines: Sequence[str]
    """The journal's latest line for each point, in order."""

    @classmethod
    def read(cls, folder: Path) -> Self:
        manifest = storage.read_json(folder / journal.MANIFEST)
        return cls(manifest, list(journal.read_lines(folder).values()))

    @property
    def shape(self) -> tuple[int, int]:
        options = math.prod(len(values) for values in self.manifest["axes"].values())
        return options, self.manifest["samples"]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def point(self, number: int) -> Point:
        return Point(*divmod(number, self.manifest["samples"]))

    def records(self) -> Iterator[Record]:
        for line in self.lines:
            yield migrated(json.loads(line))

    def finished(self) -> Iterator[tuple[Point, Record]]:
        for record in self.records():
            if "error" not in record:
                yield self.point(record["point"]), record

    @cached_property
    def errors(self) -> dict[Point, str]:
        """The cause of each failure."""
        failed = (each for each in self.records() if "error" in each)
        return {self.point(each["point"]): each["error"] for each in failed}

    @cached_property
    def measures(self) -> dict[str, MetricMeasure]:
        """Each metric's, at the last point that has it. `slots` gives every point's epoch."""
        latest: dict[str, Record] = {}
        for _, record in self.finished():
            latest.update(dict.fromkeys(record["metrics"], record))
        return {metric: measure_in(record, metric) for metric, record in latest.items()}

    def figures(self, metric: str) -> Floats:
        """As [analytic, simulated, low, high; option, case]."""
        return self._column(metric).figures

    def slots(self, metric: str) -> Floats:
        """The slots over which `metric` adds up."""
        return self._column(metric).slots

    def basis(self, metric: str) -> Basis:
        slots = self.slots(metric)
        measure = self.measures[metric]
        if np.nanmax(slots) > np.nanmin(slots):
            return Basis(measure.per_slot(), slots, is_per_slot=True)
        return Basis(measure, np.ones(self.shape), is_per_slot=False)

    def replications(self, metric: str) -> Floats | None:
        """As [option, case, replication], if every finished point kept as many as the others."""
        kept = {
            point: record.get("replications", {}).get(metric, [])
            for point, record in self.finished()
        }
        counts = {len(values) for values in kept.values()}
        if len(counts) != 1 or max(counts) < 2:
            return None
        table = np.full((*self.shape, max(counts)), np.nan)
        for point, values in kept.items():
            table[point] = np.array(values, float)
        return table

    def entrants(self) -> Floats:
        """How many enter, in a market that has entry."""
        table = np.full(self.shape, np.nan)
        for point, record in self.finished():
            table[point] = record.get("entrants", np.nan)
        return table

    def files(self) -> dict[str, str | bytes]:
        return {
            journal.MANIFEST: storage.to_json(self.manifest),
            journal.JOURNAL: "".join(f"{line}\n" for line in self.lines),
        }

    def _column(self, metric: str) -> _Column:
        if metric in self._columns:
            return self._columns[metric]
        return self._blank()

    def _blank(self) -> _Column:
        return _Column(np.full((len(FIGURES), *self.shape), np.nan), np.full(self.shape, np.nan))

    @cached_property
    def _columns(self) -> dict[str, _Column]:
        columns: dict[str, _Column] = {}
        for point, record in self.finished():
            for metric, found in record["metrics"].items():
                if metric not in columns:
                    columns[metric] = self._blank()
                figures = [found.get(each) for each in FIGURES]
                columns[metric].figures[:, point.option, point.case] = np.array(figures, float)
                columns[metric].slots[point] = measure_in(record, metric).slots
        return columns
