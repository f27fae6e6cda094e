"""Reading traffic: a table, wide or long, as one series of slots for each name."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.columns import Columns
from bandmarket.scenarios.readers.headers import table_in
from bandmarket.scenarios.readers.numbers import decimal_mark, parse_numbers
from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.slots import lay_out
from bandmarket.scenarios.readers.tables import Grid, key_of, read_grid
from bandmarket.scenarios.readers.times import SECOND, Times, in_zone, span_words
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


def read_traffic(source: Path | pd.DataFrame, reading: Reading) -> Traffic:
    whole = Grid.of(source) if isinstance(source, pd.DataFrame) else _grid(source, reading)
    grid = table_in(whole, reading.header)
    if grid.cells.empty:
        raise grid.problem("has no rows of data")
    columns = Columns(grid, reading)
    notes, cells = columns.notes, [grid.cells[k] for k in columns.values]
    names = columns.ids or [columns.names[k] for k in columns.values]
    if len(names) > MAX_AGENTS:
        raise grid.problem(f"has {len(names):,} series; the limit is {MAX_AGENTS:,}")
    for name, count in Counter(map(key_of, names)).most_common(1):
        if count > 1:
            raise grid.problem(f"has two columns named '{name}'; rename one")
    mark, guess = (reading.decimal, "") if reading.decimal else decimal_mark(grid, cells)
    values = np.column_stack(
        [parse_numbers(grid, each, columns.names[each.name], mark) for each in cells]
    )
    if (huge := (np.abs(values) > MAX_MAGNITUDE).any(axis=1)).any():
        raise grid.problem(f"has a value above {MAX_MAGNITUDE:g}", grid.cells.index[huge.argmax()])
    notes += filter(None, [guess])
    if titles := len(whole.cells) - len(grid.cells) - bool(grid.names and not whole.names):
        notes.append(f"Left out {counted(titles, 'line')} above the table.")

    times = columns.times
    if times is None:
        turns = pd.Series(columns.codes).groupby(columns.codes).cumcount().to_numpy()
        times = Times(turns * SECOND, "count")
        if blank := int(np.ptp(grid.cells.index)) + 1 - len(grid.cells):
            notes.append(f"Skipped {counted(blank, 'blank row')}; to mark a gap, write NA.")
    if reading.timezone and times.kind == "local":
        times = in_zone(grid, times, columns.codes, reading.timezone)
    slots = lay_out(grid, reading, times, columns.codes, values)
    if slots.readings_per_slot != 1:
        readings = (
            counted(slots.readings_per_slot, "reading")
            if slots.readings_per_slot
            else "the readings in it"
        )
        length = f" of {span_words(slots.slot)}" if slots.slot else ""
        notes.append(f"Each slot{length} is the {reading.aggregate or 'mean'} of {readings}.")
    paths = slots.values[:, :, 0] if columns.ids else slots.values[0].T.copy()
    used = columns.used | ({"value": columns.names[columns.values[0]]} if columns.ids else {})
    step, slot = (ticks and ticks / SECOND for ticks in (slots.step, slots.slot))
    return Traffic(dict(zip(names, paths, strict=True)), len(grid.cells), used, step, slot, notes)


def _grid(path: Path, reading: Reading) -> Grid:
    grid = read_grid(path, reading.sheet, reading.encoding)
    pairs = grid.delimiter == "," and grid.cells.shape[1] == 2 and not grid.names
    if pairs and all(cell.isdecimal() for row in grid.top()[1:] for cell in row if cell):
        if reading.decimal == "comma":
            return read_grid(path, None, reading.encoding, one_column=True)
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
