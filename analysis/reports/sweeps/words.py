"""A sweep in sentences."""

from collections.abc import Mapping, Sequence

import numpy as np

from bandmarket.analysis.experiments.sweeps.surfaces import Place, Surface
from bandmarket.analysis.reports.axis_words import key_label
from bandmarket.analysis.reports.sweeps.regions import region
from bandmarket.analysis.reports.sweeps.scales import shown_as
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Severity, Words, note, warning
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import counted, listed, number, spelt, uncapitalised

_VERDICTS = {
    "agrees": "in agreement",
    "differs": "at odds",
    "by-construction": "equal by construction",
    "no-prediction": "with no prediction",
}


@warning("always-zero", Severity.EMPTY)
def always_zero(say: Wording, *, decision: str) -> str:
    return f"At the last point: {decision}"


@warning("needs-simulation", Severity.EMPTY)
def needs_simulation(say: Wording, *, label: str) -> str:
    return f"Theory has no value for {uncapitalised(label)} here, so simulate the sweep to see it."


@note("verdicts")
def verdicts(say: Wording, *, counts: Mapping[str, int]) -> str:
    told = [f"{count:,} {_VERDICTS.get(verdict, verdict)}" for verdict, count in counts.items()]
    return f"Theory against simulation, over all points and metrics: {listed(told, len(told))}."


@note("chance-differences")
def chance_differences(say: Wording) -> str:
    return "By chance alone, up to one point in a hundred may differ."


@warning("unfinished", Severity.FRAGILE)
def unfinished(say: Wording, *, missing: int) -> str:
    return f"{counted(missing, 'point')} not yet run; the same command goes on."


@warning("failed-points", Severity.MISLEADING)
def failed_points(say: Wording, *, count: int, cause: str) -> Words:
    which = "" if count == 1 else ", the first of them"
    return Words(
        f"{counted(count, 'point')} failed{which} with this error: {cause.rstrip('.')}.",
        "The saved points.csv has each cause.",
    )


@note("failed-point")
def failure(say: Wording, *, point: int, settings: Mapping[str, object], cause: str) -> str:
    where = "".join(f", {key}={spelt(value)}" for key, value in settings.items())
    return f"Point {point}{where}: {cause}"


def extent(
    scenario: Scenario,
    *,
    keys: Sequence[str],
    draws: Sequence[str],
    simulated: bool,
    done: int,
    size: int,
) -> str:
    verb = "Simulated" if simulated else "Solved"
    points = counted(size, "point")
    if done < size:
        points = f"{done:,} of {points}"
    varied = [uncapitalised(key_label(scenario, key)) for key in keys]
    drawn = [f"random {uncapitalised(key_label(scenario, key))}" for key in draws]
    return f"{verb} {points} over {listed([*varied, *drawn])}."


def answer(surface: Surface) -> str:
    """Where the metric is best and worst, and whether some points have no value."""
    means = surface.grid[1]
    known = int(np.isfinite(means).sum())
    sentences = _extremes(surface) if surface.axes else [_spread(surface)]
    if known < means.size:
        having = "has a value" if known == 1 else "have a value"
        if not surface.simulated:
            having += " from theory"
        sentences.append(f"Only {known:,} of the {means.size:,} points {having}.")
    return " ".join(sentences)


def _spread(surface: Surface) -> str:
    shown = shown_as(surface)
    low, high = map(number, shown.factor * np.nanpercentile(surface.shown, [5, 95]))
    return (
        f"{shown.title} averages {_amount(surface, ())} over the random markets. "
        f"Nine in ten of them lie from {low} to {high}."
    )


def _extremes(surface: Surface) -> list[str]:
    title = shown_as(surface).title
    best = surface.best()
    value = _amount(surface, best)
    known = np.isfinite(surface.grid[1])
    if known.sum() == 1:
        return [f"{title} is {value}, with {_where(surface, best)}."]
    if surface.is_flat():
        scope = "at every point" if known.all() else "wherever it is known"
        return [f"{title} is {value} {scope}."]
    leaders = surface.leaders()
    if len(leaders) == known.sum():
        return [f"All points are tied on {uncapitalised(title)}, which is {value} at best."]
    good = "highest" if surface.sign > 0 else "lowest"
    bad = "lowest" if surface.sign > 0 else "highest"
    first = f"{title} is {good}, at {value}, with {_where(surface, best)}."
    if len(leaders) > 1:
        places = sorted(leaders, key=lambda place: place != best)
        first = (
            f"{len(leaders):,} points tie for the {good} {uncapitalised(title)}, about {value}, "
            f"with {_where(surface, *places)}."
        )
    last = surface.laggards()
    return [first, f"It is {bad}, at {_amount(surface, last[0])}, with {_where(surface, *last)}."]


def _amount(surface: Surface, place: Place) -> str:
    assert surface.measure
    value = float(surface.grid[1][place])
    told = Wording(surface.scenario.measures).amount(surface.measure, value)
    unit = shown_as(surface).unit
    if surface.per_slot and not told.endswith(unit):
        return f"{told} {unit}"
    return told


def _where(surface: Surface, *places: Place) -> str:
    return region(surface.scenario, surface.axes, places)
