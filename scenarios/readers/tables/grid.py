"""The one reader of tables: CSV and its relatives, xlsx and Parquet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from bandmarket.scenarios.readers.files.cells import MAX_TABLE_BYTES, check_size, plain
from bandmarket.scenarios.readers.files.cells import key_of as key_of
from bandmarket.scenarios.readers.files.text import opened, read_text
from bandmarket.scenarios.readers.files.workbooks import read_sheet
from bandmarket.simulator.errors import ScenarioError

NAME_THE_ENCODING = ", or name its code page with --encoding, as in cp1251"

_DELIMITERS = "\t;|,"
_SAMPLE = 200


@dataclass(frozen=True)
class Grid:
    """A table's cells, without its blank rows. The index has each row's line in the file.

    Cells are trimmed text, except in a Parquet file, which also comes with its `names`.
    """

    path: Path
    cells: pd.DataFrame
    delimiter: str = ","
    names: list[str] | None = None

    @classmethod
    def of(cls, frame: pd.DataFrame, path: Path = Path("the table")) -> "Grid":
        """A typed table. Its index is a column too, unless it only numbers the rows."""
        check_size(path, *frame.shape)
        frame = frame.reset_index(drop=frame.index.name is None and frame.index.dtype.kind == "i")
        names = [str(name).strip() for name in frame.columns]
        frame = frame.set_axis(range(len(names)), axis=1).set_axis(range(1, len(frame) + 1))
        cells = pd.DataFrame({k: plain(column) for k, column in frame.items()}, frame.index)
        return cls(path, cells, names=names)

    def problem(self, words: str, line: int | None = None) -> ScenarioError:
        if line is None:
            return ScenarioError(f"{self.path}: {words}")
        return ScenarioError(f"{self.path}: line {line}: {words}")

    def top(self) -> list[list[str]]:
        return self.cells.head(_SAMPLE).astype(str).to_numpy().tolist()

    def body(self, first: int, header: bool) -> "Grid":
        """The rows from `first` on, named by the row before if that is a `header`."""
        cells = self.cells.iloc[first:]
        if header:
            names = [str(cell) for cell in self.cells.iloc[first - 1]]
            width = _width(names)
        else:
            names = None
            width = usual_width(cells.head(_SAMPLE).to_numpy().tolist())
        extra = (cells.iloc[:, width:] != "").any(axis=1)
        if extra.any():
            words = (
                f"has more than the table's {width} cells; quote any that holds '{self.delimiter}'"
            )
            raise self.problem(words, extra.idxmax())
        return replace(self, cells=cells.iloc[:, :width], names=names and names[:width])


def as_keys(error: Exception, table: str) -> str:
    """A reader's message, with the keys of `table` in place of the flags of `calibrate`."""
    text = str(error).replace("--header or --no-header", "--header true or false")
    return text.replace(" --", f" {table}.")


def usual_width(rows: Sequence[Sequence[str]]) -> int:
    """The most cells that a fair share of the rows have."""
    widths = Counter(map(_width, rows))
    return max(
        (w for w, count in widths.items() if count >= len(rows) / 5), default=max(widths, default=0)
    )


def read_grid(
    path: Path, sheet: str | None = None, encoding: str | None = None, one_column: bool = False
) -> Grid:
    """Read any table. With `one_column`, commas are part of the numbers."""
    with opened(path) as file:
        magic = file.read(4)
    if magic == b"PAR1":
        return _parquet(path)
    if magic == b"\xd0\xcf\x11\xe0":
        raise ScenarioError(f"{path}: is an old or locked Excel file; save it as xlsx or CSV")
    if magic == b"PK\x03\x04":
        cells = read_sheet(path, sheet)
        delimiter = ","
    else:
        cells, delimiter = _delimited(path, encoding, one_column)
    cells = cells.fillna("").apply(lambda column: column.str.strip(" \t\xa0\u200b\ufeff"))
    filled = cells != ""
    cells = cells.loc[filled.any(axis=1), filled.any(axis=0)]
    if cells.empty:
        raise ScenarioError(f"{path}: is empty")
    return Grid(path, cells.set_axis(range(cells.shape[1]), axis=1), delimiter)


def _width(row: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell.strip()), default=0)


def _delimited(path: Path, encoding: str | None, one_column: bool) -> tuple[pd.DataFrame, str]:
    text = read_text(path, MAX_TABLE_BYTES, encoding, NAME_THE_ENCODING)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text = "\n" + text[declared.end() :]
    if text.startswith("```"):  # pasted from a chat or a web page
        text = re.sub(r"(?m)^```.*", "", text)
    if '\n""\n' in text:  # an empty cell in a table of one column, and not a blank row
        text = re.sub(r'(?m)^""$', "NA", text)
    comments = re.match(r"(?:#(?: .*)?\n|\n)*", text)
    if comments and "#" in comments[0]:
        text = "\n" * comments[0].count("\n") + text[comments.end() :]
    start = text[: text.find("\n", 2**22) + 1 or None]
    lines = [line for line in start.split("\n")[: 5 * _SAMPLE] if line.strip()]
    try:
        if one_column:
            delimiter = "\x1f"
        elif declared:
            delimiter = declared[1]
        else:
            delimiter = _delimiter(lines)
        width = max(map(len, _split(lines, delimiter)), default=1)
        check_size(path, text.count("\n"), width)
        cells = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            names=range(width),
            dtype=str,
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (csv.Error, pd.errors.ParserError) as error:
        raise ScenarioError(
            f"{path}: is not a table: {str(error).split('error: ')[-1].strip()}"
        ) from None
    except pd.errors.EmptyDataError:
        raise ScenarioError(f"{path}: is empty") from None
    return cells.set_axis(cells.index + 1), delimiter


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        return [line.split() for line in lines]
    return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))


def _delimiter(lines: list[str]) -> str:
    """The first that splits most lines alike. A file with none has one column."""
    lone_header = len(lines) > 2 and not re.search(r",|^\s*[-+\d]", lines[0])
    if lone_header and all(re.fullmatch(r"-?[\d.]+(,\d+)?", line.strip()) for line in lines[1:]):
        return "\x1f"  # the commas are decimal ones
    for delimiter in _DELIMITERS:
        try:
            widths = Counter(map(len, _split(lines, delimiter)))
        except csv.Error:  # a long line that this one does not split
            continue
        if 2 * sum(count for width, count in widths.items() if width > 1) >= len(lines) > 0:
            return delimiter
    spaced = [line.split() for line in lines[1:]]
    in_columns = len({len(cells) for cells in spaced}) == 1 and len(spaced[0]) > 1
    return " " if in_columns and ":" not in lines[-1] else "\x1f"


def _parquet(path: Path) -> Grid:
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(path)
        check_size(path, file.metadata.num_rows, file.metadata.num_columns)
        frame = file.read().to_pandas(
            types_mapper=lambda kind: (
                None if isinstance(kind, pyarrow.BaseExtensionType) else pd.ArrowDtype(kind)
            )
        )
        return Grid.of(frame, path)
    except (pyarrow.ArrowException, OSError) as error:
        raise ScenarioError(f"{path}: is not a readable Parquet file ({error})") from None
