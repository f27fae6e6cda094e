"""A scenario's numbers and choices as controls, and the page's edits as a scenario.

The page can change only what has a control, and only to a number, a duration, a rate or a listed
choice. So nothing that it sends can name a file or code.
"""

import inspect
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, get_args, get_origin

from bandmarket.analysis.reports.axis_words import key_unit
from bandmarket.explorer.control import Control
from bandmarket.policies.auctions import Uniform
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.choice import PolicyChoice, options_taken
from bandmarket.scenarios.declarations import about_key, quantity_of
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import Group, Section
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.quantities import Quantity

_MOST_GROUPS = 20
_LONGEST_TEXT = 80
_USUAL_REACH = 120  # slots, by which a length that has no value yet gets its unit
FIXED = "fixed"
"""The policy by which a regulator is given its choice."""


def controls_of(
    scenario: Scenario, edits: Mapping[str, str], hints: Mapping[str, Any]
) -> list[Control]:
    """With the options of the policies that `edits` choose. One they need starts at its `hints`.

    The regulator's choice comes first, and then its policy.
    """
    first: list[Control] = []
    rest: list[Control] = []
    for control, choice in _walk(scenario, scenario, ""):
        table, _, key = control.key.partition(".")
        if table == "world" and key not in scenario.world_keys:
            continue
        if choice is None:
            rest.append(control)
            continue
        name = edits.get(control.key, choice.name)
        options = []
        if name in control.choices:
            options = list(_options(scenario, control, choice, name, hints))
        if FIXED in ROLES[choice.role].built_in:
            first += [*_followers(scenario, control, choice, options), *options, control]
        else:
            rest += [control, *options]
    return [*first, *rest]


def edited(scenario: Scenario, controls: Sequence[Control], edits: Mapping[str, str]) -> Scenario:
    known = {each.key: each for each in controls}
    changes: dict[str, object] = {}
    for key, text in edits.items():
        if key not in known or len(text) > _LONGEST_TEXT:
            raise ScenarioError(f"{key[:_LONGEST_TEXT]}: cannot be set to that here")
        control = known[key]
        if control.policy:
            changes |= _policy_changes(known[control.policy], controls, edits)
        else:
            changes[key] = control.read(text)
    return scenario.replace(changes)


def _policy_changes(
    chooser: Control, controls: Sequence[Control], edits: Mapping[str, str]
) -> dict[str, object]:
    """What the edits make of the policy that `chooser` chooses."""
    followers = [each for each in controls if each.policy == chooser.key and each.follows]
    if any(each.key in edits for each in followers):
        fixed = {
            each.key.removeprefix(f"{chooser.key}."): each.read(edits[each.key])
            for each in followers
            if each.key in edits
        }
        return {chooser.key: {"name": FIXED, **fixed}}
    options = {
        each.key: each.read(edits[each.key]) if each.key in edits else each.value
        for each in controls
        if each.policy == chooser.key
    }
    name = options.pop(chooser.key)
    if name == chooser.value:  # so that options with no control stay
        return {key: value for key, value in options.items() if key in edits}
    given = {
        key.removeprefix(f"{chooser.key}."): value
        for key, value in options.items()
        if value is not None
    }
    return {chooser.key: {"name": name, **given}}


def _control(scenario: Scenario, key: str, value: object) -> Control:
    about, whose = about_key(type(scenario), key)
    reach = value if isinstance(value, int | float) and value else _USUAL_REACH
    unit = key_unit(scenario, key, reach=abs(reach))
    return Control(key=key, about=about, whose=whose, value=value, unit=unit)


def _walk(
    scenario: Scenario, table: Section, prefix: str
) -> Iterator[tuple[Control, PolicyChoice | None]]:
    for name in table.keys_in_order():
        field = type(table).model_fields[name]
        key = prefix + name
        if key in ("format", "market"):
            continue
        value = getattr(table, name)
        control = _control(scenario, key, value)
        if other := table.alternative_to(name):
            control = replace(control, alternative=prefix + other)
        if isinstance(value, PolicyChoice):
            names = list(dict.fromkeys([*ROLES[value.role].policies, value.name]))
            yield replace(control, value=value.name, choices=names, policy=key), value
        elif isinstance(value, Section):
            yield from _walk(scenario, value, f"{key}.")
        elif isinstance(value, tuple) and value and isinstance(value[0], Group):
            for each in value[:_MOST_GROUPS]:
                yield from _walk(scenario, each, f"{key}.{each.name}.")
        elif typed := _typed(control, field.annotation, field.metadata):
            yield typed, None


def _followers(
    scenario: Scenario, chooser: Control, choice: PolicyChoice, options: Sequence[Control]
) -> list[Control]:
    """The options of `fixed`, unless the present policy has any of them among its `options`."""
    fixed = list(_options(scenario, chooser, choice, FIXED, hints={}))
    if {each.key for each in fixed} & {each.key for each in options}:
        return []
    return [
        replace(each, value=None, unit=_control(scenario, each.key, None).unit, follows=True)
        for each in fixed
    ]


def _options(
    scenario: Scenario, chooser: Control, choice: PolicyChoice, name: str, hints: Mapping[str, Any]
) -> Iterator[Control]:
    same = name == choice.name
    source = choice.source if same else ROLES[choice.role].policies[name].load()
    lasting = options_taken(Uniform) if choice.role == "auction" else {}  # the reserve
    for option, parameter in (lasting | options_taken(source)).items():
        usual = parameter.default
        if usual is inspect.Parameter.empty:
            usual = hints[option] if type(hints.get(option)) in (int, float) else 1
        value = usual
        if same or option in lasting:
            value = choice.options.get(option, usual)
        kind = parameter.annotation
        if kind is parameter.empty:
            kind = type(value)
        control = replace(_control(scenario, f"{chooser.key}.{option}", value), policy=chooser.key)
        if quantity_of(type(scenario), control.key) is Quantity.WHOLE_SLOTS:
            control = replace(control, low=1)
        if typed := _typed(control, kind, []):
            yield typed


def _typed(control: Control, annotation: object, metadata: Sequence[object]) -> Control | None:
    """A control for a flag, a number or one of some words; otherwise None."""
    parts = [*_parts(annotation), *(part for each in metadata for part in _parts(each))]
    if isinstance(control.value, bool):
        return replace(control, choices=[True, False])
    if isinstance(control.value, str):
        words = [word for each in parts if get_origin(each) is Literal for word in get_args(each)]
        return replace(control, choices=words) if control.value in words else None
    kinds = [each for each in parts if each is int or each is float]
    if not kinds or not isinstance(control.value, int | float | None):
        return None
    return replace(
        control,
        whole=float not in kinds,
        low=max(_limits(parts, "ge", "gt"), default=control.low),
        high=min(_limits(parts, "le", "lt"), default=math.inf),
    )


def _limits(parts: Sequence[object], *names: str) -> list[float]:
    return [getattr(each, name) for each in parts for name in names if hasattr(each, name)]


def _parts(annotation: object) -> Iterator[object]:
    """The types and limits within an annotation."""
    yield annotation
    if get_origin(annotation) is Annotated or get_origin(annotation) not in (Literal, tuple, list):
        for each in get_args(annotation) or getattr(annotation, "metadata", ()):
            yield from _parts(each)
