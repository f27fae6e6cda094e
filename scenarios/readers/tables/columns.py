"""Telling which of a table's columns are the time, which name the series, and which are values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.tables.column_pool import SAMPLE, Pool
from bandmarket.scenarios.readers.tables.grid import Grid
from bandmarket.scenarios.readers.tables.id_columns import find_ids, series_of
from bandmarket.scenarios.readers.tables.numbers import NUMBER, is_missing, matches, texts
from bandmarket.scenarios.readers.tables.units import UNIT
from bandmarket.scenarios.readers.times.parsing import Times
from bandmarket.scenarios.readers.times.time_columns import find_time
from bandmarket.simulator.compiled import Ints

_UNIT_NAME = "units?|uom|einheit|unité|unidad|unità"


@dataclass(frozen=True)
class Columns:
    """A table's columns by their part. `codes` gives each row's place in `ids`, in a long table."""

    names: list[str]
    times: Times | None
    ids: list[str] | None
    codes: Ints
    values: list[int]
    unit: int | None
    used: dict[str, str]
    notes: list[str]


def columns_of(grid: Grid, reading: Reading) -> Columns:
    pool = Pool(grid, reading.value or ())
    used = {}
    series = pool.chosen("series", reading.series or "none")
    pool.take(series)
    unit = _unit_column(pool)
    times = None
    if timed := find_time(pool, reading):
        times, used["time"] = timed
    if reading.series is None:
        series = find_ids(pool, times.ticks if times else None)
    codes, ids = series_of(pool, series) if series else (np.zeros(len(grid.cells), np.int64), None)
    values = pool.values or _values(pool)
    if ids:
        if len(values) > 1:
            raise grid.problem(
                f"has several columns that could be the value ({pool.listed(values, 8)}); choose "
                "one with --value"
            )
        used |= {"series": " and ".join(pool.names[k] for k in series)}
        used |= {"value": pool.names[values[0]]}
    return Columns(pool.names, times, ids, codes, values, unit, used, pool.notes)


def _unit_column(pool: Pool) -> int | None:
    """A column that gives each row's unit. One of known units is no column of ids."""
    for k, kind in pool.free.items():
        named = kind == "text" and pool.named(k, _UNIT_NAME)
        if named and matches(texts(pool.grid.cells[k]), UNIT).mean() > 0.5:
            pool.take([k])
            return k
    return None


def _values(pool: Pool) -> list[int]:
    values = [k for k, kind in pool.free.items() if kind == "number"]
    if not values:
        raise pool.grid.problem("has no column of numbers to take as traffic; name it with --value")
    others = [k for k in pool.free if k not in values]
    shares = [k for k in values if _is_in_percent(pool.grid.cells[k].head(SAMPLE))]
    if 0 < len(shares) < len(values):
        values = [k for k in values if k not in shares]
        pool.notes.append(f"Left out for being in %, unlike the traffic: {pool.listed(shares)}.")
    mixed = [
        k
        for k in others
        if pool.free[k] == "text" and matches(texts(pool.grid.cells[k]), NUMBER).any()
    ]
    if mixed:
        pool.notes.append(
            f"Left out for holding more words than numbers: {pool.listed(mixed)}. If a word marks "
            "a gap, write NA in its place."
        )
    if empty := [k for k in others if k not in mixed]:
        pool.notes.append(f"Left out for holding no numbers: {pool.listed(empty)}.")
    return values


def _is_in_percent(cells: pd.Series) -> bool:
    if cells.dtype.kind in "iufM":
        return False
    return bool(matches(texts(cells), ".*%")[~is_missing(texts(cells))].all())
