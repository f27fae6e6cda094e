"""Reading a table with a row for each agent, and a column for each of its keys."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.files.cells import as_texts
from bandmarket.scenarios.readers.tables.footers import TOTAL
from bandmarket.scenarios.readers.tables.grid import Grid, key_of, read_grid
from bandmarket.scenarios.readers.tables.numbers import (
    NUMBER,
    Mark,
    decimal_mark,
    matches,
    parse_numbers,
    plain_digits,
    texts,
)
from bandmarket.scenarios.schema import MAX_AGENTS
from bandmarket.simulator.errors import suggest

_YES = "true yes y 1 wahr ja vrai oui vero si sí verdadero"
_NO = "false no n 0 falsch nein faux non falso"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_REMARKS = "#.*|(note|comment|remark|description)s?"
_FLAG_KEYS = ("licensed", "header")
_TEXT_KEYS = ("name", "file", "trace", "graph", "sheet", "time", "series", "value")


def read_agents(
    path: Path,
    known: Collection[str],
    sheet: str | None = None,
    encoding: str | None = None,
    mark: Mark | None = None,
) -> list[dict[str, Any]]:
    """Each row's values by dotted key. A blank cell is left out, and so takes its default."""
    grid = _below_header(read_grid(path, sheet, encoding))
    named = dict(zip(grid.cells, map(_key, grid.names or ()), strict=True))
    named = {k: key for k, key in named.items() if not re.fullmatch(_REMARKS, key)}
    keys = list(named.values())
    for key in keys:
        if key.partition(".")[0] not in known or keys.count(key) > 1:
            problem = f"is not a key; {suggest(key, known)} (to leave it out, start it with #)"
            if keys.count(key) > 1 and key:
                problem = "appears twice"
            raise grid.problem(f"the column '{key}' {problem}")
    if not 0 < len(grid.cells) <= MAX_AGENTS:
        raise grid.problem(f"has {len(grid.cells):,} agents; it needs from 1 to {MAX_AGENTS:,}")
    cells = grid.cells[list(named)].apply(as_texts).set_axis(keys, axis=1)
    nameless = cells["name"] == ""
    if nameless.any():
        raise grid.problem("has no name", nameless.idxmax())
    numeric = [key for key in keys if key.rpartition(".")[2] not in _TEXT_KEYS + _FLAG_KEYS]
    digits = plain_digits(replace(grid, cells=cells[numeric]))[0].cells
    numbers = {key: column[matches(texts(column), NUMBER + "%?")] for key, column in digits.items()}
    bare = {key: column.str.rstrip("% \xa0") for key, column in numbers.items()}
    mark = mark or decimal_mark(grid, list(bare.values()))[0]
    rows = {
        line: {key: _word(key, cell) for key, cell in row.items() if cell}
        for line, row in cells.iterrows()
    }
    for key, column in numbers.items():
        values = parse_numbers(grid, bare[key], key, mark) / np.where(
            column.str.endswith("%"), 100, 1
        )
        for line, value in zip(column.index, values.tolist(), strict=True):
            rows[line][key] = int(value) if value.is_integer() and abs(value) < 2**53 else value
    for line in cells.index[matches(texts(cells["name"]), TOTAL)]:
        if _sums_up(rows, line):
            raise grid.problem(
                f"'{rows[line]['name']}' sums up the other rows; remove it, or rename it if it "
                "is an agent",
                line,
            )
    return list(rows.values())


def _sums_up(rows: dict[Any, dict[str, Any]], line: int) -> bool:
    """Whether most of a row's numbers are the sums or the means of the other rows'."""
    table = pd.DataFrame.from_dict(rows, orient="index").select_dtypes("number")
    own = table.loc[line].dropna()
    others = table.drop(index=line)[own.index]
    found = np.isclose(own, others.sum(), rtol=0.01) | np.isclose(own, others.mean(), rtol=0.01)
    return len(others) > 1 and 2 * found.sum() > len(own)


def _below_header(grid: Grid) -> Grid:
    rows = [grid.names] if grid.names else grid.top()
    for index, row in enumerate(rows):
        if "name" in map(_key, row):
            body = grid if grid.names else grid.body(index + 1, header=True)
            if (
                body.names
                and not body.names[0]
                and pd.to_numeric(body.cells[0], errors="coerce").diff().dropna().eq(1).all()
            ):
                return Grid(
                    body.path, body.cells.iloc[:, 1:], body.delimiter, body.names[1:]
                )  # row numbers
            return body
    raise grid.problem("needs a header row of keys, one of which is 'name'")


def _key(header: str) -> str:
    return re.sub(r"[ -]+", "_", re.sub(r" ?\. ?", ".", key_of(header)))


def _word(key: str, cell: str) -> object:
    last = key.rpartition(".")[2]
    if last in _FLAG_KEYS:
        return _FLAGS.get(key_of(cell), cell)
    if key == "name":
        return " ".join(cell.split())
    return cell
