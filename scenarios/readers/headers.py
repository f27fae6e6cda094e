"""Finding where a table of traffic starts, and what kind of cell each column holds."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pyarrow

from bandmarket.scenarios.readers.numbers import NUMBER, is_missing, matches, texts
from bandmarket.scenarios.readers.tables import Grid, usual_width
from bandmarket.scenarios.readers.times import TIME

Kind = Literal["blank", "time", "number", "text"]

_SAMPLE = 400


def kinds_of(cells: Sequence[str]) -> list[Kind]:
    array = pyarrow.array(cells, pyarrow.large_string())
    tests = [is_missing(array), matches(array, TIME), matches(array, NUMBER)]
    return np.select(tests, ["blank", "time", "number"], "text").tolist()


def column_kind(grid: Grid, column: int) -> Kind:
    """What most of its cells are."""
    cells = grid.cells[column]
    if cells.dtype.kind in "iufM":
        return "blank" if cells.isna().all() else "time" if cells.dtype.kind == "M" else "number"
    filled = cells[~is_missing(texts(cells))]
    return _commonest(kinds_of(filled.iloc[:: len(filled) // _SAMPLE + 1].tolist()))


def table_in(grid: Grid, header: bool | None) -> Grid:
    """The rows of data, below any title, and with their names if they have a header."""
    if grid.names:
        return grid
    rows = grid.top()
    kinds = np.array([kinds_of(row) for row in rows])
    usual = np.array([_commonest(column) for column in kinds[len(rows) // 2 :].T])
    telling = "time" if "time" in usual else "number"
    fits = (kinds == telling)[:, usual == telling].any(axis=1)
    if not fits.any():
        raise grid.problem("has no column of numbers")
    width = usual_width(rows)
    is_data = (
        fits & np.append(fits[1:], True) & [sum(map(bool, row)) >= min(width, 2) for row in rows]
    )
    first = int(is_data.argmax() if is_data.any() else fits.argmax())
    while first > 1 and set(kinds[first - 1]) <= {"blank", *usual} - {"text"}:
        first -= 1  # rows that begin the data with gaps
    if (
        first
        and sum(map(bool, rows[first - 1]))
        >= max(width - 1, min(width, 2) - (not rows[first - 1][0]))
        and set(kinds[first - 1]) != {"blank"}
    ):
        return grid.body(first, header is not False)
    if header is None:
        header = _is_header(grid, rows[first:], kinds[first:], usual)
    return grid.body(first + header, header)


def _is_header(grid: Grid, rows: list[list[str]], kinds: np.ndarray, usual: np.ndarray) -> bool:
    """Whether a first row that looks like data is a row of ids."""
    numeric = np.flatnonzero(usual == "number")
    ids_or_words = all(rows[0][k].isdecimal() or kinds[0][k] != "number" for k in numeric)
    if (kinds[0] == "text")[numeric].any() and "time" not in usual:
        return ids_or_words
    top, *rest = ([row[k] for k in numeric] for row in rows)
    whole = [all(cell.isdecimal() for cell in row if cell) for row in (top, *rest)]
    if "time" in usual or len(set(top)) < max(len(top), 2) or not whole[0]:
        return False
    if not rows[0][0] or any(len(cell) > 1 and cell[0] == "0" for cell in top):
        return not any(whole[1:]) or not rows[0][0]
    if any(whole[1:]) or not rest:
        return False
    if top == [str(k) for k in range(len(top))]:  # as pandas names columns
        return True
    raise grid.problem(
        f"cannot tell whether '{', '.join(top[:3])}' are the names of the series or their first "
        "values; use --header or --no-header",
        grid.cells.index[0],
    )


def _commonest(kinds: Sequence[Kind]) -> Kind:
    counts = Counter(kind for kind in kinds if kind != "blank")
    return counts.most_common(1)[0][0] if counts else "blank"
