"""Telling which of a table's columns is the time, which names the series, and which are values."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.headers import column_kind
from bandmarket.scenarios.readers.numbers import matches, texts
from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.tables import Grid, key_of
from bandmarket.scenarios.readers.times import CLOCK, DATE, SECOND, Times, epoch_unit, parse_times
from bandmarket.scenarios.schema import natural_order
from bandmarket.scenarios.words import listed
from bandmarket.simulator.compiled import Ints
from bandmarket.simulator.errors import suggest

_TIME_NAME = (
    "((unix|epoch|start|end|utc|local|time) ?)?"
    "(t|ts|time|date|datetime|epoch|slot|step|period|interval|index|zeit|datum"
    "|second|minute|hour|day|week|month|year)"
    "( ?(s|ms|us|ns|sec|seconds|min|utc|local|no|id|index|number|stamp|interval|start|end))*"
    "|unnamed.*"
)
_ID_NAME = (
    "(.* )?id|(cell|square|site|series|operator|name|node|station|sector|grid|link|carrier"
    "|region|zone|area)( ?(id|no|name|code|number))?"
)
_SAMPLE = 100_000


@dataclass
class Columns:
    """A table's columns by their part. `codes` gives each row's place in `ids`, in a long table."""

    grid: Grid
    reading: Reading
    times: Times | None = None
    ids: list[str] | None = None
    values: list[int] = field(default_factory=list)
    used: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        grid, reading = self.grid, self.reading
        given = grid.names or [""] * grid.cells.shape[1]
        self._keys = [_plain(name) if grid.names else None for name in given]
        self.names = [" ".join(name.split()) or f"column-{k + 1}" for k, name in enumerate(given)]
        self.codes: Ints = np.zeros(len(grid.cells), np.int64)
        self.values = list(dict.fromkeys(self._find("value", each) for each in reading.value or ()))
        series = None if reading.series in (None, "none") else self._find("series", reading.series)
        self._free = {
            k: column_kind(grid, k) for k in grid.cells if k not in (*self.values, series)
        }
        self._find_time()
        if reading.series is None:
            series = self._find_series()
        if series is not None:
            self._free.pop(series, None)
            self.codes, self.ids = self._grouped(series)
            self.used["series"] = self.names[series]
        if not self.values:
            self._find_values()
        if self.ids and len(self.values) > 1:
            choices = listed([self.names[k] for k in self.values], 8)
            raise grid.problem(
                f"has several columns that could be the value ({choices}); choose one with --value"
            )

    def _find(self, option: str, wanted: str) -> int:
        known = [key_of(name) for name in self.names]
        if known.count(key_of(wanted)) > 1:
            raise self.grid.problem(
                f"{option}: two columns are named '{wanted}'; give its place, counted from 1"
            )
        if key_of(wanted) in known:
            return known.index(key_of(wanted))
        if wanted.isdecimal() and 1 <= int(wanted) <= len(known):
            return int(wanted) - 1
        raise self.grid.problem(f"{option}: has no column '{wanted}'; {suggest(wanted, known)}")

    def _find_time(self) -> None:
        cells, given = self.grid.cells, self.reading.time
        found = [
            k
            for k, kind in self._free.items()
            if kind == "time" or (kind == "number" and self._counts_time(k))
        ]
        choices = [[k] for k in found]
        dates, clocks = (
            [
                k
                for k in found
                if cells[k].dtype.kind not in "iufM"
                and matches(texts(cells[k].head(_SAMPLE)), pattern).all()
            ]
            for pattern in (f"({DATE})(T00:00:00)?", CLOCK)
        )
        if len(dates) == 1 and clocks:
            choices = [[dates[0], clocks[0]], *([k] for k in found if k not in dates + clocks)]
        if given is not None:
            parts = (
                []
                if given == "none"
                else [given]
                if key_of(given) in map(key_of, self.names)
                else given.split(",")
            )
            choices = [[self._find("time", part) for part in parts]] if parts else []
        for k in {*found, *(k for choice in choices for k in choice)}:
            self._free.pop(k, None)
        self._set_time(choices)

    def _set_time(self, choices: list[list[int]]) -> None:
        """Of several, the one that says most. Epoch times settle what local dates leave open."""
        parsed, problems = {}, []
        for choice in choices:
            name = " and ".join(self.names[k] for k in choice)
            column = self.grid.cells[choice[0]]
            for k in choice[1:]:
                column = (
                    column.astype(str).str.removesuffix("T00:00:00")
                    + " "
                    + self.grid.cells[k].astype(str)
                )
            try:
                parsed[name] = parse_times(self.grid, column, name, self.reading.dates)
            except ValueError as error:
                problems.append(error)
        if problems and all(each.kind != "absolute" for each in parsed.values()):
            raise problems[0]
        if not parsed:
            return
        ranks = {
            name: (each.kind != "count", len(pd.unique(each.ticks)), each.kind == "absolute")
            for name, each in parsed.items()
        }
        best = max(ranks, key=ranks.__getitem__)
        self.times, self.used["time"] = parsed[best], best
        for name, other in parsed.items():
            alike = ranks[name][1] > ranks[best][1] / 2
            if (
                other.kind != "count"
                and alike
                and np.ptp(other.ticks - self.times.ticks) > 2 * 3600 * SECOND
            ):
                raise self.grid.problem(
                    f"has two columns of times that disagree ({best}, {name}); choose one with "
                    "--time"
                )
        if others := [name for name in parsed if name != best]:
            self.notes.append(f"Left out the other time column: {listed(others)}.")

    def _counts_time(self, k: int) -> bool:
        """Whether a column of numbers is named like a time, or climbs in even steps like one."""
        if (key := self._keys[k]) is not None and re.fullmatch(_TIME_NAME + "|", key):
            return True
        values = pd.to_numeric(self.grid.cells[k].head(_SAMPLE), errors="coerce").to_numpy(float)
        if np.isnan(values).any() or (steps := np.diff(np.unique(values))).size < 3:
            return False
        even = np.unique(steps, return_counts=True)[1].max() > 0.6 * steps.size
        alone = sum(kind == "number" for kind in self._free.values()) + len(self.values) < 2
        return not alone and bool(
            even and (epoch_unit(values) or (np.diff(values) == steps[0]).all())
        )

    def _find_series(self) -> int | None:
        """A column of ids is named like one, or is text, or tells apart the rows of each time."""
        ticks = self.times.ticks if self.times else None
        moments = pd.factorize(ticks)[0] if ticks is not None else np.zeros(0, np.int64)
        repeats = np.bincount(moments, minlength=1)
        shared, found = repeats.mean() >= 1.2, {}
        numbers = sum(kind == "number" for kind in self._free.values()) + len(self.values)
        for k, kind in self._free.items():
            named = bool(re.fullmatch(_ID_NAME, self._keys[k] or "")) and (
                kind == "text" or numbers > 1
            )
            if kind == "blank" or not (named or shared or (kind == "text" and ticks is None)):
                continue
            distinct = self.grid.cells[k].nunique()
            if kind == "number" and (
                distinct > (len(self.codes) / 3 if named else 2 * repeats.max()) or numbers < 2
            ):
                continue
            codes = self._grouped(k, strict=False)[0]
            apart = (
                ticks is not None and not pd.Index(codes * repeats.size + moments).has_duplicates
            )
            if named or apart or kind == "text":
                found[k] = ((apart and shared, named, kind == "text"), codes)
        if not found:
            if ticks is None and numbers > 1:
                self._refuse_hidden_ids()
            return None
        best = max(found, key=lambda k: found[k][0])
        for k, (rank, codes) in found.items():
            if (
                len(set(pd.unique(codes * len(codes) + found[best][1])))
                == codes.max() + 1
                <= found[best][1].max() + 1
            ):
                self._free.pop(k)  # it only repeats the id, or groups the ids
            elif (
                rank[0] == found[best][0][0]
                and (rank[0] or rank == found[best][0])
                and codes.max()
                and found[best][1].max()
            ):
                raise self.grid.problem(
                    f"has two columns that could name the series ({self.names[best]}, "
                    f"{self.names[k]}); choose one with --series"
                )
        return best

    def _refuse_hidden_ids(self) -> None:
        """With no times, only its even pattern shows that a column of numbers may be ids."""
        for k in (k for k, kind in self._free.items() if kind == "number"):
            codes, distinct = pd.factorize(self.grid.cells[k], use_na_sentinel=False)
            count, rows = len(distinct), np.arange(codes.size)
            if 2 <= count <= codes.size / 10 and (
                (codes == rows % count).all() or (codes == rows * count // codes.size).all()
            ):
                raise self.grid.problem(
                    f"cannot tell whether {self.names[k]} is traffic or names the series; use "
                    f"--series {self.names[k]} or --series none"
                )

    def _grouped(self, k: int, strict: bool = True) -> tuple[Ints, list[str]]:
        """Ids are the same whatever their letter case, and keep their commonest spelling."""
        codes, cells = pd.factorize(self.grid.cells[k], use_na_sentinel=False)
        spellings = [
            ""
            if pd.isna(cell)
            else f"{cell:.15g}"
            if isinstance(cell, float)
            else " ".join(str(cell).split())
            for cell in cells
        ]
        if strict and "" in spellings:
            line = self.grid.cells.index[(codes == spellings.index("")).argmax()]
            raise self.grid.problem(f"{self.names[k]} is empty, so the row is in no series", line)
        chosen: dict[str, str] = {}
        for _, spelling in sorted(zip(-np.bincount(codes), spellings, strict=True)):
            chosen.setdefault(key_of(spelling), spelling)
        places = {key: place for place, key in enumerate(sorted(chosen, key=natural_order))}
        return np.array([places[key_of(each)] for each in spellings])[codes], [
            chosen[key] for key in places
        ]

    def _find_values(self) -> None:
        self.values = [k for k, kind in self._free.items() if kind == "number"]
        if not self.values:
            raise self.grid.problem(
                "has no column of numbers to take as traffic; name it with --value"
            )
        if others := [self.names[k] for k in self._free if k not in self.values]:
            self.notes.append(f"Left out for holding no numbers: {listed(others)}.")


def _plain(name: str) -> str:
    return key_of(re.sub(r"[\W_]+", " ", name))
