"""A table's columns while their parts are being decided."""

import re
from collections.abc import Iterable

from bandmarket.scenarios.readers.tables.grid import Grid, key_of
from bandmarket.scenarios.readers.tables.kinds import Kind, column_kind
from bandmarket.scenarios.words import listed
from bandmarket.simulator.errors import suggest

SAMPLE = 100_000


class Pool:
    """`free` holds the columns that have no part yet, and `values` those named as traffic."""

    def __init__(self, grid: Grid, values: Iterable[str]) -> None:
        given = grid.names or [""] * grid.cells.shape[1]
        self.grid = grid
        self.names = [" ".join(name.split()) or f"column-{k + 1}" for k, name in enumerate(given)]
        self.notes: list[str] = []
        self.values = list(dict.fromkeys(self._find("value", each) for each in values))
        self.free: dict[int, Kind] = {
            k: column_kind(grid, k) for k in grid.cells if k not in self.values
        }

    def named(self, k: int, pattern: str) -> bool:
        """Whether a column's header, as lower-case words, fits the pattern."""
        if not self.grid.names:
            return False
        return bool(re.fullmatch(pattern, key_of(re.sub(r"[\W_]+", " ", self.grid.names[k]))))

    def chosen(self, option: str, given: str | tuple[str, ...]) -> list[int]:
        """The columns that an option names: none, one, or several with commas between."""
        if given == "none":
            return []
        if isinstance(given, str):
            whole = key_of(given) in map(key_of, self.names)
            given = (given,) if whole else tuple(given.split(","))
        return list(dict.fromkeys(self._find(option, each) for each in given))

    def take(self, columns: Iterable[int]) -> None:
        for k in list(columns):
            self.free.pop(k, None)

    def numbers(self) -> int:
        """How many columns may yet be traffic."""
        return sum(kind == "number" for kind in self.free.values()) + len(self.values)

    def listed(self, columns: Iterable[int], most: int = 4) -> str:
        return listed([self.names[k] for k in columns], most)

    def _find(self, option: str, wanted: str) -> int:
        known = [key_of(name) for name in self.names]
        if known.count(key_of(wanted)) > 1:
            raise self.grid.problem(
                f"{option}: two columns are named '{wanted}'; give its place, counted from 1"
            )
        if key_of(wanted) in known:
            return known.index(key_of(wanted))
        if wanted.isdecimal() and 1 <= int(wanted) <= len(known):
            return int(wanted) - 1
        raise self.grid.problem(f"{option}: has no column '{wanted}'; {suggest(wanted, known)}")
