"""Reading a table with a row for each place."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bandmarket.scenarios.place_table import MAX_PLACES, Cell, PlaceTable, as_heading
from bandmarket.scenarios.readers.files.cells import as_texts
from bandmarket.scenarios.readers.files.text import opened
from bandmarket.scenarios.readers.tables.footers import TOTAL
from bandmarket.scenarios.readers.tables.grid import Grid, read_grid
from bandmarket.scenarios.readers.tables.numbers import (
    NUMBER,
    Mark,
    decimal_mark,
    matches,
    parse_numbers,
    plain_digits,
    texts,
)
from bandmarket.simulator.errors import ScenarioError

MAX_TABLE_BYTES = 64 * 2**20


def read_places(
    path: Path, wanted: Collection[str], sheet: str | None, encoding: str | None
) -> PlaceTable:
    """The header is the first row that has the most of the `wanted` columns."""
    with opened(path) as file:
        if file.seek(0, 2) > MAX_TABLE_BYTES:
            raise ScenarioError(f"{path}: is larger than the limit of {MAX_TABLE_BYTES >> 20} MiB")
    grid = read_grid(path, sheet, encoding)
    headings = set(map(as_heading, wanted))
    if not grid.names:
        found = [len(headings & set(map(as_heading, row))) for row in grid.top()]
        grid = grid.body(found.index(max(found)) + 1, header=True)
    if not 0 < len(grid.cells) <= MAX_PLACES:
        raise grid.problem(f"has {len(grid.cells):,} places; it needs from 1 to {MAX_PLACES:,}")
    names = grid.names or []
    for heading, count in Counter(map(as_heading, names)).items():
        if count > 1 and heading in headings:
            raise grid.problem(f"the column '{heading}' appears twice")
    columns: dict[str, list[Cell]] = {}
    for name, (_, cells) in zip(names, grid.cells.items(), strict=True):
        if cells.dtype.kind == "f" and np.isfinite(cells).all():
            columns[name] = cells.tolist()
        elif name:
            columns[name] = as_texts(cells).tolist()
    return PlaceTable(str(path), grid.cells.index.tolist(), columns, grid.delimiter)


def is_mostly_numbers(table: PlaceTable, name: str) -> bool:
    return bool(matches(texts(pd.Series(table.texts(name))), f"{NUMBER}%?").mean() > 0.5)


def with_numbers(table: PlaceTable, names: Collection[str], mark: Mark | None) -> PlaceTable:
    """The table with these columns of text as numbers. None of their cells may be blank."""
    cells = pd.DataFrame({name: table.columns[name] for name in names}, table.lines, dtype=str)
    grid = plain_digits(Grid(Path(table.source), cells, table.delimiter))[0]
    bare = {name: column.str.rstrip("% \xa0") for name, column in grid.cells.items()}
    mark = mark or decimal_mark(grid, list(bare.values()))[0]
    columns = dict(table.columns)
    for name in names:
        values = parse_numbers(grid, bare[name], name, mark)
        if np.isnan(values).any():
            row = int(np.isnan(values).argmax())
            raise table.problem(f"has no {name}; every place needs one", row)
        is_percentage = grid.cells[name].str.endswith("%").to_numpy(bool)
        columns[name] = np.where(is_percentage, values / 100, values).tolist()
    return replace(table, columns=columns)


def check_no_total(table: PlaceTable, labels: Collection[str], weight: str | None) -> None:
    """Refuse a row that goes by a word such as Total and, if there are weights, has their sum."""
    named = [matches(texts(pd.Series(table.texts(each))), TOTAL) for each in labels]
    suspects = np.any(named, axis=0)
    if weight:
        weights = np.array(table.column(weight), float)
        suspects &= np.isclose(2 * weights, weights.sum(), rtol=1e-3)
    else:
        last_words = [table.texts(each)[-1].casefold() for each in labels]
        suspects[:-1] = False
        suspects[-1] &= any("total" in each for each in last_words)
    if suspects.any() and len(table) > 2:
        raise table.problem("sums up the other rows; remove it", int(suspects.argmax()))
