"""The table of places and their shapes, as a scenario holds them once they are read."""

import hashlib
import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from bandmarket.simulator.errors import ScenarioError, suggest

MAX_PLACES = 50_000

Cell = str | float


@dataclass(frozen=True, eq=False, repr=False)
class PlaceTable:
    """A row for each place. A column is text until a key needs its numbers."""

    source: str
    lines: Sequence[int]
    """Each row's line in the file."""
    columns: Mapping[str, Sequence[Cell]]
    delimiter: str = ","

    def __len__(self) -> int:
        return len(self.lines)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PlaceTable) and self.digest == other.digest

    def __repr__(self) -> str:
        return f"<{len(self):,} places from {self.source}>"

    @cached_property
    def digest(self) -> str:
        return _digest(json.dumps(dict(self.columns)))

    @property
    def file(self) -> str:
        return f"places/{self.digest}.parquet"

    def content(self) -> bytes:
        import pandas as pd

        buffer = io.BytesIO()
        pd.DataFrame(dict(self.columns)).to_parquet(buffer)
        return buffer.getvalue()

    def heading(self, name: str) -> str:
        """The column of that name, whatever its letter case."""
        alike = [each for each in self.columns if as_heading(each) == as_heading(name)]
        if name in self.columns:
            return name
        if len(alike) != 1:
            raise self.problem(f"has no column '{name}'; {suggest(name, self.columns)}")
        return alike[0]

    def column(self, name: str) -> Sequence[Cell]:
        return self.columns[self.heading(name)]

    def texts(self, name: str) -> list[str]:
        return [str(whole_if_so(cell)) for cell in self.column(name)]

    def text(self, name: str, row: int) -> str:
        return str(whole_if_so(self.column(name)[row]))

    def problem(self, words: str, row: int | None = None) -> ScenarioError:
        if row is None:
            return ScenarioError(f"{self.source}: {words}")
        return ScenarioError(f"{self.source}: line {self.lines[row]}: {words}")


@dataclass(frozen=True, eq=False, repr=False)
class Shapes:
    """A GeoJSON file that has been checked."""

    source: str
    text: str
    labels: Mapping[str, Sequence[str]]
    """What each feature could go by: under "" its id, and under any other key that property."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shapes) and self.text == other.text

    def __repr__(self) -> str:
        return f"<shapes from {self.source}>"

    @cached_property
    def file(self) -> str:
        return f"places/{_digest(self.text)}.geojson"

    def rows_of(self, ids: Sequence[str]) -> list[int | None]:
        """For each feature, its place among `ids`, by the label that matches the most of them.

        An id that has lost its leading zeros still matches, unless another is then the same.
        """
        rows = {each: row for row, each in enumerate(ids)}
        unpadded = {each.lstrip("0"): row for each, row in rows.items() if each.isdigit()}
        if len(unpadded) < sum(each.isdigit() for each in ids):
            unpadded = {}

        def row_of(label: str) -> int | None:
            if label in rows or not label.isdigit():
                return rows.get(label)
            return unpadded.get(label.lstrip("0"))

        def merit(labels: Sequence[str]) -> tuple[int, int]:
            return len(set(map(row_of, labels)) - {None}), len(rows.keys() & set(labels))

        return list(map(row_of, max(self.labels.values(), key=merit)))


def as_heading(name: str) -> str:
    return " ".join(name.split()).casefold()


def whole_if_so(cell: Cell) -> Cell:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return int(cell)
    return cell


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
