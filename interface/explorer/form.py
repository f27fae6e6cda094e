"""The controls' HTML: what is being decided first, and the numerical settings last."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace

from htmltools import Tag, TagAttrs, TagList, div, span, tags

from bandmarket.explorer.control import Control
from bandmarket.scenarios.units import labelled
from bandmarket.scenarios.words import listed, spelt, uncapitalised

DECISION = "The decision"
MARKET = "The market"
WORLD = "A world unlike the model"
NUMERICAL = "Numerical settings"
_PLACES = {DECISION: 0, MARKET: 1, WORLD: 3, NUMERICAL: 4}
_AGENTS_PLACE = 2
_FLAGS = {"true": "yes", "false": "no"}
_CHANGES_NAMED = 6


def sections(controls: Sequence[Control]) -> dict[str, list[Control]]:
    """By their headings. Agents' own decisions lead only where the market as a whole has none."""
    agents_decide = not any(each.about.part == "decision" and not each.whose for each in controls)
    found: dict[str, list[Control]] = {}
    for control in controls:
        if len(control.choices) != 1:
            found.setdefault(_heading(control, agents_decide), []).append(control)
    return {name: found[name] for name in sorted(found, key=_place)}


def form(controls: Sequence[Control], edits: Mapping[str, str]) -> TagList:
    return TagList(
        [
            tags.details(
                tags.summary(heading),
                [_control(each, edits.get(each.key, each.text), heading) for each in members],
                open=place == 0 or heading == MARKET or any(each.key in edits for each in members),
            )
            for place, (heading, members) in enumerate(sections(controls).items())
        ]
    )


def followed(controls: Sequence[Control], choice: Mapping[str, int]) -> str:
    """For the page's script: the text and slider of each control that shows the `choice`."""
    shown = {}
    for control in controls:
        option = control.key.removeprefix(f"{control.policy}.")
        if control.follows and option in choice:
            filled = replace(control, value=choice[option])
            shown[control.key] = {"text": filled.text, "slider": filled.slider()}
    return json.dumps(shown)


def changes_in_words(controls: Sequence[Control], edits: Mapping[str, str]) -> str:
    """Such as "lease length 10 years and cap 2"."""
    told = []
    for control in controls:
        if control.key not in edits:
            continue
        text = edits[control.key].strip()
        if text[-1:].isdigit():  # and so not a duration
            text = f"{text} {control.unit.name}".strip()
        told.append(f"{uncapitalised(control.label)} {_FLAGS.get(text, text) or 'not set'}")
    return listed(told, _CHANGES_NAMED)


def _heading(control: Control, agents_decide: bool) -> str:
    if control.about.part == "numerical":
        return NUMERICAL
    if control.about.part == "decision" and (agents_decide or not control.whose):
        return DECISION
    table = control.key.partition(".")[0]
    if control.whose:
        return f"{table.capitalize()}: {control.whose}"
    return {"world": WORLD, "run": NUMERICAL}.get(table, MARKET)


def _place(heading: str) -> int:
    return _PLACES.get(heading, _AGENTS_PLACE)


def _control(control: Control, text: str, heading: str) -> Tag:
    label = control.label if heading in _PLACES else control.about.label
    return div(
        span(label, span(control.unit.name, class_="unit"), title=control.key, class_="name"),
        div(_inputs(control, text), class_="inputs"),
        div(control.about.help, class_="help"),
        div(class_="problem", role="alert"),
        class_="control",
        data_key=control.key,
        data_alternative=control.alternative,
        data_written=control.text,
        data_policy=control.policy or None,
        data_follows=control.follows,
    )


def _inputs(control: Control, text: str) -> list[Tag]:
    named: TagAttrs = {"aria-label": labelled(control.label, control.unit.name)}
    if control.choices:
        options = [
            tags.option(_FLAGS.get(each, each), value=each, selected=each == text)
            for each in map(spelt, control.choices)
        ]
        return [tags.select(named, options)]
    if control.follows:  # until there is a choice to show
        return [
            tags.input(named, type="range", disabled=True),
            tags.input(named, type="text", value=text, placeholder="…"),
        ]
    box = tags.input(named, type="text", value=text, placeholder="not set")
    if ends := control.slider():
        low, high, step = ends
        return [tags.input(named, min=low, max=high, step=step, type="range", value=text), box]
    return [box]
