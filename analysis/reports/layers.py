"""Drawing each kind of layer on a panel."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import singledispatch
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import Container
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from bandmarket.analysis.reports.palette import COLOURS, NEUTRAL, Palette
from bandmarket.markets.common.exhibits import Bars, Heatmap, Line, Mark, Points, Spans, Stack
from bandmarket.simulator.compiled import Floats

_INK = "#1d2530"
_MOST_ROW_LABELS = 40
_MOST_CELL_LABELS = 8


@dataclass
class Canvas:
    """A panel being drawn, and what its layers have used so far."""

    axes: Axes
    palette: Palette
    title: str
    bar_layers: int
    bars_drawn: int = 0
    has_colour_bar: bool = False
    legend: dict[str, Artist | Container] = field(default_factory=dict)
    unnamed: int = 0
    markers: Iterator[str] = field(default_factory=lambda: cycle("*osD"))

    def colour(self, label: str) -> str:
        """A series with no label is that of the agent in the panel's title, if there is one."""
        if label in self.palette:
            return self.palette[label]
        spare = sorted(COLOURS, key=lambda colour: colour in self.palette.values())
        if self.palette:
            spare.insert(0, self.palette.get(self.title, NEUTRAL))
        self.unnamed += 1
        return spare[(self.unnamed - 1) % len(spare)]

    def name(self, label: str, handle: Artist | Container) -> None:
        if label:
            self.legend[label] = handle

    def label_rows(self, names: Sequence[str]) -> None:
        step = math.ceil(len(names) / _MOST_ROW_LABELS) or 1
        self.axes.set_yticks(
            range(0, len(names), step), [plain(each, 36) for each in names[::step]]
        )
        self.axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
        self.axes.grid(False, axis="y")

    def tick_whole_numbers(self, x: Floats) -> None:
        if self.axes.get_xscale() == "linear" and x.size and (x == x.round()).all():
            self.axes.xaxis.set_major_locator(_whole_ticks())


def plain(text: str, longest: int = 200) -> str:
    """`text` so that Matplotlib shows it as it is, and never as mathematics."""
    if len(text) > longest:
        text = text[: longest - 1] + "…"
    return text.replace("$", r"\$")


def _whole_ticks() -> ticker.Locator:
    return ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def _array(values: ArrayLike) -> Floats:
    return np.array(values, dtype=float)


def _errors(values: list[float], low: list[float], high: list[float]) -> Floats | None:
    if len(low) == 0:
        return None
    return np.abs(_array([low, high]) - _array(values))


@singledispatch
def draw(layer: object, canvas: Canvas) -> None:
    raise TypeError(f"cannot draw {layer!r}")


@draw.register
def _line(layer: Line, canvas: Canvas) -> None:
    x = _array(layer.x)
    colour = canvas.colour(layer.label)
    styles: dict[str, dict[str, Any]] = {
        "dashed": {"linestyle": "--"},
        "steps": {"drawstyle": "steps-post"},
        "marked": {"marker": "o", "markersize": 2 + 1.5 * layer.weight},
    }
    (line,) = canvas.axes.plot(
        x,
        _array(layer.y),
        color=colour,
        linewidth=1.5 * layer.weight,
        **styles.get(layer.style, {}),
    )
    if len(layer.low):
        band = (_array(layer.low), _array(layer.high))
        canvas.axes.fill_between(x, *band, color=colour, alpha=0.18, linewidth=0)
    canvas.tick_whole_numbers(x)
    canvas.name(layer.label, line)


@draw.register
def _points(layer: Points, canvas: Canvas) -> None:
    errors = _errors(layer.y, layer.low, layer.high)
    points = canvas.axes.errorbar(
        _array(layer.x),
        _array(layer.y),
        errors,
        fmt="o",
        ms=4,
        capsize=3,
        c=canvas.colour(layer.label),
    )
    canvas.name(layer.label, points)


