"""Drawing a scenario's uncertain figures, and making the draws its truth."""

from collections.abc import Iterator, Mapping
from itertools import chain
from numbers import Real
from typing import Any, TypeVar, get_args

import numpy as np

from bandmarket.scenarios.agent_tables import agent_kinds
from bandmarket.scenarios.choice import PolicyChoice
from bandmarket.scenarios.declarations import quantity_of
from bandmarket.scenarios.laws import Continuous, Draw, Relative, law
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import Group, Section, is_member, members
from bandmarket.scenarios.words import number
from bandmarket.simulator.errors import ScenarioError, suggest
from bandmarket.simulator.quantities import Quantity
from bandmarket.simulator.streams import Streams

S = TypeVar("S", bound=Scenario)

_FAR = 0.25  # the share of a written value by which a draw's median may miss it unremarked


def laws_of(scenario: Scenario) -> dict[str, Draw]:
    return {key: law(key, text) for key, text in scenario.uncertainty.items()}


def draw_all(
    scenario: Scenario, laws: Mapping[str, Draw], streams: Streams, purpose: str = "sweep"
) -> dict[str, Any]:
    """A value for each key. It depends on the key alone, and not on what else is drawn.

    Of several distributions for an agent, the narrowest holds: its own, its group's, then `*`.
    """
    drawn: dict[str, Any] = {}
    for pattern in sorted(laws, key=lambda key: (".*." not in key, -len(reach(scenario, key)))):
        draw = laws[pattern]
        if ".*." not in pattern:
            for key in reach(scenario, pattern):
                drawn.pop(key, None)
        for key in spelt_out(scenario, pattern):
            value = _drawn(scenario, key, draw, streams.open(purpose, key))
            if isinstance(value, np.generic):
                value = value.item()
            if isinstance(draw, Relative):
                drawn |= scaled_all(scenario, key, value)
            else:
                drawn[key] = value
    return drawn


def as_truth(scenario: S, drawn: Mapping[str, Any]) -> S:
    """The scenario with `drawn` as the truth. Of an agent, others believe what is written."""
    changes = {}
    for key in chain.from_iterable(_keys_in_file(scenario, each) for each in drawn):
        owner, _, field = key.rpartition(".")
        table = _at(scenario, owner) if owner else None
        if isinstance(table, Section) and field in _estimated_keys(table):
            believed = _at(table, f"estimate.{field}")
            if believed is None:
                believed = getattr(table, field)
            if believed is not None:
                changes[f"{owner}.estimate.{field}"] = believed
    return scenario.replace({**changes, **drawn})


def possible_truths(scenario: S, samples: int) -> list[S]:
    """Draws of its `[uncertainty]` for a regulator to plan on. A comparison meets others."""
    laws = laws_of(scenario)
    seed = scenario.run.seed
    return [
        as_truth(scenario, draw_all(scenario, laws, Streams(seed, k), "regulator"))
        for k in range(samples)
    ]


def spelt_out(scenario: Scenario, pattern: str) -> list[str]:
    """`operators.*.mean` is a draw for each operator."""
    agents, star, key = pattern.partition(".*.")
    if not star:
        return [pattern]
    if not _groups(scenario, agents):
        raise ScenarioError(f"{pattern}: the scenario has no agents under '{agents}'")
    return [f"{agents}.{name}.{key}" for name in members(getattr(scenario, agents))]


def reach(scenario: Scenario, key: str) -> set[str]:
    """The keys of single agents that `key` sets, through `*` or the name of a group."""
    agents, _, rest = key.partition(".")
    for spec in _groups(scenario, agents):
        if rest.startswith(f"{spec.name}."):
            return {f"{agents}.{name}{rest.removeprefix(spec.name)}" for name in spec.names}
    return set(spelt_out(scenario, key) if ".*." in key else _keys_in_file(scenario, key))


def _groups(scenario: Scenario, key: str) -> tuple[Group, ...]:
    """The tables of agents under `key`; none if it is no list of agents."""
    return getattr(scenario, key) if key in agent_kinds(type(scenario)) else ()


