"""Telling whether a cell, or a column, holds times, numbers or text."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pyarrow

from bandmarket.scenarios.readers.tables.grid import Grid
from bandmarket.scenarios.readers.tables.numbers import NUMBER, is_missing, matches, texts
from bandmarket.scenarios.readers.tables.units import QUANTITY, TRAFFIC
from bandmarket.scenarios.readers.times.parsing import TIME

Kind = Literal["blank", "time", "number", "text"]

_SAMPLE = 400
_FEW_LABELS = 12  # as of bands: '800 MHz' names a series, where '803.5 MHz' among many measures one


def kinds_of(cells: Sequence[str]) -> list[Kind]:
    array = pyarrow.array(cells, pyarrow.large_string())
    tests = [is_missing(array), matches(array, TIME), matches(array, f"{NUMBER}|{TRAFFIC}")]
    return np.select(tests, ["blank", "time", "number"], "text").tolist()


def column_kind(grid: Grid, column: int) -> Kind:
    """What most of its cells are."""
    cells = grid.cells[column]
    if cells.dtype.kind in "iufM":
        if cells.isna().all():
            return "blank"
        return "time" if cells.dtype.kind == "M" else "number"
    filled = cells[~is_missing(texts(cells))]
    sample = filled.iloc[:: len(filled) // _SAMPLE + 1]
    kind = commonest(kinds_of(sample.tolist()))
    if kind == "text" and sample.nunique() > _FEW_LABELS:
        measured = matches(texts(sample), QUANTITY) & matches(texts(sample), r".*[ .,].*")
        return "number" if measured.mean() > 0.5 else kind
    return kind


def commonest(kinds: Sequence[Kind]) -> Kind:
    counts = Counter(kind for kind in kinds if kind != "blank")
    return counts.most_common(1)[0][0] if counts else "blank"