@draw.register
def _mark(layer: Mark, canvas: Canvas) -> None:
    axes = canvas.axes
    if layer.x is not None and layer.y is not None:
        marker = next(canvas.markers)
        size = 14 if marker == "*" else 8
        (mark,) = axes.plot(layer.x, layer.y, marker, ms=size, mfc="white", mec=_INK)
    elif layer.x is not None:
        mark = axes.axvline(layer.x, color=_INK, linestyle=":", linewidth=1.2)
    else:
        mark = axes.axhline(layer.y or 0.0, color=_INK, linestyle=":", linewidth=1.2)
    canvas.name(layer.label, mark)


@draw.register
def _spans(layer: Spans, canvas: Canvas) -> None:
    for row, (name, spans) in enumerate(layer.rows.items()):
        colour = canvas.colour(layer.label or name)
        widths = [(start, stop - start) for start, stop in spans]
        canvas.axes.broken_barh(widths, (row - 0.35, 0.7), facecolor=colour, ec="white", lw=0.4)
    canvas.label_rows(list(layer.rows))
    canvas.name(layer.label, Patch(color=canvas.colour(layer.label)))


@draw.register
def _heatmap(layer: Heatmap, canvas: Canvas) -> None:
    axes = canvas.axes
    x = _array(layer.x)
    y = _array(layer.y)
    values = np.ma.masked_invalid(_array(layer.values))
    mesh = axes.pcolormesh(_edges(x), _edges(y), values, cmap="viridis", rasterized=True)
    mesh.set_clim(*(layer.limits or (None, None)))
    ticks = _whole_ticks() if (values == values.round()).all() else None
    axes.figure.colorbar(mesh, ax=axes, label=plain(layer.label), ticks=ticks)
    axes.grid(False)
    canvas.tick_whole_numbers(x)
    if (y == y.round()).all():
        axes.yaxis.set_major_locator(_whole_ticks())
    for axis, centres in ((axes.xaxis, x), (axes.yaxis, y)):
        if np.diff(centres).min(initial=np.inf) >= np.ptp(centres) / _MOST_CELL_LABELS:
            axis.set_ticks(centres)
    canvas.has_colour_bar = True


def _edges(centres: Floats) -> Floats:
    if centres.size == 1:
        return centres + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.array([2 * centres[0] - middles[0], *middles, 2 * centres[-1] - middles[-1]])


@draw.register
def _stack(layer: Stack, canvas: Canvas) -> None:
    step = layer.x[-1] - layer.x[-2] if len(layer.x) > 1 else 1
    x = _array([*layer.x, layer.x[-1] + step])
    parts = [_array([*values, values[-1]]) for values in layer.parts.values()]
    colours = [canvas.colour(label) for label in layer.parts]
    areas = canvas.axes.stackplot(x, *parts, colors=colours, step="post", linewidth=0)
    canvas.axes.set_xlim(x[0], x[-1])
    if step == 1:
        canvas.axes.xaxis.set_major_locator(_whole_ticks())
    for label, area in reversed(list(zip(layer.parts, areas, strict=True))):
        canvas.name(label, area)


@draw.register
def _bars(layer: Bars, canvas: Canvas) -> None:
    height = 0.76 / canvas.bar_layers
    rows = np.arange(len(layer.names)) - 0.38 + height * (canvas.bars_drawn + 0.5)
    colour = canvas.colour(layer.label)
    of_agents = not layer.label and set(layer.names) <= set(canvas.palette)
    bars = canvas.axes.barh(
        rows,
        np.nan_to_num(_array(layer.values)),
        height,
        xerr=_errors(layer.values, layer.low, layer.high),
        color=[canvas.palette[each] for each in layer.names] if of_agents else colour,
        error_kw={"ecolor": _INK, "capsize": 2, "elinewidth": 1},
    )
    canvas.bars_drawn += 1
    canvas.label_rows(layer.names)
    canvas.name(layer.label, bars)
