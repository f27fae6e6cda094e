"""Finding the column, or the columns, that give each row's time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.tables.column_pool import SAMPLE, Pool
from bandmarket.scenarios.readers.tables.numbers import matches, texts
from bandmarket.scenarios.readers.times.compact_dates import is_compact
from bandmarket.scenarios.readers.times.parsing import (
    CLOCKS,
    DATE,
    SECOND,
    Times,
    epoch_unit,
    parse_times,
)
from bandmarket.scenarios.readers.times.time_of_day import (
    hour_columns,
    is_numbered,
    minute_column,
    named_hours,
    since_midnight,
)
from bandmarket.scenarios.words import listed

_TIME_NAME = (
    "((unix|epoch|start|end|utc|local|time) ?)?"
    "(t|ts|time|date|datetime|epoch|slot|step|period|interval|index|zeit|datum"
    "|second|minute|hour|day|week|month|year)"
    "( ?(s|ms|us|ns|sec|seconds|min|utc|local|no|id|index|number|stamp|interval|start|end))*"
    "|unnamed.*"
)
_DATE_PARTS = (
    "year|yyyy|yr|jahr|année|año|anno",
    "month|mm|mon|monat|mois|mes|mese",
    "day|dd|tag|jour|día|giorno",
)
_ABOUT_TIME = "week ?day|day of week|dow|(granularity|resolution|duration|gp)( .*)?"
_HOUR_TICKS = 3600 * SECOND


def find_time(pool: Pool, reading: Reading) -> tuple[Times, str] | None:
    """The times and the name of their column, which leaves the pool with its rivals."""
    found = [
        k
        for k, kind in pool.free.items()
        if kind == "time" or (kind == "number" and _counts_time(pool, k))
    ]
    if reading.time is not None:
        chosen = pool.chosen("time", reading.time)
        choices = [chosen] if chosen else []
    else:
        dates = [k for k in found if _holds_dates(pool, k)]
        clocks = [k for k in found if _all_match(pool, k, CLOCKS)][:1]
        if not dates and (parts := _date_parts(pool)):
            hours = named_hours(pool)[:1]
            within = clocks
            if hours and not clocks:
                within = hours + minute_column(pool, parts[1])
            has_day = len(parts) > 2
            choices = [parts + within if has_day else parts]
            choices += [[k] for k in found if k not in choices[0]]
        elif len(dates) == 1 and (within := clocks or hour_columns(pool, dates[0], found)):
            rest = [k for k in found if k not in dates + within and not _all_match(pool, k, CLOCKS)]
            choices = [dates + within, *([k] for k in rest)]
        else:
            choices = [[k] for k in found]
    pool.take([*found, *(k for choice in choices for k in choice)])
    about = [k for k in pool.free if pool.named(k, _ABOUT_TIME)]
    if choices and about and pool.numbers() > sum(pool.free[k] == "number" for k in about):
        pool.take(about)
        pool.notes.append(f"Left out {pool.listed(about)}, which only describes the time.")
    return _best(pool, choices, reading)


def has_dates(pool: Pool) -> bool:
    """Whether the rows have dates, and no time of day."""
    if named_hours(pool) or any(_all_match(pool, k, CLOCKS) for k in pool.free):
        return False
    return len(_date_parts(pool)) == 3 or any(_holds_dates(pool, k) for k in pool.free)


def _date_parts(pool: Pool) -> list[int]:
    """The columns of the year, the month and any day, unless another has the whole time."""
    year, month, day = ([k for k in pool.free if pool.named(k, name)][:1] for name in _DATE_PARTS)
    whole = any(kind == "time" and not _all_match(pool, k, CLOCKS) for k, kind in pool.free.items())
    if year and month and _holds_years(pool, year[0]) and not whole:
        return year + month + day
    return []


def _best(pool: Pool, choices: list[list[int]], reading: Reading) -> tuple[Times, str] | None:
    """Of several, the one that says most. Epoch times settle what local dates leave open."""
    parsed = {}
    notes = {}
    problems = []
    for choice in choices:
        name = " and ".join(pool.names[k] for k in choice)
        try:
            parsed[name], notes[name] = _parsed(pool, choice, name, reading)
        except ValueError as error:
            problems.append(error)
    if problems and all(each.kind != "absolute" for each in parsed.values()):
        raise problems[0]
    if not parsed:
        return None
    ranks = {
        name: (each.kind != "count", len(pd.unique(each.ticks)), each.kind == "absolute")
        for name, each in parsed.items()
    }
    best = max(ranks, key=ranks.__getitem__)
    for name, other in parsed.items():
        alike = other.kind != "count" and ranks[name][1] > ranks[best][1] / 2
        if alike and np.ptp(other.ticks - parsed[best].ticks) > 2 * _HOUR_TICKS:
            raise pool.grid.problem(
                f"has two columns of times that disagree ({best}, {name}); choose one with --time"
            )
    pool.notes += notes[best]
    if others := [name for name in parsed if name != best]:
        pool.notes.append(f"Left out the other time column: {listed(others)}.")
    return parsed[best], best


def _parsed(pool: Pool, choice: list[int], name: str, reading: Reading) -> tuple[Times, list[str]]:
    grid = pool.grid
    column = pool.grid.cells[choice[0]]
    if len(choice) > 1 and not _holds_dates(pool, choice[0]) and _holds_dates(pool, choice[1]):
        return _parsed(pool, [choice[1], choice[0], *choice[2:]], name, reading)
    rest = choice[1:]
    dated = len(choice) > 1 and _holds_dates(pool, choice[0])
    if rest and _holds_years(pool, choice[0]):
        column = _joined(grid.cells[choice[:3]])
        rest = choice[3:]
        dated = True
    elif rest and _holds_serials(pool, choice[0]):
        serials = pd.to_numeric(column)
        column = pd.to_datetime(serials, unit="D", origin="1899-12-30").dt.strftime("%Y-%m-%d")
    if rest and not _all_match(pool, rest[0], CLOCKS) and is_numbered(pool, rest[0]):
        days = parse_times(grid, column, pool.names[choice[0]], reading.dates)
        if days.kind == "count" or not dated or len(rest) > 2:
            raise grid.problem(f"time: {name} must be a date, an hour, and perhaps a minute")
        ticks, notes = since_midnight(pool, rest)
        return replace(days, ticks=days.ticks + ticks), notes
    for k in rest:
        column = column.astype(str).str.removesuffix("T00:00:00") + " " + grid.cells[k].astype(str)
    return parse_times(grid, column, name, reading.dates), []


def _joined(parts: pd.DataFrame) -> pd.Series:
    """Dates, from columns of the year, the month's number or name, and perhaps the day."""
    year, month, *day = (parts[k].astype(str).str.removesuffix(".0").str.zfill(2) for k in parts)
    first = day[0] if day else "01"
    return (year + "-" + month + "-" + first).where(
        month.str.isdecimal(), first + " " + month + " " + year
    )


