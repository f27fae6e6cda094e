"""Columns that stand beside a date and give the time of day as a number."""

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.column_pool import Pool
from bandmarket.scenarios.readers.id_columns import ID_NAME
from bandmarket.scenarios.readers.times import SECOND

_HOUR_NAME = "(.* )?(hour|hr|stunde|heure|hora|ora|uur|час)( .*|id|ofday|ending)?|hours|h|hh|he|hod"
_MINUTE_NAME = "((start|end) )?(minute|min|mm|mi|minuto)s?( id)?"
_HOUR = r"^(\d{1,2})(?:\.0+|:00| ?[hH]|(?::00|h)? ?[-\u2013~] ?\d{1,2}(?::00|:59|h)?)?$"


def since_midnight(pool: Pool, columns: list[int]) -> tuple[np.ndarray, list[str]]:
    """From a column of hours, and perhaps one of minutes."""
    parts = [_whole(pool, k) for k in columns]
    for k, part, most, what in zip(columns, parts, (24, 59), ("an hour", "a minute"), strict=False):
        if not (good := part <= most).all():
            cells = pool.grid.cells[k]
            raise pool.grid.problem(
                f"{pool.names[k]} is '{cells.iloc[good.argmin()]}', which is not {what} from 0 to "
                f"{most}",
                cells.index[good.argmin()],
            )
    from_one = bool(parts[0].min() > 0 and parts[0].max() == 24)
    minutes = (parts[0] - from_one) * 60 + sum(parts[1:])
    note = f"{pool.names[columns[0]]} runs to 24, so 1 was read as the hour from midnight."
    return minutes.astype(np.int64) * 60 * SECOND, [note] * from_one


def hour_columns(pool: Pool, date: int, times: list[int]) -> list[int]:
    """The hour, and any minute, that tell apart the rows of one date."""
    if not pool.grid.cells[date].duplicated().any():
        return []
    others = [k for k in pool.free if k != date]
    hours = [k for k in others if pool.named(k, _HOUR_NAME) and is_hourly(pool, k)]
    if not hours and pool.numbers() > 1:
        hours = [k for k in others if not pool.named(k, ID_NAME) and _fills_a_day(pool, k)]
        if hours and hours[0] not in times:
            k = hours[0]
            raise pool.grid.problem(
                f"cannot tell whether {pool.names[k]} is the hour or names the series; use "
                f"--time {date + 1},{k + 1} or --series {k + 1}"
            )
    return hours[:1] + [k for k in others if hours and pool.named(k, _MINUTE_NAME)][:1]


def _whole(pool: Pool, k: int) -> np.ndarray:
    """Hours or minutes, as in 7, 07h or 07-08, with NaN for any other cell."""
    codes, cells = pd.factorize(pool.grid.cells[k], use_na_sentinel=False)
    return pd.Series(cells).astype(str).str.extract(_HOUR)[0].astype(float).to_numpy()[codes]


def is_hourly(pool: Pool, k: int) -> bool:
    return bool((_whole(pool, k) <= 24).mean() > 0.5)


def _fills_a_day(pool: Pool, k: int) -> bool:
    if pool.grid.cells[k].nunique() != 24:
        return False
    hours = np.unique(_whole(pool, k))
    return bool(len(hours) == 24 and hours[0] <= 1 and hours[-1] == hours[0] + 23)
