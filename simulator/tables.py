"""Tables of named fields, which compiled code updates and agents read as their own attributes.

A plain class with annotations describes a row. Compiled code reads `table[k].stock`, and Python
reads `table["stock"][k]` or a `Field`.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, Generic, Protocol, Self, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

R_co = TypeVar("R_co", covariant=True)
R = TypeVar("R")
T = TypeVar("T", bound=float)


class Table(Protocol[R_co]):
    """A NumPy structured array, as a type checker should see it."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __len__(self) -> int: ...

    @overload
    def __getitem__(self, place: int | tuple[int, int], /) -> R_co: ...

    @overload
    def __getitem__(self, fields: str | list[str], /) -> NDArray[Any]: ...


def new_table(kind: type[R], *shape: int) -> Table[R]:
    """Rows of that `kind`, with every field zero."""
    return cast(Table[R], np.zeros(shape, _layout(cast(type, kind))))


@cache
def _layout(kind: type) -> np.dtype[np.void]:
    return np.dtype(list(kind.__annotations__.items()), align=True)


def row_of(table: Table[object], place: int) -> np.void:
    """A view, so that writing to it changes the table."""
    return cast(np.void, table[place])


class HasRow(Protocol):
    row: np.void


class Field(Generic[T]):
    """An attribute that is kept in its owner's `row`, under the same name."""

    def __init__(self, kind: Callable[[Any], T]):
        self._kind = kind

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, thing: None, owner: type) -> Self: ...

    @overload
    def __get__(self, thing: HasRow, owner: type) -> T: ...

    def __get__(self, thing: HasRow | None, owner: type) -> T | Self:
        if thing is None:
            return self
        return self._kind(thing.row[self._name])

    def __set__(self, thing: HasRow, value: T) -> None:
        thing.row[self._name] = value
