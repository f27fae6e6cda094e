"""Interference graphs: an edge list, DIMACS, or the US Census county adjacency file."""

import re
from collections.abc import Iterable
from pathlib import Path

from bandmarket.scenarios.readers.files.cells import as_text, as_texts
from bandmarket.scenarios.readers.files.text import opened, read_text
from bandmarket.scenarios.readers.tables.grid import NAME_THE_ENCODING, Grid, key_of, read_grid
from bandmarket.scenarios.readers.tables.numbers import plain_digits
from bandmarket.scenarios.words import counted, listed
from bandmarket.simulator.errors import ScenarioError

MAX_NODES = 100_000
MAX_EDGES = 500_000
_MAX_BYTES = 64 * 2**20

Pairs = list[tuple[str, str]]
"""Edges. A node is paired with itself to say only that it exists."""

_END_NAMES = [
    ("source", "target"),
    ("src", "dst"),
    ("from", "to"),
    ("u", "v"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("id1", "id2"),
    ("countygeoid", "neighborgeoid"),
    ("fipscounty", "fipsneighbor"),
]
_WHOLE_OR_NULL = re.compile(
    r"(-?\d+)(?:\.0+)?|na|n/a|#n/a|<na>|nan|null|none|-|\\n|", re.IGNORECASE
)
"""How programs write a numeric id, in a column where some are missing."""
_DAMAGED = re.compile(r"#[A-Z/0]+[!?]|#{3,}|-?\d([.,]\d+)?[eE]\+\d+")
_CENSUS_LINE = re.compile(
    r'^\s*"?[^\t]*,[^\t]*\t *"?\d{4,5}"? *\t[^\t]*\t *"?\d{4,5}', re.MULTILINE
)


def read_graph(
    path: Path,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    notes: list[str] | None = None,
) -> Pairs:
    """The format is told from the content. Adds to `notes` what was assumed or left out."""
    if notes is None:
        notes = []
    with opened(path) as file:
        is_text = file.read(4) not in (b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
    if is_text:
        text = read_text(path, _MAX_BYTES, encoding, NAME_THE_ENCODING)
        if re.search(r"^\s*p\s+[a-z]+\s+\d+\s+\d+\s*$", text, re.MULTILINE | re.IGNORECASE):
            return _dimacs(path, text, notes)
        if _CENSUS_LINE.search(text[:10_000]):
            return _census(path, text)
    grid, converted = plain_digits(read_grid(path, sheet, encoding))
    notes += converted
    return _edge_list(grid, header, notes)


def tidy(pairs: Iterable[tuple[object, object]]) -> tuple[list[str], Pairs]:
    """Sorted nodes, and each edge once. Ids are text, without regard to case or stray spaces."""
    spelling: dict[str, str] = {}
    edges = set()
    for pair in pairs:
        ends = [as_text(end).strip() for end in pair]
        one, other = sorted(spelling.setdefault(key_of(end), end) for end in ends)
        if one != other:
            edges.add((one, other))
        if len(spelling) > MAX_NODES or len(edges) > MAX_EDGES:
            raise ScenarioError(
                f"a graph can have at most {MAX_NODES:,} nodes and {MAX_EDGES:,} edges"
            )
    return sorted(spelling.values()), sorted(edges)


def _dimacs(path: Path, text: str, notes: list[str]) -> Pairs:
    nodes = 0
    declared = 0
    weighted = False
    pairs = []
    for number, line in enumerate(text.lower().split("\n"), 1):
        match line.split():
            case []:
                continue
            case [word, *_] if word.startswith(("c", "#", "%")):
                continue
            case ["p", _, count, edges] if not nodes and count.isdecimal() and edges.isdecimal():
                nodes = int(count)
                declared = int(edges)
            case ["n", node, *_] if node.isdecimal() and 1 <= int(node) <= nodes:
                weighted = True
            case ["e", *ends] if len(ends) == 2 and all(
                end.isdecimal() and 1 <= int(end) <= nodes for end in ends
            ):
                pairs.append((str(int(ends[0])), str(int(ends[1]))))
            case _:
                wanted = (
                    f"'e A B', with nodes from 1 to {nodes}" if nodes else "'p edge NODES EDGES'"
                )
                raise ScenarioError(f"{path}: line {number}: expected {wanted}, not '{line[:40]}'")
    distinct = len({frozenset(pair) for pair in pairs})
    if declared not in (len(pairs), distinct, 2 * distinct):
        raise ScenarioError(f"{path}: declares {declared:,} edges but lists {len(pairs):,}")
    if declared not in (len(pairs), distinct):
        notes.append(
            f"{path.name} declares {declared:,} edges but lists {distinct:,}, so its header was "
            "taken to count each edge twice. If the file was cut short instead, edges are "
            "missing and the locations found may interfere."
        )
    if weighted:
        notes.append(
            f"The node weights in {path.name} (its 'n' lines) were left out: "
            "every location counts the same."
        )
    return pairs + [(str(node), str(node)) for node in range(1, min(nodes, MAX_NODES + 1) + 1)]


def _census(path: Path, text: str) -> Pairs:
    """A county's first line has two ids, and later ones only a neighbour's. Names can be wrong."""
    county = ""
    pairs = []
    for number, line in enumerate(text.split("\n"), 1):
        cells = [cell.strip(' "\xa0') for cell in line.split("\t")]
        ids = [cell.zfill(5) for cell in cells if re.fullmatch(r"\d{4,5}", cell)]
        if len(ids) == 2:
            county = ids[0]
        if county and len(ids) in (1, 2):
            pairs.append((county, ids[-1]))
        elif county and any(cells):
            raise ScenarioError(f"{path}: line {number}: expected a county and its five-digit id")
    return pairs


def _edge_list(grid: Grid, header: bool | None, notes: list[str]) -> Pairs:
    rows = [grid.names] if grid.names else grid.top()
    possible_headers = [] if header is False else rows[:10]
    for index, row in enumerate(possible_headers):
        names = [re.sub(r"[\W_]", "", key_of(cell)) for cell in row]
        for ends in _END_NAMES:
            if set(ends) <= set(names):
                body = grid if grid.names else grid.body(index + 1, header=True)
                return _pairs(body, [names.index(end) for end in ends], notes)
    if grid.cells.shape[1] < 2:
        raise grid.problem("an edge list needs two columns, one for each end of an edge")
    if not grid.names:
        first = next(index for index, row in enumerate([*rows, ["", "x"]]) if row[1])  # past titles
        if header is None:
            header = _starts_with_header(grid, first)
        if header:
            first += 1
        grid = grid.body(first, header=header)
    if grid.cells.shape[1] > 2:
        raise grid.problem("has more than two columns; name the ends 'source' and 'target'")
    return _pairs(grid, [0, 1], notes)


def _starts_with_header(grid: Grid, first: int) -> bool:
    ends = [key_of(cell) for cell in grid.cells.iloc[first, :2]]
    later = {key_of(cell) for cell in grid.cells.iloc[first + 1 :, :2].to_numpy().ravel()} - {""}
    in_digits = all(map(_WHOLE_OR_NULL.fullmatch, ends))
    if (in_digits or not later or later & set(ends)) and not first:
        return False
    if not in_digits and all(map(_WHOLE_OR_NULL.fullmatch, later)):
        return True
    raise grid.problem(
        f"cannot tell whether '{ends[0]}, {ends[1]}' is a header or an edge; name the columns "
        "'source' and 'target', or set graph.header to true or false",
        grid.cells.index[first],
    )


def _pairs(grid: Grid, columns: list[int], notes: list[str]) -> Pairs:
    cells = grid.cells[columns].apply(as_texts).to_numpy()
    ids = {cell: _WHOLE_OR_NULL.fullmatch(cell) for cell in cells.ravel()}
    words = [cell for cell, found in ids.items() if not found]
    if damaged := next(filter(_DAMAGED.fullmatch, words), None):
        raise grid.problem(
            f"'{damaged}' is a spreadsheet's error or rounded number, not an id; write the id out",
            grid.cells.index[(cells == damaged).any(axis=1).argmax()],
        )
    wholes = {cell: found[1] for cell, found in ids.items() if found and found[1]}
    ends = cells.tolist()
    if len(wholes) > len(words):
        plain = {cell: wholes.get(cell, "" if found else cell) for cell, found in ids.items()}
        ends = [[plain[one], plain[other]] for one, other in ends]
        if words:
            quoted = listed([f"'{word}'" for word in words], 6)
            notes.append(
                f"Most ids in {grid.path.name} are numbers, but its nodes include {quoted}."
            )
    if alone := sum(bool(one) != bool(other) for one, other in ends):
        notes.append(
            f"In {grid.path.name}, an end is missing in {counted(alone, 'row')}, "
            "read as a node with no edge."
        )
    return [(one or other, other or one) for one, other in ends if one or other]
