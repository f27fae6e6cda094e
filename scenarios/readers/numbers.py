"""Numbers as people write them: decimal commas, thousands separators, and words for "missing"."""

from collections.abc import Sequence
from itertools import permutations
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow
from pyarrow import compute

from bandmarket.scenarios.readers.tables import Grid
from bandmarket.simulator.compiled import Floats

Mark = Literal["point", "comma"]

MISSING = (
    "",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "?",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "null",
    "none",
    "<na>",
)
NUMBER = r"[-+\x{2212}]?[.,]?\d[\d.,'\x{2019} \x{a0}\x{202f}\x{2009}]*([eE][-+]?\d+)?"
"""What may be a number, under some convention."""

_SIGNS: dict[Mark, str] = {"point": ".", "comma": ","}
_SPACERS = r"'\x{2019} \x{a0}\x{202f}\x{2009}"
_EITHER = r"[-+\x{2212}]?[1-9]\d{0,2}[.,]\d{3}"
_TELLING_COUNT = 10  # so many fractions of exactly three digits, among whole numbers, are no chance


def texts(column: pd.Series) -> Any:
    return pyarrow.array(column, pyarrow.large_string())


def matches(cells: Any, pattern: str) -> Any:
    return np.asarray(compute.match_substring_regex(cells, f"^(?:{pattern})$"))


def is_missing(cells: Any) -> Any:
    return np.asarray(compute.is_in(compute.utf8_lower(cells), pyarrow.array(MISSING)))


def decimal_mark(grid: Grid, columns: Sequence[pd.Series]) -> tuple[Mark, str]:
    """The mark that the cells prove or else the file suggests, and a note if that was a guess."""
    proofs: dict[Mark, str] = {}
    doubtful, whole = list[str](), False
    for column in columns:
        if column.dtype.kind in "iuf":
            continue
        cells = texts(column)
        fits = {mark: matches(cells, _written_with(mark)) for mark in _SIGNS}
        for mark, other in permutations(_SIGNS):
            for line, cell in column[fits[mark] & ~fits[other]].head(1).items():
                proofs.setdefault(mark, f"'{cell}' on line {line}")
        if not proofs:
            doubtful += column[matches(cells, _EITHER)].head(_TELLING_COUNT).tolist()
            whole |= bool(matches(cells, r"-?[1-9]\d{0,2}").any())
    if len(proofs) > 1:
        raise grid.problem(
            f"has both a decimal point ({proofs['point']}) and a decimal comma ({proofs['comma']})"
        )
    if proofs or not doubtful:
        return next(iter(proofs), "point"), ""
    sign: Mark = "comma" if "," in doubtful[0] else "point"
    if sign == "comma" and grid.delimiter == ",":
        return "point", f"'{doubtful[0]}' was read as thousands; if not, use --decimal comma."
    usual = sign == "point" or grid.delimiter == ";"
    if (
        not usual
        or (whole and len(doubtful) >= _TELLING_COUNT and grid.delimiter != ",")
        or len({"," in each for each in doubtful}) > 1
    ):
        raise grid.problem(
            f"cannot tell whether '{doubtful[0]}' has decimals or thousands; say which sign marks "
            "decimals, with --decimal point or --decimal comma"
        )
    other = "point" if sign == "comma" else "comma"
    return sign, f"'{doubtful[0]}' was read as decimals; if not, use --decimal {other}." * (
        grid.delimiter != ","
    )


def parse_numbers(grid: Grid, column: pd.Series, name: str, mark: Mark) -> Floats:
    """A column's numbers, with NaN for those that are missing."""
    if column.dtype.kind in "iuf":
        values = column.to_numpy(float, na_value=np.nan)
        readable = ~np.isinf(values)
    else:
        cells = texts(column if column.dtype.kind != "M" else column.astype(str))
        fits = matches(cells, _written_with(mark))
        plain = compute.if_else(fits, cells, None)
        if mark == "comma" or not matches(cells, r"[-\d.eE]*").all():
            plain = compute.replace_substring_regex(plain, f"[{_separators(mark)}]|^\\+", "")
            plain = compute.replace_substring(
                compute.replace_substring(plain, ",", "."), "\u2212", "-"
            )
        values = np.array(compute.cast(plain, pyarrow.float64()))
        readable = (fits & np.isfinite(values)) | is_missing(cells)
    if not readable.all():
        at = readable.argmin()
        cell = str(column.iloc[at])[:40]
        raise grid.problem(
            f"{name} is '{cell}', which is not a finite number with a decimal {mark}",
            column.index[at],
        )
    return values


def _separators(mark: Mark) -> str:
    return _SPACERS + ("," if mark == "point" else ".")


def _written_with(mark: Mark) -> str:
    apart, sign = f"[{_separators(mark)}]", f"[{_SIGNS[mark]}]"
    digits = rf"\d+|[1-9]\d{{0,2}}({apart}\d{{3}})+" + r"|[1-9]\d?(,\d\d)+,\d{3}" * (
        mark == "point"
    )
    return rf"[-+\x{{2212}}]?(({digits})({sign}\d*)?|{sign}\d+)([eE][-+]?\d+)?"
