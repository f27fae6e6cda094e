"""Times as people write them: ISO or local dates, epoch numbers, or a plain count of slots."""

import re
import warnings
import zoneinfo
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.numbers import NUMBER, decimal_mark, matches, parse_numbers, texts
from bandmarket.scenarios.readers.tables import Grid
from bandmarket.simulator.compiled import Floats, Ints
from bandmarket.simulator.errors import ScenarioError, suggest

DateOrder = Literal["day-first", "month-first"]

SECOND = 10**6
"""Times are whole microseconds. A count of slots is held as if they were seconds."""

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_LOCAL = r"^(\d{1,2})([./-]) ?(\d{1,2})[./-] ?(\d{4}|\d\d)\b"
CLOCK = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[aApP][mM])?"
DATE = (
    r"\d{4}[./-]\d{1,2}[./-]\d{1,2}|\d{1,2}[./-] ?\d{1,2}[./-] ?(\d{4}|\d\d)|\d{4}-\d\d"
    rf"|([A-Za-z]+,? )?(\d{{1,2}}[ -]{_MONTH}[ ,-]+|{_MONTH} \d{{1,2}},? )(\d{{4}}|\d\d)"
)
TIME = rf"({DATE})(([T ]|, | +){CLOCK}.{{0,12}})?|{CLOCK}|\d{{8}}T\d{{4,6}}.{{0,6}}"

_ZONES = {
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "CEST": 2,
    "EET": 2,
    "EEST": 3,
}
_ZONES |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "JST": 9}
_OFFSET = r".*\d:?\d\d([.,]\d+)?( ?[aApP][mM])? ?(Z|[-+]\d\d(:?\d\d)?)"
_COMPACT = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


@dataclass(frozen=True)
class Times:
    ticks: Ints
    kind: Literal["count", "local", "absolute"]


def parse_times(grid: Grid, column: pd.Series, name: str, order: DateOrder | None) -> Times:
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    cells = pd.Series(distinct, column.index[np.unique(codes, return_index=True)[1]])
    if cells.dtype.kind == "M":
        stamps = cells
    elif (
        cells.dtype.kind in "iuf"
        or matches(texts(cells), NUMBER).mean() > 0.5 > matches(texts(cells), TIME).mean()
    ):
        values = parse_numbers(grid, cells, name, decimal_mark(grid, [cells])[0])
        _require(grid, cells, name, np.abs(values) < 5e18)
        found = _from_numbers(values)
        return Times(found.ticks[codes], found.kind)
    else:
        stamps = _from_text(grid, cells, name, order)
    _require(grid, cells, name, stamps.notna().to_numpy())
    return Times(_ticks(stamps)[codes], "local" if stamps.dt.tz is None else "absolute")


def in_zone(grid: Grid, times: Times, series: Ints, name: str) -> Times:
    """Local times made absolute. Where a series has a time twice, the file's order tells which."""
    if name not in (zones := zoneinfo.available_timezones()):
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
    return Times(np.where(again, late, early), "absolute")


def span(text: object, option: str) -> int:
    """A length of time such as `10min`, in ticks."""
    words = re.fullmatch(
        r"\s*(\d*\.?\d+)?\s*(s|m|h|d|w)(ec|econd|in|inute|r|our|ay|eek)?s?\s*", str(text).lower()
    )
    seconds = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
    if (
        not words
        or re.search(r"M$|ms$", str(text))
        or not 1e-6 <= (size := float(words[1] or 1) * seconds[words[2]]) < 1e10
    ):
        raise ScenarioError(
            f"{option}: '{text}' is not a length of time; write one like 10min, 1h or 1d"
        )
    return round(size * SECOND)


def span_words(ticks: float) -> str:
    units = {"day": 86_400, "hour": 3600, "minute": 60}
    unit = next((each for each in units if ticks / SECOND % units[each] == 0), "second")
    count = ticks / SECOND / units.get(unit, 1)
    return f"{count:,.6g} {unit}{'s' * (count != 1)}"


