"""Times marked DST (daylight saving time), put on a clock that never goes back."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bandmarket.scenarios.readers.tables.grid import Grid

SUFFIX = r"([^A-Z (\[]|[AP]M) ?[(\[]?(?:DST|STD)[)\]]?$"
"""The mark of summer or standard time, after the end of the clock, which is the first group."""

_HOUR = pd.Timedelta(hours=1)


def steady_clock(
    grid: Grid, stamps: pd.Series, marked: NDArray[np.bool_], name: str, notes: list[str]
) -> pd.Series:
    """Some exports mark the whole summer, and others only one copy of autumn's repeated hour.

    `stamps` are distinct but for the mark, and in the file's order.
    """
    stamps = stamps if stamps.dt.tz else stamps.dt.tz_localize("UTC")
    summer = stamps[marked]
    winter = stamps[~marked]
    if not (summer.isin(winter).all() and winter.min() < summer.min()):
        notes.append(f"In {name}, times marked DST were moved back an hour, to standard time.")
        return stamps.where(~marked, stamps - _HOUR)
    direction = np.sign(winter.diff().dt.total_seconds()).mean()
    if abs(direction) < 0.5:
        raise grid.problem(
            f"{name} marks only the repeated hour with DST, and the rows are in no order, so "
            "which copy came first is not known; sort the rows by time",
            summer.index[0],
        )
    steady = stamps.copy()
    for _, hour in summer.groupby(summer.dt.year):
        twins = stamps.isin(hour).to_numpy()
        marked_first = marked[twins][0 if direction > 0 else -1]
        later = (stamps > hour.max()) | (twins & (marked != marked_first))
        steady = steady.where(~later, steady + _HOUR)
    notes.append(
        f"In {name}, DST marks a repeated hour, whose copies were kept in the file's order."
    )
    return steady
