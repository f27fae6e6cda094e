"""Setting a scenario's fields by dotted key, such as `operators.carrier.std`."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bandmarket.scenarios.choice import PolicyChoice
from bandmarket.scenarios.declarations import declared
from bandmarket.scenarios.readers.files.text import MAX_NESTING
from bandmarket.scenarios.schema import MAX_AGENTS, Section, is_member
from bandmarket.simulator.errors import ScenarioError, suggest

_BY_DOTTED_KEY = ("uncertainty", "set")
"""The tables whose own keys are dotted keys of the scenario."""


def parse_setting(setting: str) -> tuple[str, Any]:
    """Split `KEY=VALUE`."""
    key, equals, text = setting.partition("=")
    if not (key.strip() and equals and text.strip()):
        raise ScenarioError(f"'{setting}' is not a setting; write KEY=VALUE, as in run.epochs=100")
    return key.strip(), parse_value(text)


def parse_value(text: str) -> Any:
    """A TOML value, `none` to remove a key, or else the text itself."""
    text = text.strip()
    try:
        return None if text == "none" else tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def override(
    data: Mapping[str, Any], changes: Mapping[str, Any], schema: type[Section] | None
) -> dict[str, Any]:
    """A copy of `data` with `changes` made. A table given for a top-level table is merged in.

    `schema` says which keys choose policies, and which are alternatives.
    """
    changed = dict(data)
    for key, value in changes.items():
        if isinstance(value, Mapping) and "." not in key and isinstance(changed.get(key), Mapping):
            below = {f"{key}.{inner}": each for inner, each in value.items()}
            changed = override(changed, below, schema)
            continue
        if key.count(".") >= MAX_NESTING:
            raise ScenarioError(f"{key[:40]}...: is nested more than {MAX_NESTING} levels deep")
        try:
            changed = _set(changed, key, value, schema)
        except ValueError as error:
            raise ScenarioError(f"{key}: {error}") from None
    return changed


def outer_first(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of one point of a grid, so ordered that none wipes out a key below it."""
    outer = {key for key in settings if any(each.startswith(f"{key}.") for each in settings)}
    return {key: settings[key] for key in sorted(outer)} | dict(settings)


def flattened(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads a dotted key that has no quotes as nested tables."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if not isinstance(value, Mapping):
            flat[key] = value
            continue
        for name, each in flattened(value).items():
            flat[f"{key}.{name}" if name else key] = each
    return flat


def _set(node: object, key: str, value: object, schema: type[Section] | None) -> Any:
    """A copy of `node`, a table or a list of tables of the kind `schema`, with `key` set."""
    if isinstance(node, Section):
        node = node.to_dict(live=True)
    if isinstance(node, PolicyChoice):
        return node.with_option(key, value)
    if isinstance(node, list | tuple) and all(isinstance(each, Mapping) for each in node):
        return _set_in_agents(list(node), key, value, schema)
    if not isinstance(node, Mapping):
        raise ValueError(f"{node!r} is a single value, with no key '{key}' below it")
    table = dict(node)
    head, _, rest = key.partition(".")
    declaration = declared(schema, head)
    if schema and value is not None:
        table.pop(schema.alternative_to(head), None)
    kept = {}
    if declaration.policy and rest in ("", "name") and isinstance(value, str):
        kept = _options_among(table.get(head), declaration.policy.kept)
    if kept:
        table[head] = {"name": value, **kept}
    elif rest and head in _BY_DOTTED_KEY and isinstance(table.get(head, {}), Mapping):
        lines = flattened(table.get(head, {})) | {rest.strip("\"'"): value}
        table[head] = {name: each for name, each in lines.items() if each is not None}
    elif rest:
        child = table.get(head, {})
        if declaration.policy and isinstance(child, str):
            child = {"name": child}
        elif isinstance(child, str) and Path(child).suffix:
            child = {"file": child}
        table[head] = _set(child, rest, value, declaration.table)
    elif value is None:
        table.pop(head, None)
    else:
        table[head] = value
    return table


def _options_among(policy: object, names: tuple[str, ...]) -> dict[str, Any]:
    """Those of the options `names` that `policy` has been given."""
    options = policy.options if isinstance(policy, PolicyChoice) else policy
    if not isinstance(options, Mapping):
        return {}
    return {name: options[name] for name in names if options.get(name) is not None}


def _set_in_agents(
    agents: list[Mapping[str, Any]], key: str, value: object, schema: type[Section] | None
) -> list[Mapping[str, Any]]:
    """`key` starts with an entry's name, a member's name such as carrier-3, or `*` for all."""
    if key.startswith("*."):
        return [_set(agent, key.removeprefix("*."), value, schema) for agent in agents]
    names = [str(agent.get("name")) for agent in agents]
    longest_first = sorted(range(len(agents)), key=lambda at: -len(names[at]))
    for index in longest_first:
        prefix = f"{names[index]}."
        if key.startswith(prefix):
            changed = _set(agents[index], key.removeprefix(prefix), value, schema)
            return [*agents[:index], changed, *agents[index + 1 :]]
        group = _spelt_out(agents[index])
        if any(key.startswith(f"{member['name']}.") for member in group):
            group = _set_in_agents(group, key, value, schema)
            return [*agents[:index], *group, *agents[index + 1 :]]
    if key in names:
        raise ValueError(f"name one of its keys too, as in {key}.policy")
    unknown, _, rest = key.partition(".")
    if rest and f"{unknown}-1" in names:  # a group that an earlier change has spelt out
        if rest in ("count", "name"):
            raise ValueError(
                f"a change to one member has split '{unknown}' into its members; set {rest} first"
            )
        return [
            _set(agent, rest, value, schema) if is_member(name, unknown) else agent
            for agent, name in zip(agents, names, strict=True)
        ]
    raise ValueError(f"no entry is named '{unknown}'; {suggest(unknown, [*names, '*'])}")


def _spelt_out(agent: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    count = agent.get("count")
    if not isinstance(count, int) or count > MAX_AGENTS:
        return []
    shared = {key: value for key, value in agent.items() if key != "count"}
    return [{**shared, "name": f"{agent.get('name')}-{number + 1}"} for number in range(count)]
