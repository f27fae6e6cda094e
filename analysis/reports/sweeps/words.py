"""A sweep in sentences and tables."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd

from bandmarket.analysis.experiments.sweeps.surfaces import Place, Surface
from bandmarket.analysis.reports.axis_words import key_axis
from bandmarket.analysis.reports.experiment_words import named_unit, options_by_sentence
from bandmarket.markets.common.exhibits import Table
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, Severity, note, warning
from bandmarket.scenarios.units import labelled
from bandmarket.scenarios.words import counted, joined, listed, number, spelt
from bandmarket.simulator.compiled import Floats


@warning("always-zero", Severity.EMPTY)
def always_zero(say: Wording, *, decision: str) -> str:
    return f"At the last point: {decision}"


@note("verdicts")
def verdicts(say: Wording, *, counts: Mapping[str, int]) -> str:
    tally = ", ".join(f"{verdict} {count:,}" for verdict, count in counts.items())
    return f"Verdicts over all points and metrics: {tally}."


@note("chance-differences")
def chance_differences(say: Wording) -> str:
    return "By chance alone, up to one point in a hundred may differ."


@warning("unfinished", Severity.FRAGILE)
def unfinished(say: Wording, *, missing: int) -> str:
    return f"{counted(missing, 'point')} not yet run; the same command goes on."


@warning("failed-points", Severity.FRAGILE)
def failed_points(say: Wording, *, count: int) -> str:
    return f"{counted(count, 'point')} failed; points.csv has each cause."


@note("failed-point")
def failure(say: Wording, *, point: int, settings: Mapping[str, object], cause: str) -> str:
    where = "".join(f", {key}={spelt(value)}" for key, value in settings.items())
    return f"Point {point}{where}: {cause}"


def at_points(findings: Sequence[Finding], options: int) -> list[str]:
    """Each finding, with where it holds unless that is at all of the grid's `options`."""
    told = []
    for sentence, places in options_by_sentence(findings).items():
        if 0 < len(places) < options:
            told.append(f"At {joined(places, 3)}: {sentence}")
        else:
            told.append(sentence)
    return told


def settings_label(settings: Mapping[str, object]) -> str:
    return listed([f"{key}={spelt(value)}" for key, value in settings.items()], len(settings))


def extent(
    *, keys: Sequence[str], draws: Sequence[str], simulated: bool, done: int, size: int
) -> str:
    verb = "Simulated" if simulated else "Solved"
    points = counted(size, "point")
    if done < size:
        points = f"{done:,} of {points}"
    over = listed([*keys, *(f"random {key}" for key in draws)])
    return f"{verb} {points} over {over}."


def label(surface: Surface) -> str:
    if surface.measure is None:
        return key_axis(surface.name, surface.scenario.measures, type(surface.scenario))
    unit = named_unit(surface.measure)
    if surface.per_slot and not unit:
        return f"{surface.measure.title}, per slot"
    return labelled(surface.measure.title, unit)


def extreme(surface: Surface) -> str:
    means = surface.grid[1]
    known = int(np.isfinite(means).sum())
    clause = _extreme(surface)
    if known < means.size:
        having = "has a value" if known == 1 else "have a value"
        if not surface.simulated:
            having += " from theory"
        return f"Only {known:,} of {means.size:,} {having}. Of those, {clause}"
    if surface.axes and surface.is_flat():
        return f"Everywhere, {clause}"
    return clause[0].upper() + clause[1:]


def _extreme(surface: Surface) -> str:
    means = surface.grid[1]
    unit = named_unit(surface.measure) if surface.measure else ""
    what = labelled(surface.name, unit)
    if surface.per_slot and not unit:
        what += " per slot"
    if not surface.axes:
        low, high = map(number, np.nanpercentile(surface.shown, [5, 95]))
        return f"mean {what} is {number(float(means))}; nine in ten lie from {low} to {high}."
    value = number(means[surface.best()])
    if surface.is_flat():
        return f"{what} is {value}."
    places = [_where(surface, each) for each in surface.leaders()]
    if len(places) > 1:
        return f"{len(places):,} points tie for {what}, at about {value}: {joined(places, 3)}."
    end = "highest" if surface.sign > 0 else "lowest"
    return f"the {end} {what} is {value}, at {places[0]}."


def _where(surface: Surface, place: Place) -> str:
    chosen = zip(surface.axes.items(), place, strict=True)
    return settings_label({key: values[index] for (key, values), index in chosen})


def grid_table(surface: Surface, decisions: Sequence[Surface]) -> Table:
    theory, means, lows, highs = surface.grid
    samples = surface.values.shape[-1]
    counts = np.isfinite(surface.shown).sum(axis=-1)
    uneven = samples > 1 and bool((counts < samples).any())
    columns = {each.name: each.grid[1] for each in decisions}
    columns["Analytic"] = theory
    if surface.simulated:
        columns["Simulated"] = means
    columns["Low"] = lows
    columns["High"] = highs
    if uneven:
        columns["Markets"] = counts
    cells = {name: _cells(each) for name, each in columns.items() if np.isfinite(each).any()}
    rows = [
        [*map(spelt, place), *(column[row] for column in cells.values())]
        for row, place in enumerate(product(*surface.axes.values()))
    ]
    if surface.simulated:
        caption = f"Analytic and simulated values are of {surface.name}."
    else:
        caption = f"The analytic value is of {surface.name}."
    if surface.per_slot:
        caption += " They are per slot, as epochs differ."
    if uneven:
        caption += " Rows are means of unlike markets, as some gave no value."
    elif samples > 1:
        caption += f" Each row is the mean of {samples:,} random markets."
    if "Low" in cells:
        caption += " Low and High bound a 95% interval."
    return Table(
        name="grid",
        title=f"{label(surface)} at each point",
        caption=caption,
        columns=[*surface.axes, *cells],
        rows=rows,
    )


def _cells(column: Floats) -> list[float]:
    """A column of whole numbers is shown as such."""
    values = np.ravel(column)
    if (values[np.isfinite(values)] % 1).any():
        return list(values)
    return [int(each) if np.isfinite(each) else each for each in values]


def failures_table(failures: pd.DataFrame) -> Table:
    rows = [list(map(spelt, row)) for row in failures.astype(object).to_numpy()]
    columns = list(failures.columns)
    return Table(name="failures", title="Points that failed", columns=columns, rows=rows)
