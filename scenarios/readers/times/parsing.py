"""Times as people write them: ISO or local dates, epoch numbers, or a plain count of slots."""

import re
import zoneinfo
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.tables.grid import Grid
from bandmarket.scenarios.readers.tables.numbers import (
    NUMBER,
    decimal_mark,
    matches,
    parse_numbers,
    texts,
)
from bandmarket.scenarios.readers.times.compact_dates import compact_dates
from bandmarket.scenarios.readers.times.dates import CLOCKS as CLOCKS
from bandmarket.scenarios.readers.times.dates import DATE as DATE
from bandmarket.scenarios.readers.times.dates import TIME as TIME
from bandmarket.scenarios.readers.times.dates import DateOrder as DateOrder
from bandmarket.scenarios.readers.times.dates import parse_dates, require
from bandmarket.simulator.compiled import Floats, Ints
from bandmarket.simulator.errors import ScenarioError, suggest

SECOND = 10**6
"""Times are whole microseconds. A count of slots is held as if they were seconds."""
MONTH = 730 * 3600 * SECOND
"""A twelfth of 365 days."""


@dataclass(frozen=True)
class Times:
    ticks: Ints
    kind: Literal["count", "local", "absolute"]
    notes: tuple[str, ...] = ()
    """What was guessed or converted."""


def parse_times(grid: Grid, column: pd.Series, name: str, order: DateOrder | None) -> Times:
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    cells = pd.Series(distinct, column.index[np.unique(codes, return_index=True)[1]])
    notes: list[str] = []
    if cells.dtype.kind not in "iufM" and not matches(texts(cells), "[ -~]*").all():
        cells = cells.str.normalize("NFKC")  # full-width digits and separators
    if cells.dtype.kind == "M":
        stamps = cells
    elif (
        cells.dtype.kind in "iuf"
        or matches(texts(cells), NUMBER).mean() > 0.5 > matches(texts(cells), TIME).mean()
    ):
        values = parse_numbers(grid, cells, name, decimal_mark(grid, [cells])[0])
        require(grid, cells, name, np.abs(values) < 5e18)
        stamps = compact_dates(grid, cells, name, values, order, notes)
        if stamps is None:
            found = _from_numbers(values)
            return replace(found, ticks=found.ticks[codes])
    else:
        stamps = parse_dates(grid, cells, name, order, notes)
    require(grid, cells, name, stamps.notna().to_numpy())
    return Times(
        _ticks(stamps)[codes], "local" if stamps.dt.tz is None else "absolute", tuple(notes)
    )


def in_zone(grid: Grid, times: Times, series: Ints, name: str) -> Times:
    """Local times made absolute. Where a series has a time twice, the file's order tells which."""
    zones = zoneinfo.available_timezones()
    if name not in zones:
        raise ScenarioError(f"timezone: '{name}' is not known; {suggest(name, sorted(zones), 0)}")
    local = pd.DatetimeIndex(times.ticks.astype("datetime64[us]"))
    one, other = (
        local.tz_localize(name, ambiguous=np.full(len(local), summer), nonexistent="NaT")
        for summer in (True, False)
    )
    if one.hasnans:
        at = one.isna().argmax()
        raise grid.problem(f"the clocks of {name} never showed {local[at]}", grid.cells.index[at])
    early, late = np.sort([_ticks(pd.Series(each)) for each in (one, other)], axis=0)
    rows = pd.DataFrame({"series": series, "time": times.ticks})
    steps = np.sign(rows.groupby("series")["time"].diff().dropna())
    again = rows.duplicated(keep="first" if steps.mean() >= 0 else "last").to_numpy()
    if again[early != late].any() and abs(steps.mean()) < 0.5:
        raise grid.problem(
            "the clocks went back, and the rows are in no order, so the repeated hour cannot be "
            "sorted out; leave out --timezone, and use --duplicates mean"
        )
    return Times(np.where(again, late, early), "absolute", times.notes)


def span(text: object, option: str) -> int:
    """A length of time such as `10min`, in ticks."""
    words = re.fullmatch(
        r"\s*(\d*\.?\d+)?\s*(s|m|h|d|w)(ec|econd|in|inute|r|our|ay|eek)?s?\s*", str(text).lower()
    )
    seconds = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
    size = 0.0
    if words and not re.search(r"M$|ms$", str(text)):
        size = float(words[1] or 1) * seconds[words[2]]
    if not 1e-6 <= size < 1e10:
        raise ScenarioError(
            f"{option}: '{text}' is not a length of time; write one like 10min, 1h or 1d"
        )
    return round(size * SECOND)


def span_words(ticks: float) -> str:
    units = {"month": MONTH // SECOND, "day": 86_400, "hour": 3600, "minute": 60}
    unit = next((each for each in units if ticks / SECOND % units[each] == 0), "second")
    count = ticks / SECOND / units.get(unit, 1)
    noun = unit if count == 1 else f"{unit}s"
    return f"{count:,.6g} {noun}"


def epoch_unit(values: Floats) -> float | None:
    """Ticks in a unit, if these could be seconds or their thousandths since 1970."""
    units = (1e6, 1e3, 1.0, 1e-3)
    return next((u for u in units if values.min() * u >= 1e14 and values.max() * u < 5e15), None)


def _from_numbers(values: Floats) -> Times:
    if unit := epoch_unit(values):
        return Times(np.round(values * unit).astype(np.int64), "absolute")
    if (
        values.min() > 30_000 and values.max() < 60_000 and (values % 1).any()
    ):  # a spreadsheet's days
        return Times(np.round((values - 25_569) * 86_400).astype(np.int64) * SECOND, "local")
    return Times(
        np.round(
            (values - values.min()).clip(0, 1e12) * SECOND + values.min() % 1e9 * SECOND
        ).astype(np.int64),
        "count",
    )


def _ticks(stamps: pd.Series) -> Ints:
    naive = stamps if stamps.dt.tz is None else stamps.dt.tz_convert(None)
    return naive.to_numpy("datetime64[us]").astype(np.int64)
