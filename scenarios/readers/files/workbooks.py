"""One sheet of an xlsx workbook, as text.

Calamine reads the values. It takes an error for a blank and a formula's stored value on trust, so
the sheet's own XML is searched for both.
"""

import io
import posixpath
import re
import zlib
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from bandmarket.scenarios.readers.files.cells import MAX_TABLE_BYTES, as_text, check_size, key_of
from bandmarket.scenarios.readers.files.text import read_bytes
from bandmarket.simulator.errors import ScenarioError, suggest

_BROKEN = (BadZipFile, CalamineError, KeyError, ValueError, OSError, SyntaxError, zlib.error)


class _Cell(NamedTuple):
    row: int
    column: int
    stored: bool
    formula: bool
    error: str | None


def read_sheet(path: Path, sheet: str | None) -> pd.DataFrame:
    """The named sheet, or else the only one in use. The index has the rows' numbers."""
    content = read_bytes(path, MAX_TABLE_BYTES)
    try:
        archive = ZipFile(io.BytesIO(content))
        if sum(each.file_size for each in archive.infolist()) > MAX_TABLE_BYTES:
            raise ScenarioError(f"{path}: unpacks to more than the limit of 1,024 MiB")
        parts, uncalculated = _contents(archive)
        title = _choose(path, archive, parts, sheet)
        errors = []
        height = 0
        width = 0
        for cell in _cells(archive, parts[title]):
            if cell.formula and (uncalculated or not cell.stored):
                fault = "that is marked as not calculated" if cell.stored else "with no value"
                raise ScenarioError(
                    f"{path}: sheet '{title}': cell {_address(cell)} has a formula {fault}; "
                    "open the file in a spreadsheet, recalculate it, and save it"
                )
            height = max(height, cell.row)
            width = max(width, cell.column)
            if cell.error:
                errors.append(cell)
        check_size(path, height, width)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    except ScenarioError:
        raise
    except _BROKEN as error:
        raise ScenarioError(f"{path}: is not a readable xlsx file ({error})") from None
    frame = pd.DataFrame([[_text(value) for value in row] for row in rows], dtype=object)
    table = frame.reindex(index=range(height), columns=range(width), fill_value="")
    for cell in errors:
        table.iat[cell.row - 1, cell.column - 1] = cell.error
    return table.set_axis(range(1, height + 1)).astype(str)


def _contents(archive: ZipFile) -> tuple[dict[str, str], bool]:
    """Each sheet's part of the archive, and whether the formulas await calculation."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    names = {name.lower(): name for name in archive.namelist()}
    parts = {
        sheet.attrib["name"]: names[posixpath.join("/xl", targets[link])[1:].lower()]
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and link
    }
    return parts, any(
        each.get("fullCalcOnLoad") in ("1", "true") or each.get("calcCompleted") in ("0", "false")
        for each in book.iterfind("{*}calcPr")
    )


def _choose(path: Path, archive: ZipFile, parts: dict[str, str], sheet: str | None) -> str:
    if sheet is not None:
        titles = {key_of(title): title for title in parts}
        if key_of(sheet) not in titles:
            raise ScenarioError(f"{path}: has no sheet '{sheet}'; {suggest(sheet, parts)}")
        return titles[key_of(sheet)]
    used = [title for title, part in parts.items() if any(_cells(archive, part))]
    if len(used) > 1:  # a sheet of formulas alone only sums up another
        used = [t for t in used if any(not c.formula for c in _cells(archive, parts[t]))] or used
    if len(used) != 1:
        problem = f"has several sheets ({', '.join(used)}); choose one with --sheet"
        raise ScenarioError(f"{path}: {problem if used else 'is empty'}")
    return used[0]


def _cells(archive: ZipFile, part: str) -> Iterator[_Cell]:
    """Those that hold something. A row or cell with no address follows the one before."""
    row = 0
    with archive.open(part) as file:
        for _, element in ElementTree.iterparse(file):
            if not element.tag.endswith("}row"):
                continue
            space = element.tag.removesuffix("row")
            row = int(element.get("r", row + 1))
            column = 0
            for cell in element.iterfind(space + "c"):
                column += 1
                if address := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "").upper()):
                    row = int(address[2])
                    column = 0
                    for letter in address[1]:
                        column = 26 * column + ord(letter) - 64
                kind = cell.get("t")
                value = cell.findtext(space + "v")
                formula = cell.find(space + "f") is not None
                stored = bool(value) or cell.find(space + "is") is not None
                if stored or formula:
                    stored |= kind == "str" and value is not None  # a result of empty text
                    yield _Cell(row, column, stored, formula, value if kind == "e" else None)
            element.clear()


def _address(cell: _Cell) -> str:
    letters = ""
    column = cell.column
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{cell.row}"


def _text(value: object) -> str:
    if isinstance(value, date):
        return pd.Timestamp(value).round("10ms").isoformat()  # Excel's times are rounded fractions
    if isinstance(value, timedelta) and value >= timedelta(0):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return as_text(value)
