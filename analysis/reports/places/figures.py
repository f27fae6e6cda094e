"""The figures about places: maps if there are shapes, and otherwise plots by weight."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bandmarket.analysis.experiments.compare.draws import ENTRANTS
from bandmarket.analysis.experiments.places.jobs import rule_of
from bandmarket.analysis.experiments.places.local_outcomes import LocalOutcomes, NoWinner
from bandmarket.analysis.reports.experiment_words import in_sentence
from bandmarket.analysis.reports.places.findings import can_draw_maps
from bandmarket.analysis.reports.places.tables import scale_of
from bandmarket.markets.common.exhibits import Figure, Line, Map, Panel, Points
from bandmarket.scenarios.places import Places
from bandmarket.scenarios.units import labelled
from bandmarket.simulator.compiled import Floats

_MOST_POINTS = 3000
_NOTHING = 1e-4  # of a metric's usual size: less is the solver's error


class _Subject(NamedTuple):
    """What one figure shows. A place has a value, or else a class."""

    name: str
    title: str
    caption: str
    label: str
    values: Floats
    classes: Sequence[str]
    is_signed: bool = False
    sides: tuple[str, str] = ("", "")
    """What a value above zero means, and one below."""


def of_places(outcomes: LocalOutcomes, names: Sequence[str], shown: int) -> list[Figure]:
    """Who gains, and the market's main metrics under the option `shown`."""
    places = outcomes.places
    subjects = _metrics(outcomes, shown, names[shown])
    if len(names) > 1 and outcomes.is_known:
        subjects.insert(0, _who_gains(outcomes, names))
    if places.shapes is None or not can_draw_maps():
        return [_by_weight(places, each) for each in subjects]
    from bandmarket.analysis.reports.places.atlas import atlas_of

    atlas = atlas_of(places)
    rows = list(atlas.outlines)
    figures = []
    for each in subjects:
        layer = Map(
            label=each.label,
            names=[places.title(row) for row in rows],
            values=[np.nan if each.classes[row] else each.values[row] for row in rows],
            classes=[each.classes[row] for row in rows],
            muted=list(map(str, NoWinner)),
            is_signed=each.is_signed,
            outlines=list(atlas.outlines.values()),
            insets=atlas.insets,
        )
        panels = [Panel(layers=[layer])]
        caption = f"{each.caption} An equal-area map; point at a place for its name."
        figures.append(Figure(name=each.name, title=each.title, caption=caption, panels=panels))
    return figures


def _who_gains(outcomes: LocalOutcomes, names: Sequence[str]) -> _Subject:
    survey = outcomes.surveys[0]
    what = (
        ENTRANTS if outcomes.metric == ENTRANTS else in_sentence(survey.measures[outcomes.metric])
    )
    reasons = [str(each or "") for each in outcomes.reasons]
    if len(names) == 2:
        return _Subject(
            name="who-gains",
            title="Who gains from the choice",
            caption=f"On {what}: above zero, {names[0]} is better; below, {names[1]}.",
            label=f"Lead of {names[0]} over {names[1]} (%)",
            values=100 * outcomes.gains,
            classes=reasons,
            is_signed=True,
            sides=(f"{names[0]} is better", f"{names[1]} is better"),
        )
    scores = np.sort(outcomes.sign * outcomes.values, axis=0)
    sizes = np.abs(scores[-2:]).max(axis=0)
    pairs = zip(outcomes.winners.tolist(), reasons, strict=True)
    return _Subject(
        name="who-gains",
        title="The best option in each place",
        caption=f"On {what}.",
        label="Lead of the best over the next (%)",
        values=100 * (scores[-1] - scores[-2]) / np.where(sizes > 0, sizes, 1.0),
        classes=[names[won] if won >= 0 else reason for won, reason in pairs],
    )


def _metrics(outcomes: LocalOutcomes, shown: int, name: str) -> list[_Subject]:
    survey = outcomes.surveys[shown]
    classes = [""] * len(outcomes.places.file)
    if ENTRANTS in survey.figures:
        classes = np.where(survey.by_place(ENTRANTS) > 0, "", NoWinner.NO_ENTRY.value).tolist()
    option = name[:1].upper() + name[1:]
    if choice := survey.plan.regulator_choice:
        option += f": {choice.label}"
    subjects = []
    for metric in rule_of(survey.country.written).mapped:
        values = survey.by_place(metric)
        if not np.isfinite(values).all():
            continue
        factor, unit = scale_of(survey, metric)
        usual = survey.example.predictions[metric].scale or np.abs(values).max()
        title = survey.measures[metric].title
        subject = _Subject(
            name=metric.replace("_", "-"),
            title=title,
            caption=f"{option}.",
            label=labelled(title, unit),
            values=factor * np.where(np.abs(values) > _NOTHING * usual, values, 0.0),
            classes=classes,
        )
        subjects.append(subject)
    return subjects


def _by_weight(places: Places, subject: _Subject) -> Figure:
    """With equal weights there is nothing to plot against, so the places are put in order."""
    weights = places.weights
    if not np.ptp(weights):
        ordered = np.sort(subject.values)
        shares = np.linspace(0, 100, ordered.size + 1)
        curve = Line(x=shares, y=[*ordered, ordered[-1]], style="steps")
        panel = Panel(layers=[curve], x_label="Share of the places (%)", y_label=subject.label)
        caption = f"{subject.caption} The places, from the lowest value to the highest."
        return Figure(name=subject.name, title=subject.title, caption=caption, panels=[panel])
    order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    step = -(-order.size // _MOST_POINTS)
    rows = order[::step]
    classes = np.array(subject.classes)[rows]
    sides = np.where(subject.values[rows] > 0, *subject.sides)
    classes = np.where(classes == "", sides, classes)
    layers: list[Points] = []
    for label in dict.fromkeys(sorted(classes.tolist())):
        own = rows[classes == label]
        layers.append(Points(label=label, x=weights[own], y=subject.values[own]))
    panel = Panel(layers=layers, x_label=str(places.weight), y_label=subject.label, x_scale="log")
    which = "each place that has any weight" if step == 1 else f"one place in every {step:,}"
    caption = f"{subject.caption} A point for {which}."
    return Figure(name=subject.name, title=subject.title, caption=caption, panels=[panel])
