"""The numbers behind a figure, as a table with a row for each point, bar, cell or stretch."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from bandmarket.markets.common.exhibits import Bars, Figure, Heatmap, Layer, Map, Mark, Spans, Stack

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ["panel", "series", "name", "x", "x_end", "y", "value", "class", "low", "high"]


def frame(figure: Figure) -> pd.DataFrame:
    """Without the columns that the figure has no use for."""
    import pandas as pd

    rows = [
        {"panel": panel.title or number, **row, "x_label": panel.x_label, "y_label": panel.y_label}
        for number, panel in enumerate(figure.panels, 1)
        for layer in panel.layers
        for row in rows_of(layer)
    ]
    table = pd.DataFrame(rows, columns=[*_COLUMNS, "x_label", "y_label"])
    used = (table.notna() & table.ne("")).any()
    return table.loc[:, used | table.columns.isin(["panel", "series"])]


def rows_of(layer: Layer) -> Iterator[dict[str, Any]]:
    if isinstance(layer, Mark):
        yield {"series": layer.label, "x": layer.x, "y": layer.y}
    elif isinstance(layer, Spans):
        for name, spans in layer.rows.items():
            for start, stop in spans:
                yield {"series": layer.label, "name": name, "x": start, "x_end": stop}
    elif isinstance(layer, Heatmap):
        for y, row in zip(layer.y, layer.values, strict=True):
            for x, value in zip(layer.x, row, strict=True):
                yield {"series": layer.label, "x": x, "y": y, "value": value}
    elif isinstance(layer, Stack):
        for label, part in layer.parts.items():
            for x, y in zip(layer.x, part, strict=True):
                yield {"series": label, "x": x, "y": y}
    elif isinstance(layer, Map):
        for name, value, kind in zip(layer.names, layer.values, layer.classes, strict=True):
            yield {"series": layer.label, "name": name, "value": value, "class": kind}
    elif isinstance(layer, Bars):
        for name, value, low, high in zip_longest(layer.names, layer.values, layer.low, layer.high):
            yield {"series": layer.label, "name": name, "value": value, "low": low, "high": high}
    else:
        for x, y, low, high in zip_longest(layer.x, layer.y, layer.low, layer.high):
            yield {"series": layer.label, "x": x, "y": y, "low": low, "high": high}
