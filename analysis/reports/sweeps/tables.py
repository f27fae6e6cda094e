"""A sweep's tables, with a row for each point of its grid."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from bandmarket.analysis.experiments.sweeps.surfaces import Surface
from bandmarket.analysis.reports.axis_words import key_label
from bandmarket.analysis.reports.pages import cell_text
from bandmarket.analysis.reports.sweeps.scales import axis_of, shown_as
from bandmarket.markets.common.exhibits import Table
from bandmarket.scenarios.words import number, spelt
from bandmarket.simulator.compiled import Floats

_WIDEST = 80  # characters


class _Column(NamedTuple):
    heading: str
    cells: Sequence[str | float | None]

    @property
    def width(self) -> int:
        """With its heading folded, and the gap after it."""
        return 2 + max(map(len, [*self.heading.split(), *map(cell_text, self.cells)]))


def grid(surface: Surface, decisions: Sequence[Surface], extent: str) -> Table:
    """The first metric, beside as many of the `decisions` as there is room for."""
    shown = shown_as(surface)
    settings = _settings(surface)
    figures = _figures(surface)
    caption = f"{shown.heading}. {extent}"
    if surface.per_slot and not surface.scenario.measures.slot:
        caption += " Money is per slot, as epochs differ."
    samples = surface.values.shape[-1]
    counts = np.isfinite(surface.shown).sum(axis=-1)
    if samples > 1 and (counts < samples).any():
        figures.append(_Column("Markets", _cells(counts)))
        caption += " Rows are means of unlike markets, as some gave no value."
    elif samples > 1:
        caption += f" Each row is the mean of {samples:,} random markets."
    columns = list(settings)
    for column in map(_means, decisions):
        if sum(each.width for each in [*columns, column, *figures]) <= _WIDEST:
            columns.append(column)
    return _table("grid", f"{shown.title} at each point", caption, [*columns, *figures])


def other_measures(surfaces: Sequence[Surface]) -> Table:
    columns = [*_settings(surfaces[0]), *map(_means, surfaces)]
    caption = "Simulated means." if surfaces[0].simulated else "From theory."
    return _table("other-measures", "The other measures", caption, columns)


def failures(failed: pd.DataFrame) -> Table:
    rows = [list(map(spelt, row)) for row in failed.astype(object).to_numpy()]
    columns = list(failed.columns)
    return Table(name="failures", title="Points that failed", columns=columns, rows=rows)


def _table(name: str, title: str, caption: str, columns: Sequence[_Column]) -> Table:
    return Table(
        name=name,
        title=title,
        caption=caption,
        columns=[each.heading for each in columns],
        rows=list(zip(*(each.cells for each in columns), strict=True)),
    )


def _settings(surface: Surface) -> list[_Column]:
    headings = []
    texts = []
    for key, values in surface.axes.items():
        if axis := axis_of(surface, key):
            headings.append(axis.heading)
            texts.append(_distinct(axis.places))
        else:
            headings.append(key_label(surface.scenario, key))
            texts.append(list(map(spelt, values)))
    cells = zip(*product(*texts), strict=True)
    return [_Column(*each) for each in zip(headings, cells, strict=True)]


def _distinct(places: Floats) -> list[str]:
    """With the fewest digits, from four, that tell them apart."""
    for digits in range(4, 13):
        texts = [f"{each:,.0f}" if each % 1 == 0 else f"{each:,.{digits}g}" for each in places]
        if len(set(texts)) == len(texts):
            break
    return texts


def _figures(surface: Surface) -> list[_Column]:
    """Theory, the simulated mean and its interval, where there are any."""
    shown = shown_as(surface)
    theory, means, lows, highs = shown.factor * surface.grid.reshape(4, -1)
    if not surface.simulated:
        columns = [_Column(shown.title, _cells(theory))]
    elif np.isfinite(theory).any():
        columns = [_Column("Theory", _cells(theory)), _Column("Simulated", _cells(means))]
    else:
        columns = [_Column("Simulated", _cells(means))]
    if (highs > lows).any():
        intervals = [
            f"{number(low)} to {number(high)}" if np.isfinite(low) else None
            for low, high in zip(lows, highs, strict=True)
        ]
        columns.append(_Column("95% interval", intervals))
    return columns


def _means(surface: Surface) -> _Column:
    shown = shown_as(surface)
    return _Column(shown.heading, _cells(shown.factor * surface.grid[1]))


def _cells(column: Floats) -> list[float | None]:
    """A column of whole numbers is shown as such."""
    values = np.ravel(column)
    kind = float if (values[np.isfinite(values)] % 1).any() else int
    return [kind(each) if np.isfinite(each) else None for each in values]
