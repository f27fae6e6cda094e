"""Dates written as one number, such as 2025051323."""

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.tables.grid import Grid
from bandmarket.scenarios.readers.times.dates import DateOrder, filled, require
from bandmarket.simulator.compiled import Floats

_COMPACT = {8: "yyyymmdd", 10: "yyyymmddHH", 12: "yyyymmddHHMM", 14: "yyyymmddHHMMSS"}
_OTHERS: dict[str, tuple[str, DateOrder]] = {
    "yyyymm": ("%Y%m", "year-first"),
    "yyyyww": ("%G%V%u", "year-first"),
    "yymmdd": ("%y%m%d", "year-first"),
    "yymmddHH": ("%y%m%d%H", "year-first"),
    "yymmddHHMM": ("%y%m%d%H%M", "year-first"),
    "ddmmyy": ("%d%m%y", "day-first"),
    "ddmmyyyy": ("%d%m%Y", "day-first"),
    "mmddyy": ("%m%d%y", "month-first"),
    "mmddyyyy": ("%m%d%Y", "month-first"),
}
"""Layouts that a count may spell by chance, and so are taken only if they even out its steps."""


def is_compact(values: Floats) -> bool:
    """Whether these are all dates with no separators, such as 2025051323."""
    return bool(_compact(values).notna().all() or _other_layout(values, None))


def _compact(values: Floats) -> pd.Series:
    """Numbers as year, month, day and perhaps the clock; NaT for those that are not."""
    digits = len(f"{np.median(values):.0f}")
    if digits not in _COMPACT or (values % 1).any():
        return pd.Series(pd.NaT, range(len(values)))
    date, clock = np.divmod(values * 10 ** (14 - digits), 10**6)
    hour = clock // 10**4
    minute = clock // 100 % 100
    second = clock % 100
    good = (date > 1900e4) & (date < 2100e4) & (clock <= 24e4) & (minute < 60) & (second < 60)
    days = pd.to_datetime(
        pd.Series(date).where(good, 0).astype(int).astype(str), format="%Y%m%d", errors="coerce"
    )
    return days + pd.to_timedelta(hour * 3600 + minute * 60 + second, unit="s")


def compact_dates(
    grid: Grid,
    cells: pd.Series,
    name: str,
    values: Floats,
    order: DateOrder | None,
    notes: list[str],
) -> pd.Series | None:
    """Counts and epoch times seldom spell dates, so among many that do, the rest are damaged."""
    stamps = _compact(values)
    first = f"{values[0]:.0f}"
    good = stamps.notna().to_numpy()
    if not good.all() and (other := _other_layout(values, order)):
        layout, stamps = other
    elif not good.all() and (good.mean() < 0.8 or len(set(np.diff(np.unique(values)))) == 1):
        return None
    else:
        require(grid, cells, name, good)
        layout = _COMPACT[len(first)]
    notes.append(f"{name} was read as {layout}, so {first.zfill(len(layout))} is {stamps[0]}.")
    return stamps


def _other_layout(values: Floats, order: DateOrder | None) -> tuple[str, pd.Series] | None:
    """The layout with the most even steps, if they are more even than those of the numbers."""
    codes, distinct = pd.factorize(values)
    if distinct.size < 4 or not 1e4 < distinct.min() < distinct.max() < 1e10 or any(distinct % 1):
        return None
    best = None
    least = max(1.1 * filled(pd.Series(distinct)), 0.5)
    text = pd.Series(distinct.astype(np.int64)).astype(str)
    digits = len(f"{distinct.max():.0f}")
    for layout, (form, its_order) in _OTHERS.items():
        if order not in (None, its_order) or not 0 <= len(layout) - digits <= 1:
            continue
        monday = "1" if form.endswith("%u") else ""
        try:
            stamps = pd.to_datetime(text.str.zfill(len(layout)) + monday, format=form)
        except ValueError:
            continue
        if stamps.dt.year.between(1970, 2099).all() and (share := filled(stamps)) > least:
            best = (layout, stamps[codes].reset_index(drop=True))
            least = 1.1 * share
    return best
