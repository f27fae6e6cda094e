"""Setting a scenario's fields by dotted key, such as `operators.carrier.std`."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bandmarket.scenarios.choice import PolicyChoice
from bandmarket.scenarios.readers.files.text import MAX_NESTING
from bandmarket.scenarios.schema import ALTERNATIVES, MAX_AGENTS, Section, is_member
from bandmarket.simulator.errors import ScenarioError, suggest

_POLICY_KEYS = ("policy", "contract_policy", "sharing", "satisfaction", "revenue", "auction")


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


def override(data: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `data` with `changes` made. A table given for a top-level table is merged in."""
    changed = dict(data)
    for key, value in changes.items():
        if isinstance(value, Mapping) and "." not in key and isinstance(changed.get(key), Mapping):
            changed = override(changed, {f"{key}.{inner}": each for inner, each in value.items()})
            continue
        if key.count(".") >= MAX_NESTING:
            raise ScenarioError(f"{key[:40]}...: is nested more than {MAX_NESTING} levels deep")
        try:
            changed = _set(changed, key, value)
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
        inner = flattened(value) if isinstance(value, Mapping) else {"": value}
        flat |= {f"{key}.{name}" if name else key: each for name, each in inner.items()}
    return flat


def _set(node: Any, key: str, value: Any) -> Any:
    if isinstance(node, Section):
        node = node.to_dict(live=True)
    if isinstance(node, PolicyChoice):
        return node.with_option(key, value)
    if isinstance(node, list | tuple) and all(isinstance(each, Mapping) for each in node):
        return _set_in_agents(list(node), key, value)
    if not isinstance(node, Mapping):
        raise ValueError(f"{node!r} is a single value, with no key '{key}' below it")
    table = dict(node)
    head, _, rest = key.partition(".")
    for pair in ALTERNATIVES:
        if head in pair and value is not None:
            table = {name: each for name, each in table.items() if name == head or name not in pair}
    renames_rule = key in ("auction", "auction.name") and isinstance(value, str)
    if renames_rule and (reserve := _reserve_of(table.get(head))):
        table[head] = {"name": value, **reserve}
    elif rest and head == "uncertainty" and isinstance(table.get(head, {}), Mapping):
        laws = flattened(table.get(head, {})) | {rest.strip("\"'"): value}
        table[head] = {name: each for name, each in laws.items() if each is not None}
    elif rest:
        child = table.get(head, {})
        if head in _POLICY_KEYS and isinstance(child, str):
            child = {"name": child}
        elif isinstance(child, str) and Path(child).suffix:
            child = {"file": child}
        table[head] = _set(child, rest, value)
    elif value is None:
        table.pop(head, None)
    else:
        table[head] = value
    return table


def _reserve_of(rule: Any) -> dict[str, Any]:
    """A reserve price belongs to the sale, and so outlasts a change of its rule's name."""
    options = rule.options if isinstance(rule, PolicyChoice) else rule
    reserve = options.get("reserve") if isinstance(options, Mapping) else None
    return {} if reserve is None else {"reserve": reserve}


def _set_in_agents(agents: list[Mapping[str, Any]], key: str, value: Any) -> list[Any]:
    """`key` starts with an entry's name, a member's name such as carrier-3, or `*` for all."""
    if key.startswith("*."):
        return [_set(agent, key[2:], value) for agent in agents]
    for index in sorted(range(len(agents)), key=lambda at: -len(str(agents[at].get("name")))):
        agent, name = agents[index], str(agents[index].get("name"))
        if key.startswith(f"{name}."):
            return [*agents[:index], _set(agent, key[len(name) + 1 :], value), *agents[index + 1 :]]
        group = _spelt_out(agent)
        if any(key.startswith(f"{member['name']}.") for member in group):
            return [*agents[:index], *_set_in_agents(group, key, value), *agents[index + 1 :]]
    names = [str(agent.get("name")) for agent in agents]
    if key in names:
        raise ValueError(f"name one of its keys too, as in {key}.policy")
    unknown, _, rest = key.partition(".")
    if rest and f"{unknown}-1" in names:  # a group that an earlier change has spelt out
        if rest in ("count", "name"):
            raise ValueError(
                f"a change to one member has split '{unknown}' into its members; set {rest} first"
            )
        return [
            _set(agent, rest, value) if is_member(name, unknown) else agent
            for agent, name in zip(agents, names, strict=True)
        ]
    raise ValueError(f"no entry is named '{unknown}'; {suggest(unknown, [*names, '*'])}")


def _spelt_out(agent: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    count = agent.get("count")
    if not isinstance(count, int) or count > MAX_AGENTS:
        return []
    shared = {key: value for key, value in agent.items() if key != "count"}
    return [{**shared, "name": f"{agent.get('name')}-{number + 1}"} for number in range(count)]
