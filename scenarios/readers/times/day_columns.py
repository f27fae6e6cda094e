"""A table with a row for each day, and a column for each hour or period of it."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.tables.column_pool import Pool
from bandmarket.scenarios.readers.tables.grid import Grid, key_of
from bandmarket.scenarios.readers.tables.id_columns import ID_NAME
from bandmarket.scenarios.readers.tables.numbers import matches, texts
from bandmarket.scenarios.readers.times.parsing import CLOCKS
from bandmarket.scenarios.readers.times.time_columns import has_dates
from bandmarket.scenarios.readers.times.time_of_day import HOUR_NAME, PERIOD_NAME, minutes_of
from bandmarket.simulator.errors import ScenarioError

_NUMBERED = r"(\D*)(\d{1,4})(?:[.:]0+)?(\D*)(\d{1,4}\D*)?"
_HALF_DAY = r"(?i)(\d\d?) ?([ap])\.?m\.?"
_LOOSE_CLOCK = r"(?i)\D*([01]?\d|2[0-4])[:h.](00|15|30|45)(?![ .]?[ap]\.?m)\D*"
_BARE = "[ipqtvx]?|val(ue)?"  # beside a number, these do not say what it counts
_FEWEST = 4


class _Numbered(NamedTuple):
    """Columns whose names differ only in a number, from the lowest up."""

    numbers: dict[int, int]
    words: str
    is_range: bool

    def says(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, each) for each in [self.words, *self.words.split()])


def one_reading_a_row(grid: Grid, reading: Reading) -> tuple[Grid, Reading, list[str]]:
    """Such a table made long, with the options for reading it so. Any other is left alone."""
    if reading.columns == "series" or reading.value or reading.time == "none":
        return grid, reading, []
    clocks = _clocks(grid, insist=reading.columns == "times")
    if not clocks and reading.columns:
        raise grid.problem(
            "columns: needs a column of dates, and one for each time of day, as in 09:00, or "
            "numbered through a day of 24, 48, 96, 144 or 288 periods"
        )
    if not clocks:
        return grid, reading, []
    names = grid.names or []
    others = [k for k in grid.cells if k not in clocks]
    cells = grid.cells[others].iloc[np.repeat(range(len(grid.cells)), len(clocks))]
    cells = cells.set_axis(range(len(others)), axis=1)
    cells[len(others)] = np.tile(list(clocks.values()), len(grid.cells))
    cells[len(others) + 1] = grid.cells[list(clocks)].to_numpy().ravel()
    long = replace(grid, cells=cells, names=[*(names[k] for k in others), "time", "traffic"])
    options: dict[str, object] = {"value": (str(len(others) + 2),)}
    if reading.time:
        options["time"] = f"{reading.time},{len(others) + 1}"
    note = (
        f"The columns {_span(grid, list(clocks))} were read as times of day; if they are series, "
        "use --columns series."
    )
    return long, reading.model_copy(update=options), [note]


def _clocks(grid: Grid, insist: bool) -> dict[int, str]:
    """The time of day that each column stands for, of those that stand for one."""
    names = _respelt(grid.names or [])
    written = np.flatnonzero(matches(texts(pd.Series(names, dtype=str)), CLOCKS)).tolist()
    if len(written) >= _FEWEST:
        pool = _beside(grid, written)
        if "time" in pool.free.values() or has_dates(pool):
            return {k: names[k] for k in written}
        raise _undated(grid, written)
    found = _numbered(names)
    if len(found.numbers) < _FEWEST:
        return {}
    columns = list(found.numbers)
    minutes = _minutes(found)
    is_named = found.is_range or found.says(f"{HOUR_NAME}|{PERIOD_NAME}|uhr|[时時点]")
    if not minutes and not (is_named and len(columns) > 24):
        return {}
    pool = _beside(grid, columns)
    if not has_dates(pool):
        if is_named and "time" not in pool.free.values():
            raise _undated(grid, columns)
        return {}
    if not minutes:
        raise grid.problem(
            f"the {len(columns)} columns {_span(grid, columns)} do not divide a day evenly; remove "
            "any for the hour that the clocks go back, or use --columns series"
        )
    if not (insist or is_named or _count_time(pool, found)):
        return {}
    return {k: f"{each // 60:02}:{each % 60:02}" for k, each in zip(columns, minutes, strict=True)}


def _respelt(names: list[str]) -> list[str]:
    """With a day's worth of times such as 9 am, 09h30, 9.30 or kWh 09:30 written as clocks."""
    clocks = {}
    for k, name in enumerate(names):
        if parts := re.fullmatch(_HALF_DAY, name):
            clocks[k] = f"{parts[1]}:00 {parts[2]}M".upper()
        elif parts := re.fullmatch(_LOOSE_CLOCK, name):
            clocks[k] = f"{parts[1]}:{parts[2]}"
    if len(set(clocks.values())) < 24:
        return names
    return [clocks.get(k, name) for k, name in enumerate(names)]


