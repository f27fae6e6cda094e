"""Dates and clocks written as text, with a note of each guess or conversion."""

import warnings
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bandmarket.scenarios.readers.tables.grid import Grid
from bandmarket.scenarios.readers.tables.numbers import matches, texts
from bandmarket.scenarios.readers.times.summer_time import SUFFIX, steady_clock

DateOrder = Literal["day-first", "month-first", "year-first"]


def _any_width(pattern: str) -> str:
    """The pattern, matching full-width digits and separators too."""
    wide = {r"\d": "[0-9\uff10-\uff19]", "[./-]": "[./\uff0d-\uff0f-]", "[:]": "[:\uff1a]"}
    for plain, either in (wide | {"[ ": "[ \u3000\xa0\u202f"}).items():
        pattern = pattern.replace(plain, either)
    return pattern


_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_LOCAL = r"^(\d{1,2})([./-]) ?(\d{1,2})[./-] ?(\d{4}|\d\d)\b"
_CENTURY = "[12\uff11\uff12][09\uff10\uff19]"  # so that an id like 46000123-01 is no time
_COMPACT = _CENTURY + r"\d{6}([ T_-]\d\d(\d\d){0,2}([ Z+A-Z-].{0,9})?|\d{4}(\d\d)?[Z+-].{0,5})"
CLOCK = _any_width(r"\d{1,2}[:]\d\d([:]\d\d([.,]\d+)?)?([ ]?[aApP][mM])?")
DATE = _any_width(
    r"\d{4}[./-]\d{1,2}[./-]\d{1,2}|\d{1,2}[./-] ?\d{1,2}[./-] ?(\d{4}|\d\d)|\d{4}-\d\d"
    rf"|([A-Za-z]+,? )?(\d{{1,2}}[ -]{_MONTH}[ ,-]+|{_MONTH} \d{{1,2}},? )(\d{{4}}|\d\d)"
)
_UNTIL = " ?[-\u2013~] ?"
CLOCKS = f"{CLOCK}({_UNTIL}{CLOCK})?"
"""A time of day, or a range of them."""
_DATED = rf"(DATE)((T|,?[ ]+)CLOCK({_UNTIL}(DATE)[ T]CLOCK)?.{{0,16}})?|\d{{8}}[ T]CLOCK.{{0,16}}"
TIME = _any_width(f"{_DATED}|{_COMPACT}").replace("DATE", DATE).replace("CLOCK", CLOCK)
TIME += f"|{CLOCKS}"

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
_ZONES |= {"MEZ": 1, "MESZ": 2}
_OFFSET = r".*\d:?\d\d([.,]\d+)?( ?[aApP][mM])? ?(Z|[-+]\d\d(:?\d\d)?)"
_ISO = r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d[\d:.]*(Z|[-+][\d:]+)?)?"
_MIDNIGHT = r"([T ])24(:00(?::00(?:\.0+)?)?(?: ?[-+Z].*)?)$"


def parse_dates(
    grid: Grid, cells: pd.Series, name: str, order: DateOrder | None, notes: list[str]
) -> pd.Series:
    """The moments that distinct cells name. Adds to `notes`."""
    written = cells
    summer = None
    cells = _starts(cells, name, notes)
    if not matches(texts(cells), _ISO).all():
        cells = cells.str.replace(r"\s+", " ", regex=True).str.upper()
        summer = matches(texts(cells), r".*[^A-Z]DST[)\]]?")
        cells = _plain(cells.str.replace(SUFFIX, r"\1", regex=True))
        known = matches(texts(cells), f"(?i:{TIME})")
        require(grid, written, name, known & ~matches(texts(cells), r".*\d.*[A-Z]{3,}"))
        cells = cells.where(~matches(texts(cells), CLOCK), "2000-01-01 " + cells)
    zoned = matches(texts(cells), _OFFSET)
    if zoned.any() and not zoned.all():
        raise grid.problem(
            f"{name} has a time zone in some rows and not in others",
            cells.index[(zoned != zoned[0]).argmax()],
        )
    if matches(texts(cells), _LOCAL + ".*").any():
        stamps = _in_any_order(grid, cells, name, order, notes)
    else:
        stamps = _stamps(cells)
    require(grid, written, name, stamps.notna().to_numpy())
    if matches(texts(cells), ".*" + _MIDNIGHT).any():
        notes.append(f"In {name}, 24:00 was read as the next midnight.")
    if summer is None or summer.all() or not summer.any():
        return stamps
    if zoned[0] and cells.str.extract(r"(Z|[-+][\d:]+)$")[0].nunique() > 1:
        return stamps  # the offsets already tell summer from winter
    return steady_clock(grid, stamps, summer, name, notes)


def require(grid: Grid, cells: pd.Series, name: str, good: NDArray[np.bool_]) -> None:
    if not good.all():
        cell = str(cells.iloc[good.argmin()])[:40]
        problem = f"is '{cell}', which is not a time that can be read" if cell else "is empty"
        raise grid.problem(f"{name} {problem}", cells.index[good.argmin()])


def _starts(cells: pd.Series, name: str, notes: list[str]) -> pd.Series:
    """Each range, as in 00:00-01:00, cut to its start. A UTC offset does not follow the clock."""
    if not matches(texts(cells), rf".*\d:\d\d{_UNTIL}((?:{DATE})[ T])?\d\d?:\d\d(:00)?").all():
        return cells
    parts = cells.str.extract(
        rf"^(?P<start>.*?(?P<h>\d\d?):(?P<m>\d\d)(?::\d\d)?){_UNTIL}.*?(?P<H>\d\d?):(?P<M>\d\d)(?::00)?$"
    )
    h, m, end_h, end_m = (parts[each].astype(int) for each in "hmHM")
    lengths = (60 * (end_h - h) + end_m - m) % (24 * 60)
    if (60 * end_h + end_m).nunique() < 3 or lengths.value_counts().max() < 0.8 * len(cells):
        return cells
    notes.append(f"Each range in {name}, such as '{cells.iloc[0]}', was read by its start.")
    return parts["start"]


