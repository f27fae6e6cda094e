"""`[places]`: a table with a row for each place, and the keys that its columns set."""

import os
import re
from collections import Counter
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator

from bandmarket.scenarios.overrides import flattened
from bandmarket.scenarios.place_table import PlaceTable, Shapes, as_heading
from bandmarket.scenarios.schema import Flag, Section, beside_scenario, optional
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import KeyProblem, ScenarioError

_TIMES = "times:"
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]+")  # line breaks, and what a terminal would obey


def _text(value: object) -> object:
    """A column may be named by a year, which `--set` takes for a number."""
    return str(value) if type(value) is int else value


Text = Annotated[str, BeforeValidator(_text)]


class Setting(NamedTuple):
    """One line of `[places.set]`."""

    key: str
    column: str
    is_factor: bool


class _Columns(Section):
    id: Text
    name: Text | None = None
    weight: Text | None = None
    group: Text | None = None
    set: dict[str, Text] = optional({})
    precise: Flag = False

    @field_validator("set", mode="before")
    @classmethod
    def _check_set(cls, table: object) -> object:
        if not isinstance(table, Mapping):
            raise ValueError('must be a table, with lines such as "capacity" = "COLUMN"')
        return flattened(table)

    @property
    def settings(self) -> list[Setting]:
        """Those for all agents come first, so that one for a single agent holds."""
        found = []
        for key, text in self.set.items():
            is_factor = text.strip().casefold().startswith(_TIMES)
            column = text.partition(":")[2] if is_factor else text
            found.append(Setting(key, column.strip(), is_factor))
        return sorted(found, key=lambda each: ".*." not in each.key)

    @property
    def named_columns(self) -> dict[str, str]:
        """By the key that names each."""
        roles = {"id": self.id, "name": self.name, "weight": self.weight, "group": self.group}
        named = {key: column for key, column in roles.items() if column is not None}
        return named | {f"set.{each.key}": each.column for each in self.settings}


class _Written(_Columns):
    """The table as a user gives it. Its files are named, or were read by an earlier scenario."""

    file: object
    shapes: object = None
    sheet: Text | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None


class Places(_Columns):
    """Each row is a market of its own, under one choice of the regulator for all."""

    file: PlaceTable
    shapes: Shapes | None = None

    @model_validator(mode="after")
    def _check_rows(self) -> Self:
        rows: dict[str, int] = {}
        for row, each in enumerate(self.ids):
            if not each:
                raise self.file.problem(f"has no {self.id}; every place needs an id", row)
            if rows.setdefault(each, row) != row:
                first = self.file.lines[rows[each]]
                raise self.file.problem(f"repeats the id '{each}' of line {first}", row)
        weights = self.weights
        if weights.min() < 0:
            row = int((weights < 0).argmax())
            problem = f"{self.weight} is {weights[row]:,.10g}, and a weight cannot be negative"
            raise self.problem(problem, row)
        if not weights.any():
            raise self.file.problem(f"{self.weight} is 0 in every row, so nothing has any weight")
        if self.shapes and not set(self.shapes.rows_of(self.ids)) - {None}:
            raise KeyProblem(
                "shapes",
                f"{self.shapes.source}: no polygon has the id of a place, such as "
                f"'{self.ids[0]}', as its own id or as a property",
            )
        return self

    @property
    def ids(self) -> list[str]:
        return self.file.texts(self.id)

    @property
    def names(self) -> list[str]:
        """The id stands in for a name that is missing."""
        names = self.file.texts(self.name or self.id)
        return [name or each for name, each in zip(names, self.ids, strict=True)]

    @property
    def groups(self) -> list[str]:
        """Each row's, if there are any. "Coast" and "coast" are one, in the commoner spelling."""
        if self.group is None:
            return []
        cells = self.file.texts(self.group)
        spellings: dict[str, str] = {}
        for cell, _ in Counter(cells).most_common():
            spellings.setdefault(as_heading(cell), cell)
        return [spellings[as_heading(cell)] for cell in cells]

    @property
    def weights(self) -> Floats:
        if self.weight is None:
            return np.ones(len(self.file))
        return np.array(self.file.column(self.weight), float)

    def title(self, row: int) -> str:
        """Such as "Autauga (01001)"."""
        own_id = self.file.text(self.id, row)
        name = self.file.text(self.name or self.id, row)
        title = own_id if name in ("", own_id) else f"{name} ({own_id})"
        return _CONTROLS.sub(" ", title)

    def problem(self, words: str, row: int) -> ScenarioError:
        return self.file.problem(f"in {self.title(row)}, {words}", row)

    def check_not_replaced(self, changes: Mapping[str, object]) -> None:
        """Refuse a change that a column would undo in every place."""
        for key, column, is_factor in self.settings:
            for changed, value in changes.items():
                is_removed = value is None and key.startswith(f"{changed}.")
                if is_removed or (not is_factor and fnmatchcase(changed, key)):
                    raise ScenarioError(
                        f"{changed}: would have no effect, since each place takes {key} from the "
                        f"column '{column}'; remove that line with places.set.{key}=none"
                    )

    def to_dict(self, live: bool = False) -> dict[str, Any]:
        keys = super().to_dict(live)
        if live:
            return keys
        return keys | {key: keys[key].file for key in ("file", "shapes") if key in keys}

    def files(self) -> dict[str, str | bytes]:
        files: dict[str, str | bytes] = {self.file.file: self.file.content()}
        if self.shapes:
            files[self.shapes.file] = self.shapes.text
        return files


def _read_in(given: object, info: ValidationInfo) -> object:
    if not isinstance(given, Mapping):
        return given
    from bandmarket.scenarios.readers.shapes import read_shapes
    from bandmarket.scenarios.readers.tables.grid import as_keys

    written = _Written.model_validate(given)
    try:
        table = _table_of(written, info)
    except KeyProblem:
        raise
    except ScenarioError as error:
        raise ValueError(as_keys(error, "places")) from None
    shapes = written.shapes
    if isinstance(shapes, str | os.PathLike):
        try:
            shapes = read_shapes(beside_scenario(shapes, info))
        except ScenarioError as error:
            raise KeyProblem("shapes", str(error)) from None
    elif not isinstance(shapes, Shapes | None):
        raise KeyProblem("shapes", f"must be a file's name, not {shapes!r}")
    columns = {key: getattr(written, key) for key in _Columns.model_fields}
    return {**columns, "file": table, "shapes": shapes}


def _table_of(written: _Written, info: ValidationInfo) -> PlaceTable:
    """With numbers in the columns that need them."""
    from bandmarket.scenarios.readers import places as reader

    table = written.file
    if not isinstance(table, PlaceTable):
        path = beside_scenario(table, info)
        wanted = written.named_columns.values()
        table = reader.read_places(path, wanted, written.sheet, written.encoding)
    for key, column in written.named_columns.items():
        try:
            table.heading(column)
        except ScenarioError as error:
            raise KeyProblem(key, str(error)) from None
    numeric = [each.column for each in written.settings if each.is_factor]
    if written.weight is not None:
        numeric.append(written.weight)
    unread: dict[str, None] = {}
    for column in [*numeric, *(each.column for each in written.settings)]:
        is_text = isinstance(table.column(column)[0], str)
        if is_text and (column in numeric or reader.is_mostly_numbers(table, column)):
            unread[table.heading(column)] = None
    if unread:
        table = reader.with_numbers(table, unread, written.decimal)
    if table is not written.file:
        reader.check_no_total(table, [written.id, written.name or written.id], written.weight)
    return table


PlacesKey = Annotated[Places | None, BeforeValidator(_read_in)]
