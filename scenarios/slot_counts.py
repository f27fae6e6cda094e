"""Turning the durations in a scenario's raw tables into counts of slots."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from bandmarket.scenarios.choice import PolicyChoice
from bandmarket.scenarios.durations import is_duration
from bandmarket.scenarios.error_messages import retell
from bandmarket.scenarios.overrides import override
from bandmarket.scenarios.readers.files.text import MAX_NESTING
from bandmarket.scenarios.units import Units
from bandmarket.simulator.errors import KeyProblem

WHOLE_SLOTS = ("lease", "max_lease", "length", "horizon", "stages", "start", "block")
REAL_SLOTS = ("time_constant", "cycle_period", "mean_on", "mean_off")
SLOT_KEYS = frozenset(WHOLE_SLOTS + REAL_SLOTS)
"""The keys that count slots, in whichever table or policy they stand."""


def settle_units(
    kind: type[Units], data: Mapping[str, Any], changes: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any], Units]:
    """Make the changes to `units` first: the data then, the changes left, and the checked table."""

    def as_table(value: Any) -> Any:
        if isinstance(value, Units):
            return value.to_dict()
        is_bare = kind.bare_key and not isinstance(value, Mapping | None)
        return {kind.bare_key: value} if is_bare else value

    own = {key: each for key, each in changes.items() if key.partition(".")[0] == "units"}
    changed = override(
        {**data, "units": as_table(data.get("units", {}))},
        {key: as_table(each) if key == "units" else each for key, each in own.items()},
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


def in_slots(value: Any, units: Units, key: str = "") -> Any:
    """`value`, which stands at the dotted `key`, with every duration in it as a number of slots."""
    if isinstance(value, str):
        last = key.rpartition(".")[2]
        if last not in SLOT_KEYS or not is_duration(value):
            return value
        try:
            return units.count(value, whole=last in WHOLE_SLOTS)
        except ValueError as error:
            raise KeyProblem(key, str(error)) from None
    if isinstance(value, PolicyChoice):
        options = value.options and in_slots(value.options, units, key)
        return dataclasses.replace(value, options=options) if options else value
    if key == "uncertainty" or key.count(".") >= MAX_NESTING:
        return value
    if isinstance(value, Mapping):
        return {
            name: each
            if type(each) in (int, float)
            else in_slots(each, units, f"{key}.{name}" if key else str(name))
            for name, each in value.items()
        }
    if isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
        return [
            in_slots(each, units, f"{key}.{each.get('name', place)}")
            if isinstance(each, Mapping)
            else each
            for place, each in enumerate(value, 1)
        ]
    return value
