"""Dates written as one number, such as 2025051323."""

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.dates import require
from bandmarket.scenarios.readers.tables import Grid
from bandmarket.simulator.compiled import Floats

_COMPACT = {8: "yyyymmdd", 10: "yyyymmddHH", 12: "yyyymmddHHMM", 14: "yyyymmddHHMMSS"}


def is_compact(values: Floats) -> bool:
    """Whether these are all dates with no separators, such as 2025051323."""
    return bool(_compact(values).notna().all())


def _compact(values: Floats) -> pd.Series:
    """Numbers as year, month, day and perhaps the clock; NaT for those that are not."""
    digits = len(f"{np.median(values):.0f}")
    if digits not in _COMPACT or (values % 1).any():
        return pd.Series(pd.NaT, range(len(values)))
    date, clock = np.divmod(values * 10 ** (14 - digits), 10**6)
    hour, minute, second = clock // 10**4, clock // 100 % 100, clock % 100
    good = (date > 1900e4) & (date < 2100e4) & (clock <= 24e4) & (minute < 60) & (second < 60)
    days = pd.to_datetime(
        pd.Series(date).where(good, 0).astype(int).astype(str), format="%Y%m%d", errors="coerce"
    )
    return days + pd.to_timedelta(hour * 3600 + minute * 60 + second, unit="s")


def compact_dates(
    grid: Grid, cells: pd.Series, name: str, values: Floats, notes: list[str]
) -> pd.Series | None:
    """Counts and epoch times seldom spell dates, so among many that do, the rest are damaged."""
    stamps = _compact(values)
    good = stamps.notna().to_numpy()
    if not good.all() and (good.mean() < 0.8 or len(set(np.diff(np.unique(values)))) == 1):
        return None
    require(grid, cells, name, good)
    first = f"{values[0]:.0f}"
    notes.append(f"{name} was read as {_COMPACT[len(first)]}, so {first} is {stamps[0]}.")
    return stamps
