"""Leaving out the rows of an export that are no readings: totals, and the lines of a footer."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.tables.grid import Grid
from bandmarket.scenarios.readers.tables.kinds import kinds_of
from bandmarket.scenarios.readers.tables.numbers import matches, texts
from bandmarket.scenarios.words import counted, listed

TOTAL = (
    r"(?i:(.*[ (])?((sub-?|grand ?)?total[es]?|totaux|sum|summe|summary|suma|somme|gesamt\w*"
    r"|insgesamt|totaal|overall|all|average|avg|mean|median|mittelwert|moyenne|media|promedio"
    r"|min|max|minimum|maximum|peak|std|stdev|count|records|rows|итого|всего|合计|合計|总计)"
    r"([ :.()].*)?)"
)
_MOST_LINES = 50
_PRINTED_TOTAL = 1e-4  # the share by which a total of rounded figures may miss their sum


def without_totals(grid: Grid, usual: np.ndarray) -> tuple[Grid, list[str]]:
    """`usual` has each column's kind. The note names every line that goes."""
    gone = _totals(grid, usual)
    rest = grid.cells.drop(index=gone) if gone else grid.cells
    tail = rest.tail(min(_MOST_LINES, len(rest) - 1))
    for line in tail.index[::-1]:
        if not _is_footer(rest.loc[:line], usual):
            break
        gone.append(line)
    if not gone:
        return grid, []
    shown = grid.cells.loc[sorted(gone)].fillna("").astype(str)
    lines = [f"line {line} ('{excerpt(row)}')" for line, *row in shown.itertuples()]
    note = f"Left out {counted(len(gone), 'line')} of totals or footer: {listed(lines)}."
    return replace(grid, cells=grid.cells.drop(index=gone)), [note]


def excerpt(row: list[str]) -> str:
    text = ", ".join(filter(None, row))
    return text if len(text) <= 40 else text[:37] + "..."


def _totals(grid: Grid, usual: np.ndarray) -> list[int]:
    """Rows anywhere with numbers, and a word such as Total where the time should be."""
    cells = grid.cells if grid.names else grid.cells.iloc[1:]
    k = int((usual == "time").argmax())
    if usual[k] not in ("time", "number") or cells[k].dtype.kind in "iufM":
        return []
    found = matches(texts(cells[k]), TOTAL).copy()
    timeless = (cells[k] == "").to_numpy(bool) & (usual[k] == "time")
    for label in np.flatnonzero(usual == "text"):
        found[timeless] |= matches(texts(cells[label][timeless]), TOTAL)
    rows = cells[found].fillna("").astype(str)
    kinds = np.array(kinds_of(rows.to_numpy().ravel().tolist())).reshape(rows.shape)
    return rows.index[(kinds == "number").any(axis=1)].tolist()


def _is_footer(cells: pd.DataFrame, usual: np.ndarray) -> bool:
    """Whether the last row is no reading. What may be a damaged one stays, to be refused."""
    row = ["" if pd.isna(cell) else str(cell) for cell in cells.iloc[-1]]
    kinds = np.array(kinds_of(row))
    timed = usual == "time"
    numeric = usual == "number"
    if (kinds == "time")[timed].any() or not any(row):
        return False
    k = next(k for k, cell in enumerate(row) if cell)
    if usual[k] == "text" and not timed.any() and (cells[k] == row[k]).sum() > 1:
        return False  # a series that goes by this name
    if kinds[k] == "text" and (matches(texts(pd.Series([row[k]])), TOTAL + "|.*:").all()):
        return True
    if (kinds == "number")[numeric].any():
        return bool(timed.any()) and numeric[k] and _adds_up(cells, np.flatnonzero(numeric)[-1])
    remark = re.search(r"\w\W+\w|^\W*(end|eof)\W*$", " ".join(row), re.IGNORECASE)
    return bool(timed.any() or (kinds[k] == "text" and remark))


def _adds_up(cells: pd.DataFrame, k: int) -> bool:
    column = pd.to_numeric(cells[k].astype(str).str.replace(",", "."), errors="coerce")
    return bool(np.isclose(column.iloc[-1], column.iloc[:-1].sum(), rtol=_PRINTED_TOTAL, atol=0))
