"""Numbers as people write them: decimal commas, thousands separators, and words for "missing"."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow
from numpy.typing import NDArray
from pyarrow import compute

from bandmarket.scenarios.readers.tables.grid import Grid
from bandmarket.scenarios.words import counted, listed
from bandmarket.simulator.compiled import Floats

Mark = Literal["point", "comma"]

MISSING = (
    r"(?i:[-\x{2013}\x{2014}?*#/.\x{2026}]*|n[./]? ?[ad]\.?|k\.a\.|nan|null|none|nil|<na>|<nil>"
    r"|\(null\)|\(blank\)|\\n|no[ _]?(data|value)|not available|missing|invalid|undefined|unknown"
    r"|/0|div/0!?|#n/?[a-z]|#[^ ]+[!?]|#н/д|err(or)?(:\d+)?)"
)
"""What exports and spreadsheets write where they have no value."""
NUMBER = r"[-+\x{2212}]?[.,]?\d[\d.,'\x{2019} \x{a0}\x{202f}\x{2009}]*([eE][-+]?\d+)?"
"""What may be a number, under some convention."""

_SIGNS: dict[Mark, str] = {"point": ".", "comma": ","}
_SPACERS = r"'\x{2019} \x{a0}\x{202f}\x{2009}"
_EITHER = r"[-+\x{2212}]?[1-9]\d{0,2}[.,]\d{3}"
_TELLING_COUNT = 10  # so many fractions of exactly three digits, among whole numbers, are no chance


def texts(column: pd.Series) -> pyarrow.Array:
    return pyarrow.array(column, pyarrow.large_string())


def matches(cells: pyarrow.Array, pattern: str) -> NDArray[np.bool_]:
    return np.asarray(compute.match_substring_regex(cells, f"^(?:{pattern})$"))


def is_missing(cells: pyarrow.Array) -> NDArray[np.bool_]:
    return matches(cells, MISSING)


def plain_digits(grid: Grid) -> tuple[Grid, list[str]]:
    """Full-width and other scripts' digits as 0 to 9, in cells that start with one."""
    cells = grid.cells.copy(deep=False)
    count = 0
    for k, column in grid.cells.items():
        if (
            column.dtype.kind in "iufM"
            or compute.all(compute.string_is_ascii(texts(column))).as_py()
        ):
            continue
        found = matches(texts(column), r"[^\pL]*\p{Nd}.*")
        plain = column[found].map(lambda cell: "".join(map(_plain, cell)).strip())
        if changed := int((plain != column[found]).sum()):
            cells[k] = column.mask(found, plain)
            count = count + changed
    note = f"Read the full-width or non-Latin digits of {counted(count, 'cell')} as 0 to 9."
    notes = [note] if count else []
    return replace(grid, cells=cells), notes


def gap_words(columns: Sequence[pd.Series], values: Floats) -> list[str]:
    """A note that counts the words which were read as gaps in `values`, [row, column]."""
    words = Counter[str]()
    for column, numbers in zip(columns, values.T, strict=True):
        if column.dtype.kind not in "iuf":
            words.update(filter(None, column[np.isnan(numbers)]))
    each = listed([f"'{word}' ({count:,})" for word, count in words.most_common()], 6)
    if not words:
        return []
    return [f"Read {counted(words.total(), 'cell')} as missing, not as zero: {each}."]


def decimal_mark(grid: Grid, columns: Sequence[pd.Series]) -> tuple[Mark, str]:
    """The mark that the cells prove or else the file suggests, and a note if that was a guess."""
    proofs: dict[Mark, str] = {}
    doubtful = list[str]()
    whole = False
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
    if grid.delimiter == ",":
        return sign, ""
    other = "point" if sign == "comma" else "comma"
    return sign, f"'{doubtful[0]}' was read as decimals; if not, use --decimal {other}."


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


def _plain(character: str) -> str:
    if character.isdecimal():
        return str(unicodedata.decimal(character))
    if unicodedata.east_asian_width(character) == "F":
        return unicodedata.normalize("NFKC", character)
    return {"\u066b": ".", "\u066c": "'"}.get(character, character)  # the Arabic separators


def _separators(mark: Mark) -> str:
    return _SPACERS + ("," if mark == "point" else ".")


def _written_with(mark: Mark) -> str:
    apart = f"[{_separators(mark)}]"
    sign = f"[{_SIGNS[mark]}]"
    digits = rf"\d+|[1-9]\d{{0,2}}({apart}\d{{3}})+"
    if mark == "point":
        digits += r"|[1-9]\d?(,\d\d)+,\d{3}"  # in lakhs and crores
    return rf"[-+\x{{2212}}]?(({digits})({sign}\d*)?|{sign}\d+)([eE][-+]?\d+)?"
