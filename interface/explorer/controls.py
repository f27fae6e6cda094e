"""A scenario's numbers and choices as controls, and the page's edits as a scenario.

The page can change only what has a control, and only to a number, a duration or a listed choice.
So nothing that it sends can name a file or code.
"""

import inspect
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, get_args, get_origin

from bandmarket.policies.auctions import Uniform
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.choice import PolicyChoice, options_taken
from bandmarket.scenarios.durations import Duration
from bandmarket.scenarios.overrides import parse_value
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import Group, Section
from bandmarket.scenarios.words import spelt
from bandmarket.simulator.errors import ScenarioError, suggest

_MOST_GROUPS = 20
_LONGEST_TEXT = 80
_LEAST_WHOLE_REACH = 8


@dataclass(frozen=True)
class Control:
    key: str
    group: str
    label: str
    value: Any
    choices: Sequence[Any] = ()
    """Empty for a number."""
    whole: bool = False
    low: float = -math.inf
    high: float = math.inf
    policy: str = ""
    """The key of the policy that it chooses, or is an option of."""
    alternative: str | None = None
    """The key that says the same thing another way, and is dropped when this one is set."""

    @property
    def text(self) -> str:
        return "" if self.value is None else spelt(self.value)

    def slider(self) -> tuple[float, float, float] | None:
        """Its ends and step. Other values can still be typed."""
        if self.choices or self.value is None or self.key.endswith("seed"):
            return None
        reach = 3 * abs(self.value) or 1.0
        low = max(self.low, -reach if self.value < 0 else 0.0)
        if self.high <= 1:
            high = self.high
        elif self.whole:
            high = min(self.high, max(reach, _LEAST_WHOLE_REACH))
        else:
            high = min(self.high, reach)
        step = 10 ** math.floor(math.log10((high - low or 1) / 50))
        if self.whole:
            step = max(step, 1)
        return round(math.ceil(low / step) * step, 12), high, step

    def read(self, text: str) -> Any:
        if self.choices:
            named = {spelt(each): each for each in self.choices}
            if text not in named:
                raise ScenarioError(f"{self.key}: {text!r} is not allowed; {suggest(text, named)}")
            return named[text]
        value = parse_value(text) if text.strip() else None
        if value is None or type(value) in (int, float):
            return value
        try:
            Duration.of(text)
        except ValueError:
            raise ScenarioError(f"{self.key}: must be a number, not {text!r}") from None
        return text


def controls_of(
    scenario: Scenario, edits: Mapping[str, str], hints: Mapping[str, Any]
) -> list[Control]:
    """With the options of the policies that `edits` choose. One they need starts at its `hints`."""
    found = []
    for control, choice in _walk(scenario, "", "The market"):
        if control.group == "world" and control.key.partition(".")[2] not in scenario.world_keys:
            continue
        found.append(control)
        if choice is None:
            continue
        name = edits.get(control.key, choice.name)
        if name in control.choices:
            found += _options(control, choice, name, hints)
    return found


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


def _walk(table: Section, prefix: str, group: str) -> Iterator[tuple[Control, PolicyChoice | None]]:
    for name in table.keys_in_order():
        field = type(table).model_fields[name]
        key = prefix + name
        if key in ("format", "market"):
            continue
        value = getattr(table, name)
        label = key.removeprefix(f"{group}.").replace("_", " ").replace(".", ": ")
        control = Control(key=key, group=group, label=label, value=value)
        if other := table.alternative_to(name):
            control = replace(control, alternative=prefix + other)
        if isinstance(value, PolicyChoice):
            names = list(dict.fromkeys([*ROLES[value.role].policies, value.name]))
            yield replace(control, value=value.name, choices=names, policy=key), value
        elif isinstance(value, Section):
            yield from _walk(value, f"{key}.", group if prefix else key)
        elif isinstance(value, tuple) and value and isinstance(value[0], Group):
            for each in value[:_MOST_GROUPS]:
                yield from _walk(each, f"{key}.{each.name}.", f"{key}.{each.name}")
        elif typed := _typed(control, field.annotation, field.metadata):
            yield typed, None


def _options(
    chooser: Control, choice: PolicyChoice, name: str, hints: Mapping[str, Any]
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
        control = Control(
            key=f"{chooser.key}.{option}",
            group=chooser.group,
            label=f"{chooser.label}: {option.replace('_', ' ')}",
            value=value,
            policy=chooser.key,
        )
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
        low=max(_limits(parts, "ge", "gt"), default=-math.inf),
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
