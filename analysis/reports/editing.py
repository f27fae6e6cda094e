"""Making a figure fit to show: words on its axes, and a sentence in place of a flat panel."""

import math
import re
from collections import defaultdict

from bandmarket.analysis.reports.figure_data import rows_of
from bandmarket.markets.common.exhibits import (
    Bars,
    Figure,
    Heatmap,
    Layer,
    Map,
    Mark,
    Panel,
    Spans,
    stretches,
)
from bandmarket.markets.measures import measure_of
from bandmarket.scenarios.words import listed, number

_KEY = re.compile(r"[a-z][a-z_]+(\.\S.*)?")


def edited(figure: Figure) -> Figure:
    """The figure as it is shown, which may leave it no panels."""
    panels = []
    told = []
    worded = [_with_words(each) for each in figure.panels]
    for panel in worded:
        if sentence := _instead_of(panel):
            told.append(sentence)
        else:
            panels.append(panel)
    if panels and figure.share_x and not panels[-1].x_label:
        panels[-1] = panels[-1].model_copy(update={"x_label": worded[-1].x_label})
    sentences = list(dict.fromkeys(told))
    if panels and figure.caption:
        sentences.insert(0, figure.caption)
    return figure.model_copy(update={"panels": panels, "caption": " ".join(sentences)})


def _with_words(panel: Panel) -> Panel:
    """Sweeps that early releases saved have bare keys, such as `auction_income`, on their axes."""
    labels = {"x_label": panel.x_label, "y_label": panel.y_label}
    keys = {axis: label for axis, label in labels.items() if _KEY.fullmatch(label)}
    return panel.model_copy(update={axis: measure_of(key, {}).title for axis, key in keys.items()})


def _instead_of(panel: Panel) -> str:
    """All that a flat or empty panel would say; "" for a panel that is worth drawing."""
    layers: list[Layer] = [each for each in panel.layers if not isinstance(each, Mark)]
    if panel.layers and not layers:
        return ""
    if any(isinstance(each, Map) and any(each.classes) for each in layers):
        return ""
    spans = [each for each in layers if isinstance(each, Spans)]
    if not spans:
        return _level_series(layers, panel)
    if len(spans) == len(layers):
        return _level_spans(spans, panel)
    return ""


def _level_series(layers: list[Layer], panel: Panel) -> str:
    what = _subject(layers, panel)
    series = _values_by_series(layers)
    if not series:
        return f"{what}: there are no values."
    if not all(math.isclose(min(v), max(v), abs_tol=1e-12) for v in series.values()):
        return ""
    has_bars = any(isinstance(each, Bars) for each in layers)
    if has_bars and any(abs(values[0]) >= 1e-12 for values in series.values()):
        return ""  # bars are read by their lengths, even when equal
    levels = {key: _figure(values[0]) for key, values in series.items()}
    distinct = set(levels.values())
    if len(distinct) == 1:
        return f"{what}: {distinct.pop()} throughout."
    each = [f"{level} ({label})" if label else level for (_, label), level in levels.items()]
    return f"{what}: {listed(each, len(each))} throughout."


def _subject(layers: list[Layer], panel: Panel) -> str:
    """The panel's title, and the label of the axis or scale that its values lie on."""
    label = panel.y_label
    if any(isinstance(each, Bars) for each in layers):
        label = panel.x_label
    for layer in layers:
        if isinstance(layer, Heatmap | Map):
            label = layer.label
    return ", ".join(filter(None, [panel.title, label])) or "Not drawn"


def _values_by_series(layers: list[Layer]) -> dict[tuple[int, str], list[float]]:
    """With the ends of their intervals, by the layer's place and the series' label."""
    series: dict[tuple[int, str], list[float]] = defaultdict(list)
    for place, layer in enumerate(layers):
        for row in rows_of(layer):
            value = row.get("value", row.get("y"))
            if value is not None:
                ends = [row[end] for end in ("low", "high") if row.get(end) is not None]
                series[place, row["series"]] += [value, *ends]
    return series


def _level_spans(layers: list[Spans], panel: Panel) -> str:
    rows = {
        name: stretches(*zip(*sorted(spans), strict=True)) if spans else []
        for layer in layers
        for name, spans in layer.rows.items()
    }
    if not any(rows.values()):
        return f"{panel.title or 'Not drawn'}: there is no bar to show."
    first, *others = rows.values()
    if len(layers) > 1 or len(first) > 1 or any(each != first for each in others):
        return ""
    return f"Throughout: {listed(list(rows))}."


def _figure(value: float) -> str:
    if abs(value - round(value)) < 1e-12:
        return f"{round(value):,}"
    return number(value)
