"""Making a figure fit to show: words on its axes, and a sentence in place of a flat panel."""

import math
import re
from collections import defaultdict

from bandmarket.analysis.reports.axis_words import metric_label
from bandmarket.analysis.reports.figure_data import rows_of
from bandmarket.markets.common.exhibits import Bars, Figure, Mark, Panel, Spans, stretches
from bandmarket.scenarios.words import listed, number


def edited(figure: Figure) -> Figure:
    """The figure as it is shown, which may leave it no panels."""
    panels, told = [], []
    for each in figure.panels:
        labels = {"x_label": _worded(each.x_label), "y_label": _worded(each.y_label)}
        panel = each.model_copy(update=labels)
        if sentence := _instead_of(panel):
            told.append(sentence)
        else:
            panels.append(panel)
    if panels and figure.share_x and not panels[-1].x_label:
        panels[-1] = panels[-1].model_copy(update={"x_label": _worded(figure.panels[-1].x_label)})
    caption = " ".join(filter(None, [figure.caption * bool(panels), *dict.fromkeys(told)]))
    return figure.model_copy(update={"panels": panels, "caption": caption})


def _worded(label: str) -> str:
    """A label that is a metric's key, such as `auction_income`, in words."""
    return metric_label(label) if re.fullmatch(r"[a-z][a-z_]+(\.\S.*)?", label) else label


def _instead_of(panel: Panel) -> str:
    """All that a flat or empty panel would say; "" for a panel that is worth drawing."""
    layers = [each for each in panel.layers if not isinstance(each, Mark)]
    if panel.layers and not layers:
        return ""
    has_bars = any(isinstance(each, Bars) for each in layers)
    what = ", ".join(filter(None, [panel.title, panel.x_label if has_bars else panel.y_label]))
    if spans := [each for each in layers if isinstance(each, Spans)]:
        return _level_spans(spans, panel) if len(spans) == len(layers) else ""
    series: dict[tuple[int, str], list[float]] = defaultdict(list)
    for place, layer in enumerate(layers):
        for row in rows_of(layer):
            values = [row.get("value", row.get("y")), row.get("low"), row.get("high")]
            if values[0] is not None:
                series[place, row["series"]] += [each for each in values if each is not None]
            if layer.kind == "heatmap":
                what = ", ".join(filter(None, [panel.title, layer.label]))
    what = what or "Not drawn"
    if not series:
        return f"{what}: there are no values."
    if not all(math.isclose(min(v), max(v), abs_tol=1e-12) for v in series.values()):
        return ""
    levels = {key: _figure(values[0]) for key, values in series.items()}
    distinct = set(levels.values())
    if has_bars and distinct != {"0"}:  # bars are read by their lengths, even when equal
        return ""
    if len(distinct) == 1:
        return f"{what}: {distinct.pop()} throughout."
    each = [f"{level} ({label})" if label else level for (_, label), level in levels.items()]
    return f"{what}: {listed(each, len(each))} throughout."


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
    return f"{round(value):,}" if abs(value - round(value)) < 1e-12 else number(value)
