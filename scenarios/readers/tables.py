"""The one reader of tables: CSV and its relatives, xlsx and Parquet."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from bandmarket.scenarios.readers.files import read_bytes, read_text
from bandmarket.simulator.errors import ScenarioError, suggest

MAX_TABLE_BYTES = 2**30
MAX_COLUMNS = 10_000
MAX_CELLS = 200_000_000

NAME_THE_ENCODING = ", or name its code page with --encoding, as in cp1251"

_DELIMITERS = "\t;|,"
_SAMPLE = 200
_BARE_FORMULA = re.compile(rb'<c r="(\w+)"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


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
        frame = frame.reset_index(drop=frame.index.name is None and frame.index.dtype.kind == "i")
        names = [str(name).strip() for name in frame.columns]
        frame = frame.set_axis(range(len(names)), axis=1).set_axis(range(1, len(frame) + 1))
        for column in frame.columns[[dtype.kind not in "iufM" for dtype in frame.dtypes]]:
            cells = frame[column].astype(object)
            frame[column] = cells.astype(str).where(cells.notna(), "").str.strip()
        return cls(path, frame, names=names)

    def problem(self, words: str, line: int | None = None) -> ScenarioError:
        return ScenarioError(f"{self.path}: {'' if line is None else f'line {line}: '}{words}")

    def top(self) -> list[list[str]]:
        return self.cells.head(_SAMPLE).astype(str).to_numpy().tolist()

    def body(self, first: int, header: bool) -> "Grid":
        """The rows from `first` on, named by the row before if that is a `header`."""
        cells = self.cells.iloc[first:]
        if header:
            names = [str(cell) for cell in self.cells.iloc[first - 1]]
            width = _width(names)
        else:
            names, width = None, usual_width(cells.head(_SAMPLE).to_numpy().tolist())
        if (extra := (cells.iloc[:, width:] != "").any(axis=1)).any():
            words = (
                f"has more than the table's {width} cells; quote any that holds '{self.delimiter}'"
            )
            raise self.problem(words, extra.idxmax())
        return replace(self, cells=cells.iloc[:, :width], names=names and names[:width])


def as_keys(error: Exception, table: str) -> str:
    """A reader's message, with the keys of `table` in place of the flags of `calibrate`."""
    text = str(error).replace("--header or --no-header", "--header true or false")
    return text.replace(" --", f" {table}.")


def key_of(name: object) -> str:
    """A header or id without its letter case and stray spaces."""
    return " ".join(str(name).split()).casefold()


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
    try:
        with path.open("rb") as file:
            magic = file.read(4)
    except OSError as error:
        raise ScenarioError(f"{path}: cannot be read: {error.strerror}") from None
    if magic == b"PAR1":
        return _parquet(path)
    if magic == b"\xd0\xcf\x11\xe0":
        raise ScenarioError(f"{path}: is an old or locked Excel file; save it as xlsx or CSV")
    if magic == b"PK\x03\x04":
        cells, delimiter = _workbook(path, sheet), ","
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


def _check_size(path: Path, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise ScenarioError(
            f"{path}: has {rows:,} rows of {columns:,} columns; the limits are {MAX_COLUMNS:,} "
            f"columns and {MAX_CELLS:,} cells"
        )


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
    lines = [line for line in text[: 2**22].split("\n")[: 5 * _SAMPLE] if line.strip()]
    try:
        delimiter = "\x1f" if one_column else declared[1] if declared else _delimiter(lines)
        width = max(map(len, _split(lines, delimiter)), default=1)
        _check_size(path, text.count("\n"), width)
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
        widths = Counter(map(len, _split(lines, delimiter)))
        if 2 * sum(count for width, count in widths.items() if width > 1) >= len(lines) > 0:
            return delimiter
    spaced = [line.split() for line in lines[1:]]
    in_columns = len({len(cells) for cells in spaced}) == 1 and len(spaced[0]) > 1
    return " " if in_columns and ":" not in lines[-1] else "\x1f"


def _workbook(path: Path, sheet: str | None) -> pd.DataFrame:
    import openpyxl

    content = io.BytesIO(read_bytes(path, MAX_TABLE_BYTES))
    try:
        if sum(each.file_size for each in zipfile.ZipFile(content).infolist()) > MAX_TABLE_BYTES:
            raise ScenarioError(f"{path}: unpacks to more than the limit of 1,024 MiB")
        _check_formulas(path, zipfile.ZipFile(content))
        book = openpyxl.load_workbook(content, read_only=True, data_only=True)
        for each in book.worksheets:
            each.reset_dimensions()  # some programs write them wrong
        used = {key_of(s.title): s for s in book.worksheets if any(map(any, s.values))}
        if sheet is not None and key_of(sheet) not in used:
            raise ScenarioError(f"{path}: has no sheet '{sheet}'; {suggest(sheet, used)}")
        if sheet is None and len(used) != 1:
            titles = ", ".join(each.title for each in used.values())
            problem = f"has several sheets ({titles}); choose one with --sheet"
            raise ScenarioError(f"{path}: {problem if used else 'is empty'}")
        chosen = used[key_of(sheet)] if sheet else next(iter(used.values()))
        rows = [[_as_text(cell) for cell in row] for row in chosen.values]
    except ScenarioError:
        raise
    except (zipfile.BadZipFile, KeyError, ValueError, OSError, SyntaxError) as error:
        raise ScenarioError(f"{path}: is not a readable xlsx file ({error})") from None
    _check_size(path, len(rows), width := max(map(len, rows)))
    padded = [row + [""] * (width - len(row)) for row in rows]
    return pd.DataFrame(padded, index=range(1, len(rows) + 1)).astype(str)


def _check_formulas(path: Path, archive: zipfile.ZipFile) -> None:
    """A formula that no spreadsheet has worked out would read as a blank."""
    for name in archive.namelist():
        if "worksheets/" in name and (cell := _BARE_FORMULA.search(archive.read(name))):
            raise ScenarioError(
                f"{path}: cell {cell[1].decode()} has a formula with no value; open the file in "
                "a spreadsheet, and save it"
            )


def _as_text(cell: Any) -> str:
    if isinstance(cell, date):
        return pd.Timestamp(cell).round("10ms").isoformat()  # Excel's times are rounded fractions
    return "" if cell is None else str(cell)


def _parquet(path: Path) -> Grid:
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(path)
        _check_size(path, file.metadata.num_rows, file.metadata.num_columns)
        frame = file.read().to_pandas(date_as_object=False)
    except (pyarrow.ArrowException, OSError) as error:
        raise ScenarioError(f"{path}: is not a readable Parquet file ({error})") from None
    return Grid.of(frame, path)
