"""The options for reading traffic: flags of `calibrate`, and keys of a `trace`."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from bandmarket.scenarios.readers.tables.numbers import Mark
from bandmarket.scenarios.readers.times.parsing import DateOrder
from bandmarket.scenarios.schema import Flag, Section


def _text(value: object) -> object:
    return str(value) if type(value) is int else value


def _texts(value: object) -> tuple[object, ...]:
    return tuple(map(_text, value if isinstance(value, list | tuple) else [value]))


def _one_or_more(value: object) -> object:
    several = _texts(value)
    return several[0] if len(several) == 1 else several or None


Text = Annotated[str, BeforeValidator(_text)]


class Reading(Section):
    """A column is given by its name, or by its place counted from 1."""

    time: Text | None = None
    series: Annotated[str | tuple[str, ...] | None, BeforeValidator(_one_or_more)] = None
    value: Annotated[tuple[str, ...], BeforeValidator(_texts)] | None = None
    header: Flag | None = None
    sheet: Text | None = None
    encoding: str | None = None
    decimal: Mark | None = None
    dates: DateOrder | None = None
    timezone: str | None = None
    duplicates: Literal["mean", "sum", "max"] | None = None
    step: Text | None = None
    slot: Text | None = None
    aggregate: Literal["mean", "sum"] | None = None
    columns: Literal["times", "series"] | None = None
