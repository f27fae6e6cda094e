"""Reading traffic: a table, wide or long, as one series of slots for each name."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.tables.columns import Columns, columns_of
from bandmarket.scenarios.readers.tables.footers import TOTAL
from bandmarket.scenarios.readers.tables.grid import Grid, key_of, read_grid
from bandmarket.scenarios.readers.tables.headers import Body, table_in
from bandmarket.scenarios.readers.tables.numbers import (
    decimal_mark,
    gap_words,
    parse_numbers,
    plain_digits,
)
from bandmarket.scenarios.readers.tables.units import split_units, to_one_unit, units_in_names
from bandmarket.scenarios.readers.times.day_columns import one_reading_a_row
from bandmarket.scenarios.readers.times.parsing import MONTH, SECOND, Times, in_zone, span_words
from bandmarket.scenarios.readers.times.slots import lay_out
from bandmarket.scenarios.schema import MAX_AGENTS, MAX_MAGNITUDE
from bandmarket.scenarios.words import counted
from bandmarket.simulator.compiled import Floats


@dataclass(frozen=True)
class Traffic:
    series: Mapping[str, Floats]
    """All on the same slots, with NaN in a gap."""
    rows: int
    columns: Mapping[str, str]
    """The names of the time, series and value columns, of those that there are."""
    step_seconds: float | None
    slot_seconds: float | None
    notes: Sequence[str]
    times_a_row: int = 1
    """More than 1 where the columns are times of day."""


def read_traffic(source: Path | pd.DataFrame, reading: Reading) -> Traffic:
    whole = Grid.of(source) if isinstance(source, pd.DataFrame) else _grid(source, reading)
    whole, notes = plain_digits(whole)
    body = table_in(whole, reading.header)
    if body.grid.cells.empty:
        raise body.grid.problem("has no rows of data")
    rows = len(body.grid.cells)
    long, reading, said = one_reading_a_row(body.grid, reading)
    if said:
        body = Body(long, body.notes + said)
    grid = body.grid
    columns = columns_of(grid, reading)
    notes += body.notes + columns.notes
    names = columns.ids or [columns.names[k] for k in columns.values]
    if len(names) > MAX_AGENTS:
        raise grid.problem(f"has {len(names):,} series; the limit is {MAX_AGENTS:,}")
    for name, count in Counter(map(key_of, names)).most_common(1):
        if count > 1:
            raise grid.problem(f"has two columns named '{name}'; rename one")
    values, remarks = _values(body, columns, reading)
    notes += remarks

    times = columns.times
    if times is None:
        turns = pd.Series(columns.codes).groupby(columns.codes).cumcount().to_numpy()
        times = Times(turns * SECOND, "count")
        spanned = whole.cells.loc[grid.cells.index[0] : grid.cells.index[-1]]
        if blank := int(np.ptp(spanned.index)) + 1 - len(spanned):
            notes.append(f"Skipped {counted(blank, 'blank row')}; to mark a gap, write NA.")
    if reading.timezone and times.kind == "local":
        times = in_zone(grid, times, columns.codes, reading.timezone)
    slots = lay_out(grid, reading, times, columns.codes, values)
    if slots.step and slots.readings_per_slot and (months := _months_in(slots.step, times)):
        slots = replace(slots, step=months * MONTH, slot=months * MONTH * slots.readings_per_slot)
    notes += [*times.notes, *slots.notes]
    if slots.readings_per_slot != 1:
        readings = "the readings in it"
        if slots.readings_per_slot:
            readings = counted(slots.readings_per_slot, "reading")
        length = f" of {span_words(slots.slot)}" if slots.slot else ""
        notes.append(f"Each slot{length} is the {reading.aggregate or 'mean'} of {readings}.")
    paths = slots.values[:, :, 0] if columns.ids else slots.values[0].T.copy()
    return Traffic(
        series=dict(zip(names, paths, strict=True)),
        rows=rows,
        columns=columns.used,
        step_seconds=slots.step and slots.step / SECOND,
        slot_seconds=slots.slot and slots.slot / SECOND,
        notes=notes,
        times_a_row=len(grid.cells) // rows,
    )


def _months_in(step: int, times: Times) -> int:
    """How many months a step is, if the times follow the calendar's, and otherwise 0."""
    if times.kind == "count" or step < 0.9 * MONTH:
        return 0
    days = pd.DatetimeIndex(np.unique(times.ticks).astype("datetime64[us]")).round("D")
    if days.day.nunique() == 1 or days.is_month_end.all():
        return round(step / MONTH)
    return 0


def _values(body: Body, columns: Columns, reading: Reading) -> tuple[Floats, list[str]]:
    """The traffic as [row, column], all in one unit, and notes on how it was read."""
    grid = body.grid
    names = [columns.names[k] for k in columns.values]
    by_row = None if columns.unit is None else grid.cells[columns.unit]
    split = [
        split_units(grid.cells[k], body.units.get(k, "") if by_row is None else by_row)
        for k in columns.values
    ]
    cells, units = zip(*split, strict=True)
    if reading.decimal:
        mark = reading.decimal
        guess = ""
    else:
        mark, guess = decimal_mark(grid, cells)
    values = np.column_stack(
        [parse_numbers(grid, each, name, mark) for each, name in zip(cells, names, strict=True)]
    )
    notes = [guess] if guess else []
    notes += gap_words(cells, values)
    notes += to_one_unit(grid, values, units, names) + units_in_names(names)
    huge = (np.abs(values) > MAX_MAGNITUDE).any(axis=1)
    if huge.any():
        raise grid.problem(f"has a value above {MAX_MAGNITUDE:g}", grid.cells.index[huge.argmax()])
    return values, notes


def totals_among(series: Mapping[str, Floats]) -> list[str]:
    """Each series that is named like a total and is the sum of the rest, unless all are."""
    found = [
        name
        for name, path in series.items()
        if re.fullmatch(TOTAL, name)
        and np.isclose(2 * path, sum(series.values()), rtol=0.01).mean() > 0.5
    ]
    return found if len(found) < len(series) else []


def _grid(path: Path, reading: Reading) -> Grid:
    grid = read_grid(path, reading.sheet, reading.encoding)
    pairs = grid.delimiter == "," and grid.cells.shape[1] == 2 and not grid.names
    if pairs and all(cell.isdecimal() for row in grid.top()[1:] for cell in row if cell):
        if reading.decimal == "comma":
            return read_grid(path, encoding=reading.encoding, one_column=True)
        rows = grid.top()
        if (
            reading.decimal is None
            and rows[0][0].isdecimal()
            and any(len(row[1]) > 1 and row[1][0] == "0" for row in rows)
        ):
            raise grid.problem(
                "cannot tell whether it has two columns, or one with decimal commas; use "
                "--decimal point for two, or --decimal comma for one"
            )
    return grid