def _numbered(names: list[str]) -> _Numbered:
    """The largest such set. It is empty if a number comes twice."""
    sets = defaultdict[str, dict[int, int]](dict)
    ends = set()
    for k, name in enumerate(names):
        if parts := re.fullmatch(_NUMBERED, name):
            before, number, after, end = parts.groups()
            sets[key_of(re.sub(r"[\W_]+", " ", f"{before} {after}"))][k] = int(number)
            ends.add(end)
    words = max(sets, key=lambda each: len(sets[each]), default="")
    numbers = dict(sorted(sets[words].items(), key=lambda pair: pair[1]))
    if len(set(numbers.values())) < len(numbers):
        numbers = {}
    return _Numbered(numbers, words, is_range=words in ("", "to") and len(ends) >= len(numbers))


def _minutes(found: _Numbered) -> list[int]:
    """Since midnight, if the numbers fill a day, or are plainly some of its hours."""
    numbers = np.array(list(found.numbers.values()))
    if numbers.size >= 24 and (filled := minutes_of(numbers.astype(float))):
        return filled[0].astype(int).tolist()
    could_be_ids = len(found.words) < 3 and numbers[0] <= 1  # as h1 to h6 may be hosts
    if found.says(HOUR_NAME) and numbers[-1] <= 24 and numbers.size < 24 and not could_be_ids:
        return (60 * numbers).tolist()
    return []


def _count_time(pool: Pool, found: _Numbered) -> bool:
    """Whether numbers that might as well name series are times. Where it is unsure, it asks."""
    if found.says(ID_NAME):
        return False
    grid = pool.grid
    columns = list(found.numbers)
    dates = [k for k, kind in pool.free.items() if kind == "time"]
    dates_repeat = bool(dates) and grid.cells.duplicated(dates).any()
    looks_so = dates_repeat or _runs_through_midnight(grid.cells[columns])
    is_bare = bool(re.fullmatch(_BARE, found.words))
    if looks_so != is_bare:
        raise grid.problem(
            f"cannot tell whether the columns {_span(grid, columns)} are times of day or "
            f"{len(columns)} series; use --columns times or --columns series"
        )
    return is_bare


def _runs_through_midnight(cells: pd.DataFrame) -> bool:
    """Whether each reading is near the one before it, from row to row as well as along a row."""
    plain = cells.head(1000).astype(str).apply(lambda column: column.str.replace(",", "."))
    values = plain.apply(pd.to_numeric, errors="coerce").astype(float)
    along = (values.diff(axis=1) ** 2).mean().mean()
    overnight = ((values.iloc[:, 0] - values.iloc[:, -1].shift()) ** 2).mean()
    return bool(along < values.var(axis=1).mean() and overnight < 4 * along)


def _beside(grid: Grid, columns: list[int]) -> Pool:
    pool = Pool(grid, ())
    pool.take(columns)
    return pool


def _span(grid: Grid, columns: list[int]) -> str:
    names = grid.names or []
    return f"{names[columns[0]]} to {names[columns[-1]]}"


def _undated(grid: Grid, columns: list[int]) -> ScenarioError:
    return grid.problem(
        f"the columns {_span(grid, columns)} look like times of day, but no column has each row's "
        "date; add one, or use --columns series"
    )