def _plain(cells: pd.Series) -> pd.Series:
    """With offsets for zones' names, and the usual separators."""
    for zone, hours in _ZONES.items():
        if cells.str.endswith(zone).any():
            cells = cells.str.replace(rf" {zone}$", f" {hours:+03d}:00", regex=True)
    for old, new in (
        (r" ?(UTC|GMT)([-+])", r" \2"),
        (r"(:\d\d),(\d)", r"\1.\2"),
        (r"^(\d{4})(\d\d)(\d\d)[T _-]?(\d)", r"\1-\2-\3T\4"),
        (r"T(\d\d)(\d\d)(\d\d)", r"T\1:\2:\3"),
        (r"T(\d\d)(\d\d)", r"T\1:\2"),
        (r"^(\d{4}-\d\d-\d\dT\d\d)($|[ Z+-])", r"\1:00\2"),
    ):
        cells = cells.str.replace(old, new, regex=True)
    return cells


def _stamps(cells: pd.Series, *forms: str) -> pd.Series:
    """As pandas reads them, which is all but 24:00. NaT where it cannot."""
    late = matches(texts(cells), ".*" + _MIDNIGHT)
    if late.any():
        cells = cells.where(~late, cells[late].str.replace(_MIDNIGHT, r"\g<1>00\2", regex=True))
    options: dict[str, Any] = {"utc": bool(matches(texts(cells[:1]), _OFFSET)[0])}
    with warnings.catch_warnings(action="ignore"):
        for form in forms or ("ISO8601", None, "mixed"):
            stamps = pd.to_datetime(cells, format=form, errors="coerce", **options)
            if stamps.notna().all():
                break
    return stamps.where(~late, stamps + pd.Timedelta(days=1))


def _in_any_order(
    grid: Grid, cells: pd.Series, name: str, order: DateOrder | None, notes: list[str]
) -> pd.Series:
    """In 25/03/04 the year may come first, if the other way scatters the days over years."""
    two_digits = r"^(\d\d)[./-](\d\d?)[./-](\d\d)\b"
    if order == "year-first":
        require(grid, cells, f"{name}, read year-first,", matches(texts(cells), two_digits + ".*"))
    elif order or not matches(texts(cells), two_digits + ".*").all():
        return _local(grid, cells, name, order, notes)
    year_first = _stamps(cells.str.replace(two_digits, r"20\1-\2-\3", regex=True), "ISO8601")
    if order:
        return year_first
    said: list[str] = []
    usual = _local(grid, cells, name, None, said)
    if (
        year_first.notna().all()
        and 3 * (year_first.max() - year_first.min()) < usual.max() - usual.min()
        and filled(year_first) > 0.9 * filled(usual)
    ):
        why = "which keeps the dates together; if not, use --dates day-first or month-first"
        usual = year_first
        said = [f"'{cells.iloc[-1]}' was read year-first, {why}."]
    notes += said
    return usual


def _local(
    grid: Grid, cells: pd.Series, name: str, order: DateOrder | None, notes: list[str]
) -> pd.Series:
    """Dates such as 3/4/2024. A number above 12 settles the order; failing that, even steps do."""
    parts = cells.str.extract(_LOCAL + ",?(.*)")
    local = parts[0].notna()
    first, second = (parts.loc[local, k].astype(int) for k in (0, 2))
    year = parts[3].where(parts[3].str.len() == 4, "20" + parts[3])

    def read(order: DateOrder) -> pd.Series:
        day, month = (parts[k].str.zfill(2) for k in ((0, 2) if order == "day-first" else (2, 0)))
        possible = (month[local].astype(int) <= 12).to_numpy()
        require(grid, cells[local], f"{name}, read {order},", possible)
        return _stamps(cells.where(~local, year + "-" + month + "-" + day + parts[4]))

    if order or first.max() > 12 or second.max() > 12 or (first == second).all():
        return read(
            order or ("day-first" if (first > 12).sum() >= (second > 12).sum() else "month-first")
        )
    orders: tuple[DateOrder, ...] = ("day-first", "month-first")
    stamps = {each: read(each) for each in orders}
    cover = {each: filled(stamps[each]) for each in orders}
    other, order = sorted(orders, key=cover.__getitem__)
    example = cells[local][first != second].iloc[-1]
    if cover[order] > max(3 * cover[other], 0.25):
        why = "which gives more even steps"
    elif (parts.loc[local, 1] == ".").all():
        order, other = orders
        why = "as is usual with dots"
    elif first.nunique() == second.nunique() == 1:
        other, order = orders
        why = "though no date settles the order"
    else:
        raise grid.problem(
            f"cannot tell whether the day or the month comes first in {name} "
            f"('{example}'); use --dates day-first or --dates month-first"
        )
    notes.append(f"'{example}' was read {order}, {why}; if not, use --dates {other}.")
    return stamps[order]


def filled(stamps: pd.Series) -> float:
    """The share of the record that its readings would cover, each lasting the median step."""
    steps = stamps.dropna().drop_duplicates().sort_values().diff().dropna()
    return min(1.0, float(steps.median() / steps.mean())) if len(steps) else 1.0
