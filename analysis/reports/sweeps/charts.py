"""A sweep's figures: lines with bands, heat maps, bars or a distribution, as its axes suit."""

from itertools import islice, product
from typing import Literal

import numpy as np

from bandmarket.analysis.experiments.sweeps.surfaces import Surface
from bandmarket.analysis.reports.axis_words import key_label, value_in_words
from bandmarket.analysis.reports.sweeps.scales import Axis, axis_of, shown_as
from bandmarket.markets.common.exhibits import Bars, Figure, Heatmap, Layer, Line, Panel
from bandmarket.scenarios.words import listed, uncapitalised

_MOST_LINES = 8
_MOST_BARS = 30


def figure(surface: Surface) -> Figure:
    varied = [key for key, values in surface.axes.items() if len(values) > 1] or list(surface.axes)
    longest_first = sorted(varied, key=lambda key: -len(surface.axes[key]))
    numeric = {key: axis for key in longest_first if (axis := axis_of(surface, key))}
    if not surface.axes:
        panels = [_distribution(surface)]
        caption = "Over the random markets."
    elif not numeric:
        panels = [_bars(surface)]
        caption = ""
    else:
        panels, caption = _curves(surface, numeric)
    if np.isfinite(surface.grid[2]).any() and surface.axes:
        caption += " Bands and whiskers are 95% intervals."
    if surface.per_slot and not surface.scenario.measures.slot:
        caption += " Values are per slot, as epochs differ."
    name = surface.name
    title = shown_as(surface).title
    if surface.is_decision:
        name = f"solution.{name}"
        title = f"{title} in the solution"
    return Figure(name=name, title=title, caption=caption.strip(), panels=panels)


def _distribution(surface: Surface) -> Panel:
    shown = shown_as(surface)
    values = shown.factor * np.sort(surface.shown)
    values = values[np.isfinite(values)]
    line = Line(x=values, y=100 * np.arange(1, values.size + 1) / values.size, style="steps")
    return Panel(layers=[line], x_label=shown.heading, y_label="Markets with no more (%)")


def _bars(surface: Surface) -> Panel:
    shown = shown_as(surface)
    values = (_in_words(surface, key) for key in surface.axes)
    names = [", ".join(place) for place in islice(product(*values), _MOST_BARS)]
    estimates = shown.factor * surface.grid.reshape(4, -1)[1:, : len(names)].T
    title = ", ".join(key_label(surface.scenario, key) for key in surface.axes)
    if surface.grid[0].size > _MOST_BARS:
        title += f" (the first {_MOST_BARS})"
    return Panel(layers=[Bars.of(names, estimates)], x_label=shown.heading, title=title)


def _curves(surface: Surface, numeric: dict[str, Axis]) -> tuple[list[Panel], str]:
    along, *across = numeric
    scale = shown_as(surface)
    keys = list(surface.axes)
    x_label, places = numeric[along]
    order = np.argsort(places)
    others = [key for key in keys if key != along and len(surface.axes[key]) > 1]
    x = places[order]
    grid = scale.factor * np.moveaxis(surface.grid, 1 + keys.index(along), -1)
    curves = grid[..., order].reshape(4, -1, x.size)
    labels = [", ".join(place) for place in product(*(_in_words(surface, key) for key in others))]
    shown = np.unique(np.linspace(0, len(labels) - 1, _MOST_LINES).round().astype(int))
    style: Literal["marked", "solid"] = "marked" if x.size <= 25 else "solid"
    layers: list[Layer] = [
        Line(
            label=labels[k],
            x=x,
            y=curves[1, k],
            low=curves[2, k],
            high=curves[3, k],
            style=style,
        )
        for k in shown
    ]
    caption = ""
    title = ""
    if len(labels) > 1:
        title = "By " + listed([uncapitalised(key_label(surface.scenario, key)) for key in others])
        if len(labels) > shown.size:
            caption = f"There are {len(labels):,} lines, of which {shown.size} are drawn."
    elif surface.simulated and np.isfinite(curves[0]).any():
        theory = Line(label="Theory", x=x, y=curves[0, 0], style="dashed")
        layers = [layers[0].model_copy(update={"label": "Simulated"}), theory]
    is_geometric = x[0] > 0 and x[-1] > 50 * x[0] and np.median(x) < x[-1] / 4
    panels = [
        Panel(
            layers=layers,
            x_label=x_label,
            y_label=scale.heading,
            x_scale="log" if is_geometric else "linear",
            title=title,
        )
    ]
    if across and len(surface.axes[across[0]]) > 1:
        panels.append(_heat_map(surface, numeric, along, across[0]))
        if len(labels) > len(surface.axes[across[0]]):
            caption += " The heat map averages over the other keys."
    return panels, caption


def _heat_map(surface: Surface, numeric: dict[str, Axis], along: str, across: str) -> Panel:
    shown = shown_as(surface)
    keys = list(surface.axes)
    x_label, x = numeric[along]
    y_label, y = numeric[across]
    stack = np.moveaxis(surface.grid[1], [keys.index(across), keys.index(along)], [0, 1])
    means = np.ma.masked_invalid(stack.reshape(y.size, x.size, -1)).mean(axis=2).filled(np.nan)
    values = shown.factor * means[np.ix_(y.argsort(), x.argsort())]
    layer = Heatmap(label=shown.heading, x=np.sort(x), y=np.sort(y), values=values)
    return Panel(layers=[layer], x_label=x_label, y_label=y_label)


def _in_words(surface: Surface, key: str) -> list[str]:
    return [value_in_words(surface.scenario, key, each) for each in surface.axes[key]]
