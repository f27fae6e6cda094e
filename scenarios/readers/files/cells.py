"""What all kinds of table share: their limits, and typed cells made plain."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
from pyarrow import types

from bandmarket.simulator.errors import ScenarioError

MAX_TABLE_BYTES = 2**30
MAX_COLUMNS = 10_000
MAX_CELLS = 200_000_000


def check_size(path: Path, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise ScenarioError(
            f"{path}: has {columns:,} columns; the limit is {MAX_COLUMNS:,} columns"
        )
    if rows * columns > MAX_CELLS:
        raise ScenarioError(
            f"{path}: has {rows:,} rows of {columns:,} columns; the limit is {MAX_CELLS:,} cells"
        )


def key_of(name: object) -> str:
    """A header or id without its letter case and stray spaces."""
    return " ".join(str(name).split()).casefold()


def as_text(value: object) -> str:
    """A whole number is written alike whatever its type, since it may be an id."""
    if isinstance(value, float | np.floating) and value.is_integer() and abs(float(value)) < 2**53:
        return str(int(value))
    return str(value)


def as_texts(column: pd.Series) -> pd.Series:
    """A plain column as text, with "" for a null."""
    cells = list(map(as_text, column.to_numpy() if column.dtype.kind == "f" else column))
    return pd.Series(cells, column.index, dtype=str).where(column.notna(), "")


def plain(column: pd.Series) -> pd.Series:
    """A column as NumPy numbers, as times, or as trimmed text with "" for a null.

    Whole numbers with nulls become text: as floats, the id 2 would be 2.0, and long ids merge.
    """
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object).infer_objects()
    if isinstance(column.dtype, pd.ArrowDtype):
        column = _from_arrow(column)
    kind = column.dtype.kind
    nulls = column.isna()
    if kind == "M":
        return column
    if kind in "iu" and not nulls.any():
        return column.astype(getattr(column.dtype, "numpy_dtype", column.dtype))
    if kind == "f":
        column = column.astype(getattr(column.dtype, "numpy_dtype", column.dtype))
        known = column.dropna().to_numpy(float)
        whole = (np.abs(known) < 2**53).all() and (known == known.round()).all()
        if not (whole and 0 < len(known) < len(column)):
            return column
        column = column.astype("Int64")
    write = as_text if column.dtype == object else str
    cells = [write(cell).strip() for cell in column.astype(object)]
    return pd.Series(cells, column.index, dtype=str).where(~nulls, "")


def _from_arrow(column: pd.Series) -> pd.Series:
    cells = pyarrow.array(column)
    if types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if types.is_binary(cells.type) or types.is_large_binary(cells.type):
        cells = cells.cast(pyarrow.large_string())
    if types.is_decimal(cells.type):
        cells = cells.cast(pyarrow.string())  # exact, where a direct cast to floats is not
        if column.dtype.pyarrow_dtype.scale > 0:
            cells = cells.cast(pyarrow.float64())
    if types.is_integer(cells.type) and cells.null_count:
        cells = cells.cast(pyarrow.string())
    return cells.to_pandas(date_as_object=False).set_axis(column.index)