def epoch_unit(values: Floats) -> float | None:
    """Ticks in a unit, if these could be seconds or their thousandths since 1970."""
    units = (1e6, 1e3, 1.0, 1e-3)
    return next((u for u in units if values.min() * u >= 1e14 and values.max() * u < 5e15), None)


def _from_numbers(values: Floats) -> Times:
    digits = len(f"{values.min():.0f}")
    if digits in _COMPACT and values.min() >= 1.9 * 10 ** (digits - 1) and (values % 1 == 0).all():
        stamps = pd.to_datetime(
            pd.Series(values).map("{:.0f}".format), format=_COMPACT[digits], errors="coerce"
        )
        if stamps.notna().all():
            return Times(_ticks(stamps), "local")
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


def _from_text(grid: Grid, cells: pd.Series, name: str, order: DateOrder | None) -> pd.Series:
    if not matches(texts(cells), r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d[\d:.]*(Z|[-+][\d:]+)?)?").all():
        original, cells = cells, cells.str.replace(r"\s+", " ", regex=True).str.upper()
        for zone, hours in _ZONES.items():
            if cells.str.endswith(zone).any():
                cells = cells.str.replace(rf" {zone}$", f" {hours:+03d}:00", regex=True)
        cells = cells.str.replace(r" ?(UTC|GMT)([-+])", r" \2", regex=True)
        _require(
            grid,
            original,
            name,
            matches(texts(cells), f"(?i:{TIME})") & ~matches(texts(cells), r".*\d.*[A-Z]{3,}"),
        )
        cells = _year_first(
            grid, cells.str.replace(r"(:\d\d),(\d)", r"\1.\2", regex=True), name, order
        )
        cells = cells.where(~matches(texts(cells), CLOCK), "2000-01-01 " + cells)
    zoned = matches(texts(cells), _OFFSET)
    if zoned.any() and not zoned.all():
        raise grid.problem(
            f"{name} has a time zone in some rows and not in others",
            cells.index[(zoned != zoned[0]).argmax()],
        )
    options: dict[str, Any] = {"utc": bool(zoned[0]), "errors": "coerce"}
    with warnings.catch_warnings(action="ignore"):
        for form in ("ISO8601", None, "mixed"):
            if (stamps := pd.to_datetime(cells, format=form, **options)).notna().all():
                break
    return stamps


def _year_first(grid: Grid, cells: pd.Series, name: str, order: DateOrder | None) -> pd.Series:
    """Dates such as 3/4/2024, as 2024-3-4 or 2024-4-3. With dots, the day always comes first."""
    parts = cells.str.extract(_LOCAL + ",?(.*)")
    if not (local := parts[0].notna()).any():
        return cells
    first, second = (parts.loc[local, k].astype(int) for k in (0, 2))
    if order is None and (first.max() > 12 or (parts.loc[local, 1] == ".").all()):
        order = "day-first"
    elif order is None and (second.max() > 12 or first.nunique() == second.nunique() == 1):
        order = "month-first"
    elif order is None:
        raise grid.problem(
            f"cannot tell whether the day or the month comes first in {name} "
            f"('{cells[local].iloc[-1]}'); use --dates day-first or --dates month-first"
        )
    day, month = (parts[0], parts[2]) if order == "day-first" else (parts[2], parts[0])
    _require(
        grid, cells[local], f"{name}, read {order},", (month[local].astype(int) <= 12).to_numpy()
    )
    year = parts[3].where(parts[3].str.len() == 4, "20" + parts[3])
    return cells.where(~local, year + "-" + month.str.zfill(2) + "-" + day.str.zfill(2) + parts[4])


def _ticks(stamps: pd.Series) -> Ints:
    naive = stamps if stamps.dt.tz is None else stamps.dt.tz_convert(None)
    return naive.to_numpy("datetime64[us]").astype(np.int64)


def _require(grid: Grid, cells: pd.Series, name: str, good: Any) -> None:
    if not good.all():
        cell = str(cells.iloc[good.argmin()])[:40]
        problem = f"is '{cell}', which is not a time that can be read" if cell else "is empty"
        raise grid.problem(f"{name} {problem}", cells.index[good.argmin()])