def _keys_in_file(scenario: Scenario, key: str) -> list[str]:
    """`key`, or its members' keys if it is of a group that a change to one of them has split."""
    agents, _, rest = key.partition(".")
    group, _, field = rest.partition(".")
    tables = _groups(scenario, agents)
    if any(each.name == group for each in tables):
        return [key]
    names = [each.name for each in tables if is_member(each.name, group)]
    return [f"{agents}.{name}.{field}" for name in names] or [key]


def far_from_written(scenario: Scenario, laws: Mapping[str, Draw]) -> Iterator[str]:
    """A warning for each absolute draw that replaces a written value with a very different one."""
    for pattern, draw in laws.items():
        if isinstance(draw, Relative):
            continue
        rng = Streams(0).open("check", pattern)
        values = [_drawn(scenario, pattern, draw, rng) for _ in range(101)]
        if not all(map(_is_number, values)):
            continue
        middle = float(np.median(values))
        keys = (
            spelt_out(scenario, pattern) if ".*." in pattern else _keys_in_file(scenario, pattern)
        )
        written = {key: _at(scenario, key) for key in keys}
        far = {
            k: v
            for k, v in written.items()
            if _is_number(v) and abs(middle - v) > _FAR * abs(v) > 0
        }
        if far:
            key = max(far, key=lambda key: abs(far[key] - middle))
            yield (
                f"Warning: the draw for {pattern} replaces the central estimates with about "
                f"{number(middle, 3)}, and the scenario has {key} = {far[key]:g}. To draw "
                "around the central estimates, use +-20% or times:DISTRIBUTION."
            )


def _drawn(scenario: Scenario, key: str, draw: Draw, rng: np.random.Generator) -> Any:
    """A length of time is in slots, and whole ones where the key needs that. A rate is per slot."""
    value = draw(rng)
    if not isinstance(draw, Continuous):
        return value
    quantity = quantity_of(type(scenario), key)
    if draw.rate:
        try:
            return draw.rate._replace(amount=value).per_slot(quantity, scenario.measures)
        except ValueError as error:
            raise ScenarioError(f"{key}: {error}") from None
    if draw.unit:
        if not (quantity and quantity.is_slots):
            raise ScenarioError(f"{key}: does not count slots, so it cannot be a length of time")
        try:
            value *= scenario.measures.count(f"1 {draw.unit}", whole=False)
        except ValueError as error:
            raise ScenarioError(f"{key}: {error}") from None
    return round(value) if quantity is Quantity.WHOLE_SLOTS else value


def scaled_all(scenario: Scenario, key: str, factor: object) -> dict[str, Any]:
    """The members of a split group share a factor, but may differ in what it scales."""
    scaled = {each: _scaled(scenario, each, factor) for each in _keys_in_file(scenario, key)}
    values = set(scaled.values())
    return scaled if len(values) > 1 else {key: values.pop()}


def _scaled(scenario: Scenario, key: str, factor: Any) -> Any:
    written = _at(scenario, key)
    if not _is_number(written):
        owner, _, field = key.rpartition(".")
        table = _at(scenario, owner) if owner else scenario
        hint = "set it first, or give a distribution of the value itself"
        if isinstance(table, Section) and field not in type(table).model_fields:
            hint = suggest(field, type(table).model_fields)
        raise ScenarioError(f"{key}: has no central estimate for a relative draw to scale; {hint}")
    if not _is_number(factor):
        raise ScenarioError(f"{key}: a relative draw needs a number, not {factor!r}")
    return round(written * factor) if isinstance(written, int) else written * factor


def _at(node: Any, key: str) -> Any:
    """The value under a dotted key, or None."""
    while key and node is not None:
        if isinstance(node, tuple) and all(hasattr(each, "names") for each in node):
            named = {each.name: each for each in node} | members(node)
            name = max((n for n in named if f"{key}.".startswith(f"{n}.")), key=len, default="")
            node = named.get(name)
            key = key[len(name) + 1 :]
            continue
        head, _, key = key.partition(".")
        if isinstance(node, PolicyChoice):
            node = node.options.get(head)
        else:
            node = getattr(node, head, None)
    return node


def _estimated_keys(table: Section) -> Mapping[str, Any]:
    field = type(table).model_fields.get("estimate")
    return get_args(field.annotation)[0].model_fields if field else {}


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
