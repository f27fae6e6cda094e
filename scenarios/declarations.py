"""What a schema declares of a key: what it counts, which table it holds, or which policy."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeGuard, get_args

from bandmarket.policies.registry import ROLES
from bandmarket.scenarios import released_names
from bandmarket.scenarios.choice import PolicyKey
from bandmarket.scenarios.schema import Group, Section
from bandmarket.simulator.quantities import Quantity


@dataclass(frozen=True)
class Declaration:
    quantity: Quantity | None = None
    table: type[Section] | None = None
    """The kind of the table that the key holds, or of each in its list."""
    policy: PolicyKey | None = None


@lru_cache(maxsize=1024)
def declared(table: type[Section] | None, name: str) -> Declaration:
    """Of one key of `table`. It is empty if the table is not known, or has no such key."""
    if table is None or name not in table.model_fields:
        return Declaration()
    field = table.model_fields[name]
    parts = [*field.metadata, *_parts_of(field.annotation)]
    return Declaration(
        quantity=next((each for each in parts if isinstance(each, Quantity)), None),
        table=next((each for each in parts if _is_table(each)), None),
        policy=next((each for each in parts if isinstance(each, PolicyKey)), None),
    )


def quantity_of(schema: type[Section], key: str) -> Quantity | None:
    """What a dotted key of a scenario counts, as in `quantity_of(type(scenario), "lease")`."""
    table, name, option = _locate(schema, key) or (None, key, "")
    declaration = declared(table, name)
    if option and declaration.policy:
        quantity = ROLES[declaration.policy.role].quantity_of(option)
    else:
        quantity = declaration.quantity
    is_built_in = table is not None and table.__module__.startswith("bandmarket.")
    if quantity or (is_built_in and not option):
        return quantity
    return released_names.QUANTITIES.get(key.rpartition(".")[2])


def _locate(table: type[Section], key: str) -> tuple[type[Section], str, str] | None:
    """The table that a dotted key ends in, its name there, and the option if it is a policy's."""
    name, _, rest = key.partition(".")
    if name not in table.model_fields:
        return None
    declaration = declared(table, name)
    if not rest or declaration.policy:
        return table, name, rest
    if declaration.table is None:
        return None
    if not issubclass(declaration.table, Group):
        return _locate(declaration.table, rest)
    while "." in rest:  # an agent's name comes first, and may itself have dots
        rest = rest.partition(".")[2]
        if found := _locate(declaration.table, rest):
            return found
    return None


def _parts_of(annotation: object) -> Iterator[object]:
    """The annotation and all that is inside it, such as the marks of `Slots | None`."""
    yield annotation
    for each in get_args(annotation):
        yield from _parts_of(each)


def _is_table(part: object) -> TypeGuard[type[Section]]:
    return isinstance(part, type) and issubclass(part, Section)
