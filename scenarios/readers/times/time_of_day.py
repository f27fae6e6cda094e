"""The time of day beside a date: as hours, or as numbered periods."""

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.tables.column_pool import Pool
from bandmarket.scenarios.readers.tables.id_columns import ID_NAME
from bandmarket.scenarios.readers.times.parsing import SECOND
from bandmarket.simulator.compiled import Floats

HOUR_NAME = "(.* )?(hour|hr|stunde|heure|hora|ora|uur|час)( .*|id|ofday|ending)?|hours|h|hh|he|hod"
_MINUTE_NAME = "((start|end) )?(minute|min|mm|mi|minuto)s?( id)?"
PERIOD_NAME = "(.* )?(period|interval|quarter|half ?hour|slot)( .*)?|sp|ptu|isp|qh|hh ?mm"
_NUMBERED = (
    r"^(?:[hH][eE]? ?)?(\d{1,4})(?:\.0+|:00| ?[hH]|(?::00|h)? ?[-\u2013~] ?\d{1,2}(?::00|:59|h)?)?$"
)
_DAY = 24 * 60
_PERIODS = (24, 48, 96, 144, 288)


def since_midnight(pool: Pool, columns: list[int]) -> tuple[np.ndarray, list[str]]:
    """From a column of the day's periods, or one of hours and perhaps one of minutes."""
    if len(columns) == 1 and not _is_hourly(pool, columns[0]):
        minutes, what = _periods(pool, columns[0]) or (np.zeros(0), "")
        note = f"{pool.names[columns[0]]} was read as {what}."
        return minutes.astype(np.int64) * 60 * SECOND, [note]
    parts = [_whole(pool, k) for k in columns]
    for k, part, most, what in zip(columns, parts, (24, 59), ("an hour", "a minute"), strict=False):
        good = part <= most
        if not good.all():
            cells = pool.grid.cells[k]
            raise pool.grid.problem(
                f"{pool.names[k]} is '{cells.iloc[good.argmin()]}', which is not {what} from 0 to "
                f"{most}",
                cells.index[good.argmin()],
            )
    from_one = bool(parts[0].min() > 0 and parts[0].max() == 24)
    minutes = (parts[0] - from_one) * 60 + sum(parts[1:])
    note = f"{pool.names[columns[0]]} runs to 24, so 1 was read as the hour from midnight."
    notes = [note] if from_one else []
    return minutes.astype(np.int64) * 60 * SECOND, notes


def hour_columns(pool: Pool, date: int, times: list[int]) -> list[int]:
    """The hour and any minute, or the period, that tell apart one series' rows of one date."""
    cells = pool.grid.cells
    others = [k for k in pool.free if k != date]
    named = [k for k in others if pool.named(k, f"{HOUR_NAME}|{PERIOD_NAME}")]
    ids = [k for k in others if pool.free[k] == "text" or pool.named(k, ID_NAME)]
    ids = [k for k in ids if k not in named and not _periods(pool, k)]
    if not (cells.duplicated([date, *ids]).any() or any(_periods(pool, k) for k in named)):
        return []
    hours = [k for k in named if pool.named(k, HOUR_NAME) and _is_hourly(pool, k)]
    if not hours and (pool.numbers() > 1 or any(pool.free[k] == "text" for k in others)):
        hours = [k for k in others if not pool.named(k, ID_NAME) and _periods(pool, k)]
        if hours and hours[0] not in times + named:
            k = hours[0]
            raise pool.grid.problem(
                f"cannot tell whether {pool.names[k]} is the time of day or names the series; use "
                f"--time {date + 1},{k + 1} or --series {k + 1}"
            )
    if hours and not _is_hourly(pool, hours[0]):
        return hours[:1]
    if not hours:
        return []
    return hours[:1] + minute_column(pool)


def minute_column(pool: Pool, taken: int | None = None) -> list[int]:
    return [k for k in pool.free if k != taken and pool.named(k, _MINUTE_NAME)][:1]


def named_hours(pool: Pool) -> list[int]:
    return [
        k for k in pool.free if pool.named(k, f"{HOUR_NAME}|{PERIOD_NAME}") and is_numbered(pool, k)
    ]


def is_numbered(pool: Pool, k: int) -> bool:
    """Whether a column counts the hours or the periods of a day."""
    return _is_hourly(pool, k) or bool(_periods(pool, k))


def _whole(pool: Pool, k: int) -> np.ndarray:
    """Whole numbers, as in 7, 07h, HE07 or 07-08, with NaN for any other cell."""
    codes, cells = pd.factorize(pool.grid.cells[k], use_na_sentinel=False)
    return pd.Series(cells).astype(str).str.extract(_NUMBERED)[0].astype(float).to_numpy()[codes]


def _is_hourly(pool: Pool, k: int) -> bool:
    counts = _whole(pool, k)
    return bool((counts <= 24).mean() > 0.5 and (not (counts > 24).any() or not _periods(pool, k)))


def _periods(pool: Pool, k: int) -> tuple[Floats, str] | None:
    if not 24 <= pool.grid.cells[k].nunique() <= _DAY:
        return None
    return minutes_of(_whole(pool, k))


def minutes_of(counts: Floats) -> tuple[Floats, str] | None:
    """Each one's minutes since midnight, and how they are written, if they fill a day evenly."""
    distinct = np.unique(counts)
    clock = distinct // 100 * 60 + distinct % 100
    first = distinct[0]
    size = distinct.size
    if (counts == distinct[-1]).sum() < (counts == first).sum() / 2 and size not in _PERIODS:
        size = round(size * 24 / 25)  # the day on which the clocks go back has an hour more
    if size in _PERIODS and first <= 1 and (np.diff(distinct) == 1).all():
        words = f"periods of {_DAY // size} minutes, with {first:.0f} starting at midnight"
        return (counts - first) * (_DAY // size), words
    if (distinct % 100 < 60).all() and (np.diff(clock) * distinct.size == _DAY).all():
        return counts // 100 * 60 + counts % 100, "a clock, so 930 is 09:30"
    return None
