"""Finding where a table of traffic starts, below its title and its rows of headers."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from bandmarket.scenarios.readers.tables.footers import excerpt, without_totals
from bandmarket.scenarios.readers.tables.grid import Grid, usual_width
from bandmarket.scenarios.readers.tables.kinds import column_kind, commonest, kinds_of
from bandmarket.scenarios.readers.tables.units import UNIT
from bandmarket.scenarios.words import counted

_ANY_UNIT = rf"{UNIT}|[(\[].*[)\]]|#|[kMG]?Hz|dBm?|m?s|(?i:count|number|users|calls|percent)"
_CODE = r"\S*\d{3}\S*|pm[A-Z]\w+|\w+(\.\w+){2,}|(VS|L|N)\.\S+"
_TIME_WORD = r"(?i).*(time|date|period|hour|day|slot|zeit|datum)"
_TITLE_WORD = r"(?i).*:|(export|generated|created|printed).*"


@dataclass(frozen=True)
class Body:
    """A table's rows of data, with any units that a row of the header gives its columns."""

    grid: Grid
    notes: list[str]
    units: dict[int, str] = field(default_factory=dict)


def table_in(grid: Grid, header: bool | None) -> Body:
    """The rows of data, between any title and footer, and with their names if they have any."""
    if grid.cells.empty:
        return Body(grid, [])
    if grid.names:
        return Body(*without_totals(grid, np.array([column_kind(grid, k) for k in grid.cells])))
    rows = grid.top()
    kinds = np.array([kinds_of(row) for row in rows])
    usual = np.array([commonest(column) for column in kinds[len(rows) // 2 :].T])
    usual[(usual == "blank") & (kinds == "number").any(axis=0)] = "number"
    if not {"time", "number"} & set(usual):
        raise grid.problem("has no column of numbers")
    grid, below = without_totals(grid, usual)
    if below:
        rows = grid.top()
        kinds = np.array([kinds_of(row) for row in rows])
    first = _first_reading(grid, rows, kinds, usual)
    if header is not False and (found := _stacked_header(grid, rows, first, usual)):
        body, top = found
    else:
        width = usual_width(rows)
        above = rows[first - 1]
        fewest = min(width, 2)
        if not above[0]:  # the column of times may have no name
            fewest -= 1
        least = max(width - 1, fewest)
        if first and sum(map(bool, above)) >= least and set(kinds[first - 1]) != {"blank"}:
            header = header is not False
        else:
            if header is None:
                header = _is_header(grid, rows[first:], kinds[first:], usual)
            if header:
                first += 1
        body = Body(grid.body(first, header), [])
        top = first - 1 if header else first
    notes = [*body.notes, *below]
    if top:
        notes.insert(0, f"Left out {counted(top, 'line')} above the table.")
    return replace(body, notes=notes)


def _first_reading(grid: Grid, rows: list[list[str]], kinds: np.ndarray, usual: np.ndarray) -> int:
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
    return first


def _stacked_header(
    grid: Grid, rows: list[list[str]], first: int, usual: np.ndarray
) -> tuple[Body, int] | None:
    """The body and the place of its names, if rows of units or codes lie between the two."""
    numeric = np.flatnonzero(usual == "number")
    timed = np.flatnonzero(usual == "time")
    if timed.size and not any(rows[first][k] for k in timed):
        # Numeric codes, or dashes for no unit, look like a reading that lacks its time.
        under = [rows[first][k] for k in numeric if not re.fullmatch(r"\d{5,}", rows[first][k])]
        if set(kinds_of(under)) <= {"blank"}:
            first += 1
    for top in range(max(first - 3, 0), first - 1):
        names = rows[top]
        extra = rows[top + 1 : first]
        given = [names[k] for k in numeric if k or names[k]]
        if not given or not all(given) or len(set(given)) < len(given):
            continue
        if re.fullmatch(_TITLE_WORD, names[0]) or set(kinds_of(given)) == {"time"}:
            continue  # a title, such as the day of the export
        if not all(_describes(row, names, numeric, timed) for row in extra):
            continue
        units = dict[int, str]()
        notes = []
        for line, row in zip(grid.cells.index[top + 1 :], extra, strict=False):
            if found := {
                int(k): row[k].strip("[]() ")
                for k in numeric
                if re.fullmatch(UNIT, row[k].strip("[]() "))
            }:
                units |= found
            what = "the units" if found else "a second header, and left it out"
            notes.append(f"Took line {line} ('{excerpt(row)}') as {what}.")
        cells = grid.cells.copy()
        cells.iloc[first - 1] = [name or under for name, under in zip(names, extra[0], strict=True)]
        named = replace(grid, cells=cells).body(first, header=True)
        return Body(named, notes, units), top
    return None


def _describes(row: list[str], names: list[str], numeric: np.ndarray, timed: np.ndarray) -> bool:
    """Whether a row holds the units or codes of the names above it, and is not itself the names."""
    k = timed[0] if timed.size else 0
    named = [bool(re.match(_TIME_WORD, each[k])) for each in (names, row)]
    if named[1] and not named[0] and any(row[j] for j in numeric):
        return False
    if named[0] and not row[k] and timed.size:
        return True
    cells = [row[j] for j in numeric if row[j] not in ("", "-") and not (j == k and named[0])]
    if not timed.size and set(kinds_of(cells)) <= {"number", "blank"}:
        return False
    if all(re.fullmatch(_ANY_UNIT, cell) for cell in cells):
        return True
    return named[0] and all(re.fullmatch(f"{_ANY_UNIT}|{_CODE}", cell) for cell in cells)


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
