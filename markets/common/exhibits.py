"""Figures and tables as plain data: a market describes them, the analysis draws and stores them."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

LineStyle = Literal["solid", "dashed", "steps", "marked"]
AxisScale = Literal["linear", "log", "symlog"]


def _listed(values: Iterable[object]) -> list[object]:
    """Any run of numbers as a list, with None where there is no value."""
    array = np.array(list(values), dtype=float)
    return np.where(np.isfinite(array), array, np.array(None)).tolist()


def _cell(value: object) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value


Numbers = Annotated[Any, BeforeValidator(_listed)]


class _Data(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Line(_Data):
    """A curve, with a band around it where `low` and `high` are given.

    Parameters
    ----------
    label : str
        Its name in the legend.
    x, y : sequence of float
        The coordinates of each point.
    low, high : sequence of float
        The edges of the band.
    style : str
        How it is drawn, such as "solid".
    weight : float
        Its thickness, relative to the usual.
    """

    kind: Literal["line"] = "line"
    """Which class it is, in a saved result."""
    label: str = ""
    x: Numbers
    y: Numbers
    low: Numbers = []
    high: Numbers = []
    style: LineStyle = "solid"
    weight: float = 1.0


class Points(_Data):
    """Estimates with their intervals.

    Parameters
    ----------
    label : str
        Its name in the legend.
    x, y : sequence of float
        The coordinates of each point.
    low, high : sequence of float
        The ends of each interval, if there are any.
    """

    kind: Literal["points"] = "points"
    """Which class it is, in a saved result."""
    label: str = ""
    x: Numbers
    y: Numbers
    low: Numbers = []
    high: Numbers = []


class Mark(_Data):
    """A highlighted point or, with only one coordinate, a line across the panel.

    Parameters
    ----------
    label : str
        Its name in the legend.
    x, y : float or None
        Where it is.
    """

    kind: Literal["mark"] = "mark"
    """Which class it is, in a saved result."""
    label: str = ""
    x: float | None = None
    y: float | None = None


class Spans(_Data):
    """For each named row, the (start, stop) stretches over which something holds."""

    kind: Literal["spans"] = "spans"
    label: str = ""
    rows: dict[str, list[tuple[float, float]]]


class Heatmap(_Data):
    """`values[row][column]`, with rows along `y`."""

    kind: Literal["heatmap"] = "heatmap"
    label: str = ""
    x: Numbers
    y: Numbers
    values: Numbers
    limits: tuple[float, float] | None = None


class Stack(_Data):
    """Parts of a whole, in steps that start at each `x`."""

    kind: Literal["stack"] = "stack"
    x: Numbers
    parts: dict[str, Numbers]


class Bars(_Data):
    """A horizontal bar for each name. Several such layers in a panel stand side by side.

    Parameters
    ----------
    label : str
        Its name in the legend.
    names : sequence of str
        What each bar is of.
    values : sequence of float
        The length of each.
    low, high : sequence of float
        The ends of each interval, if there are any.
    """

    kind: Literal["bars"] = "bars"
    """Which class it is, in a saved result."""
    label: str = ""
    names: Annotated[Sequence[str], BeforeValidator(list)]
    values: Numbers
    low: Numbers = []
    high: Numbers = []

    @classmethod
    def of(
        cls, names: Iterable[str], estimates: Iterable[Sequence[float | None]], label: str = ""
    ) -> "Bars":
        """From a (mean, low, high) for each name."""
        values, low, high = zip(*estimates, strict=True)
        return cls(label=label, names=list(names), values=values, low=low, high=high)


class Inset(_Data):
    """A box on a map for a far-off part, at a `scale` relative to that of the rest."""

    label: str
    box: tuple[float, float, float, float]
    """Left, top, width and height."""
    scale: float


class Map(_Data):
    """Places, each coloured by its class if it has one, and otherwise by its value.

    It is the only layer of its figure.
    """

    kind: Literal["map"] = "map"
    label: str = ""
    names: Sequence[str]
    values: Numbers
    classes: Sequence[str]
    muted: Sequence[str] = []
    """The classes that are to stay in the background."""
    is_signed: bool = False
    outlines: list[list[list[int]]]
    """Each place's rings, as x, y, x, y and so on. They are projected already, and y runs down."""
    insets: Sequence[Inset] = []


Layer = Line | Points | Mark | Spans | Heatmap | Stack | Bars | Map


class Panel(_Data):
    """One pair of axes.

    Parameters
    ----------
    layers : sequence of Line, Points, Bars or Mark
        What is drawn on them.
    x_label, y_label, title : str
        The words on the axes, and above them.
    x_scale, y_scale : str
        The scale of each axis, such as "linear".
    """

    layers: Sequence[Annotated[Layer, Field(discriminator="kind")]]
    x_label: str = ""
    y_label: str = ""
    title: str = ""
    x_scale: AxisScale = "linear"
    y_scale: Literal["linear", "symlog"] = "linear"


class Figure(_Data):
    """A chart for a report, as data.

    Parameters
    ----------
    name : str
        What its files are called, and what selects it from a result.
    title, caption : str
        The words above and below it.
    panels : sequence of Panel
        Its pairs of axes.
    columns : int
        How many panels stand side by side.
    share_x : bool
        Whether the panels have the same horizontal axis.
    """

    kind: Literal["figure"] = "figure"
    """Which class it is, in a saved result."""
    name: str
    title: str
    caption: str = ""
    panels: Sequence[Panel]
    columns: int = 1
    share_x: bool = False

    @property
    def map(self) -> Map | None:
        layers = (layer for panel in self.panels for layer in panel.layers)
        return next((each for each in layers if isinstance(each, Map)), None)


Tone = Literal["", "good", "unsure", "bad"]


class Table(_Data):
    """A table for a report.

    Parameters
    ----------
    name : str
        What its files are called, and what selects it from a result.
    title, caption : str
        The words above and below it.
    columns : sequence of str
        The headings.
    rows : sequence of sequences
        The cells: text, numbers or None.
    """

    kind: Literal["table"] = "table"
    """Which class it is, in a saved result."""
    name: str
    title: str
    caption: str = ""
    columns: Sequence[str]
    rows: Sequence[Sequence[Annotated[str | int | float | None, BeforeValidator(_cell)]]]
    tones: list[Tone] = []
    """How each row's last cell reads, if that is a verdict."""


Exhibit = Figure | Table


def stretches(starts: Iterable[float], stops: Iterable[float]) -> list[tuple[float, float]]:
    """Ordered (start, stop) pairs, with those that touch joined."""
    joined: list[tuple[float, float]] = []
    for start, stop in zip(starts, stops, strict=True):
        if joined and joined[-1][1] >= start:
            joined[-1] = (joined[-1][0], float(stop))
        else:
            joined.append((float(start), float(stop)))
    return joined