def _holds_years(pool: Pool, k: int) -> bool:
    cells = pool.grid.cells[k].head(SAMPLE).astype(str).fillna("")
    return bool(matches(texts(cells), r"(19|20)\d\d(\.0)?").all())


def _holds_dates(pool: Pool, k: int) -> bool:
    cells = pool.grid.cells[k].head(SAMPLE)
    if cells.dtype.kind == "M":
        return bool((cells == cells.dt.normalize()).all())
    days = rf"({DATE})([T ]00?:00(:00)?)?|(19|20)\d\d[01]\d[0-3]\d"
    return bool(matches(texts(cells.astype(str).fillna("")), days).all()) or _holds_serials(pool, k)


def _holds_serials(pool: Pool, k: int) -> bool:
    """Whether it has dates as a spreadsheet counts them, in whole days."""
    if not pool.named(k, "(.* )?(date|datum|day)"):
        return False
    cells = pool.grid.cells[k].astype(str).fillna("")
    return bool(matches(texts(cells), r"[345]\d{4}(\.0+)?").all())


def _all_match(pool: Pool, k: int, pattern: str) -> bool:
    cells = pool.grid.cells[k].head(SAMPLE)
    return cells.dtype.kind not in "iufM" and bool(matches(texts(cells), pattern).all())


def _counts_time(pool: Pool, k: int) -> bool:
    """Whether a column of numbers is named like a time, or climbs in even steps like one."""
    if pool.named(k, _TIME_NAME + "|"):
        return True
    values = pd.to_numeric(pool.grid.cells[k].head(SAMPLE), errors="coerce").to_numpy(float)
    steps = np.diff(np.unique(values))
    if np.isnan(values).any() or steps.size < 3:
        return False
    even = np.unique(steps, return_counts=True)[1].max() > 0.6 * steps.size
    return pool.numbers() > 1 and bool(
        is_compact(values) or (even and (epoch_unit(values) or (np.diff(values) == steps[0]).all()))
    )
