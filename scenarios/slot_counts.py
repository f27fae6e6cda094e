"""Turning the durations and rates in a scenario's raw tables into plain numbers, in slots."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from pydantic import ValidationError

from bandmarket.scenarios.choice import PolicyChoice
from bandmarket.scenarios.declarations import quantity_of
from bandmarket.scenarios.durations import is_duration
from bandmarket.scenarios.error_messages import retell
from bandmarket.scenarios.overrides import override
from bandmarket.scenarios.rates import rate_per_slot
from bandmarket.scenarios.readers.files.text import MAX_NESTING
from bandmarket.scenarios.schema import Section
from bandmarket.scenarios.units import Units
from bandmarket.simulator.errors import KeyProblem
from bandmarket.simulator.quantities import Quantity


def settle_units(
    kind: type[Units], data: Mapping[str, Any], changes: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any], Units]:
    """Make the changes to `units` first: the data then, the changes left, and the checked table."""

    def as_table(value: object) -> object:
        if isinstance(value, Units):
            return value.to_dict()
        is_bare = kind.bare_key and not isinstance(value, Mapping | None)
        return {kind.bare_key: value} if is_bare else value

    own = {key: each for key, each in changes.items() if key.partition(".")[0] == "units"}
    changed = override(
        {**data, "units": as_table(data.get("units", {}))},
        {key: as_table(each) if key == "units" else each for key, each in own.items()},
        schema=None,
    )
    left = {key: each for key, each in changes.items() if key not in own}
    table = changed.setdefault("units", {})
    if isinstance(table, Mapping) and table.keys() == {kind.bare_key}:
        return changed | {"units": table[kind.bare_key]}, left, kind()
    try:
        return changed, left, kind.model_validate(table)
    except ValidationError as error:
        finding = error.errors()[0]
        key, problem = retell(finding)
        path = ["units", *map(str, finding["loc"]), key]
        raise KeyProblem(".".join(filter(None, path)), problem) from None


def _whole_slots(text: str, units: Units) -> object:
    return units.count(text, whole=True) if is_duration(text) else text


def _real_slots(text: str, units: Units) -> object:
    return units.count(text, whole=False) if is_duration(text) else text


_CONVERSIONS: dict[Quantity | None, Callable[[str, Units], object]] = {
    Quantity.WHOLE_SLOTS: _whole_slots,
    Quantity.REAL_SLOTS: _real_slots,
    Quantity.MONEY_PER_SLOT: partial(rate_per_slot, quantity=Quantity.MONEY_PER_SLOT),
    Quantity.COMPOUND_RATE: partial(rate_per_slot, quantity=Quantity.COMPOUND_RATE),
}
"""How text becomes a number, for each quantity that may be given in words."""


def in_slots(value: object, units: Units, schema: type[Section], key: str = "") -> Any:
    """`value`, which stands at the dotted `key` of `schema`, with durations and rates in slots."""
    if isinstance(value, str):
        convert = _CONVERSIONS.get(quantity_of(schema, key))
        try:
            return convert(value, units) if convert else value
        except ValueError as error:
            raise KeyProblem(key, str(error)) from None
    if isinstance(value, PolicyChoice) and value.options:
        return dataclasses.replace(value, options=in_slots(value.options, units, schema, key))
    if key in ("uncertainty", "places.set") or key.count(".") >= MAX_NESTING:
        return value
    if isinstance(value, Mapping):
        table = dict(value)
        for name, each in value.items():
            if type(each) not in (int, float):
                below = f"{key}.{name}" if key else str(name)
                table[name] = in_slots(each, units, schema, below)
        return table
    if isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
        entries = list(value)
        for index, each in enumerate(value):
            if isinstance(each, Mapping):
                name = each.get("name", index + 1)
                entries[index] = in_slots(each, units, schema, f"{key}.{name}")
        return entries
    return value
