"""A sweep's figures: lines with bands, heat maps, bars or a distribution, as its axes suit."""

from itertools import islice, product
from typing import Literal

import numpy as np

from bandmarket.analysis.experiments.axes import positions
from bandmarket.analysis.experiments.sweeps.surfaces import Surface
from bandmarket.analysis.reports.axis_words import key_axis, key_label
from bandmarket.analysis.reports.sweeps.words import label
from bandmarket.markets.common.exhibits import Bars, Figure, Heatmap, Layer, Line, Panel
from bandmarket.scenarios.units import labelled
from bandmarket.scenarios.words import listed, spelt
from bandmarket.simulator.compiled import Floats

_MOST_LINES = 8
_MOST_BARS = 30


def figure(surface: Surface) -> Figure:
    varied = [key for key, values in surface.axes.items() if len(values) > 1] or list(surface.axes)
    numeric = sorted(
        (key for key in varied if positions(surface.axes[key])),
        key=lambda key: -len(surface.axes[key]),
    )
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
    if surface.per_slot:
        caption += " Values are per slot, as epochs differ."
    name = surface.name
    title = label(surface)
    if surface.is_decision:
        name = f"solution.{name}"
        title = f"{title} in the solution"
    return Figure(name=name, title=title, caption=caption.strip(), panels=panels)


def _distribution(surface: Surface) -> Panel:
    values = np.sort(surface.shown)
    values = values[np.isfinite(values)]
    line = Line(x=values, y=np.arange(1, values.size + 1) / values.size, style="steps")
    return Panel(layers=[line], x_label=label(surface), y_label="Share of markets with no more")


def _bars(surface: Surface) -> Panel:
    places = islice(product(*surface.axes.values()), _MOST_BARS)
    names = [", ".join(map(spelt, place)) for place in places]
    estimates = surface.grid.reshape(4, -1)[1:, : len(names)].T
    title = ", ".join(map(key_label, surface.axes))
    if surface.grid[0].size > _MOST_BARS:
        title += f" (the first {_MOST_BARS})"
    return Panel(layers=[Bars.of(names, estimates)], x_label=label(surface), title=title)


def _curves(surface: Surface, numeric: list[str]) -> tuple[list[Panel], str]:
    along = numeric[0]
    keys = list(surface.axes)
    places, x_label = _along(surface, along)
    order = np.argsort(places)
    others = [key for key in keys if key != along]
    x = places[order]
    curves = np.moveaxis(surface.grid, 1 + keys.index(along), -1)[..., order].reshape(4, -1, x.size)
    labels = [
        ", ".join(
            spelt(each)
            for key, each in zip(others, place, strict=True)
            if len(surface.axes[key]) > 1
        )
        for place in product(*(surface.axes[key] for key in others))
    ]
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
        named = [key_label(key) for key in others if len(surface.axes[key]) > 1]
        title = "By " + listed([each[:1].lower() + each[1:] for each in named])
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
            y_label=label(surface),
            x_scale="log" if is_geometric else "linear",
            title=title,
        )
    ]
    if len(numeric) > 1 and len(surface.axes[numeric[1]]) > 1:
        panels.append(_heat_map(surface, along, numeric[1]))
        if len(labels) > len(surface.axes[numeric[1]]):
            caption += " The heat map averages over the other keys."
    return panels, caption


def _heat_map(surface: Surface, along: str, across: str) -> Panel:
    keys = list(surface.axes)
    x, x_label = _along(surface, along)
    y, y_label = _along(surface, across)
    stack = np.moveaxis(surface.grid[1], [keys.index(across), keys.index(along)], [0, 1])
    means = np.ma.masked_invalid(stack.reshape(y.size, x.size, -1)).mean(axis=2).filled(np.nan)
    values = means[np.ix_(y.argsort(), x.argsort())]
    layer = Heatmap(label=label(surface), x=np.sort(x), y=np.sort(y), values=values)
    return Panel(layers=[layer], x_label=x_label, y_label=y_label)


def _along(surface: Surface, key: str) -> tuple[Floats, str]:
    """The positions of a key's numbers or durations, and the label of their axis."""
    places, unit = positions(surface.axes[key]) or ([], "")
    if unit:
        return np.array(places), labelled(key_label(key), unit)
    return np.array(places), key_axis(key, surface.scenario.measures, type(surface.scenario))
