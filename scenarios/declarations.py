"""What a schema declares of a key: what it counts, how it reads, and which table or policy."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeGuard, get_args

from bandmarket.policies.registry import ROLES
from bandmarket.scenarios import released_names
from bandmarket.scenarios.choice import PolicyKey
from bandmarket.scenarios.key_words import About
from bandmarket.scenarios.schema import Group, Section
from bandmarket.scenarios.words import uncapitalised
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


def about_key(schema: type[Section], key: str) -> tuple[About, str]:
    """A dotted key in plain words, and the agents whose it is, or ""."""
    name, _, rest = key.partition(".")
    declaration = declared(schema, name)
    if declaration.policy and rest not in ("", "name"):
        return _described(schema, key) or About(_in_words(rest), part=_about(schema, name).part), ""
    if not rest or declaration.policy:
        return _about(schema, name), ""
    if declaration.table is None:
        return About(_in_words(key)), ""
    if issubclass(declaration.table, Group):
        whose, _, rest = rest.partition(".")
        if not rest:
            return About(_in_words(key)), ""
        while "." in rest and not _locate(declaration.table, rest):  # a name with dots
            more, _, rest = rest.partition(".")
            whose += f".{more}"
        inner, _ = about_key(declaration.table, rest)
        return inner, f"all {name}" if whose == "*" else whose
    inner, whose = about_key(declaration.table, rest)
    if outer := _about(schema, name).label:
        inner = inner._replace(label=f"{outer}: {uncapitalised(inner.label)}")
    return inner, whose


def _about(table: type[Section], name: str) -> About:
    """A plug-in may use pydantic's `title` and `description`, or say nothing."""
    if described := _described(table, name):
        return described
    field = table.model_fields.get(name)
    if field is None:
        return About(_in_words(name))
    return About(field.title or _in_words(name), field.description or "")


def _described(table: type[Section], key: str) -> About | None:
    tables = (vars(each).get("described_keys", {}) for each in table.__mro__)
    return next((each[key] for each in tables if key in each), None)


def _in_words(key: str) -> str:
    words = key.replace("_", " ").replace(".", " ")
    return words[:1].upper() + words[1:]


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
