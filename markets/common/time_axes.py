"""Figures over time, whose axes count years or days where a slot has a length."""

from collections.abc import Sequence

import numpy as np

from bandmarket.markets.common.exhibits import Layer, Mark, Panel, Spans
from bandmarket.markets.common.wording import Scale
from bandmarket.scenarios.durations import Duration
from bandmarket.scenarios.units import Units, labelled


def time_scale(units: Units, reach: float, noun: str = "slot") -> Scale:
    """From slots to the unit of time that suits `reach` of them, such as "years"."""
    if not units.slot:
        return Scale(1.0, f"{noun}s")
    span = Duration.of(units.slot).times(reach + 0.5)  # never whole, so at least 2 of its unit
    return Scale(float(span.amount) / (reach + 0.5), f"{span.unit}s")


def in_time(panel: Panel, what: str, units: Units, reach: float, noun: str = "slot") -> Panel:
    """`panel`, whose x counts slots, in the unit of time that suits `reach` slots.

    Its axis is called `what`. With no `what` it has no label, as above a shared axis.
    """
    factor, unit = time_scale(units, reach, noun)
    layers = [_stretched(each, factor) for each in panel.layers]
    label = labelled(what, unit) if what else ""
    return panel.model_copy(update={"layers": layers, "x_label": label})


def stacked_in_time(
    panels: Sequence[Panel], units: Units, reach: float, noun: str = "slot"
) -> list[Panel]:
    """Panels that share one axis of time, which is labelled under the last."""
    above = [in_time(each, "", units, reach, noun) for each in panels[:-1]]
    return [*above, in_time(panels[-1], "Time", units, reach, noun)]


def _stretched(layer: Layer, factor: float) -> Layer:
    if isinstance(layer, Spans):
        rows = {
            name: [(factor * start, factor * stop) for start, stop in spans]
            for name, spans in layer.rows.items()
        }
        return layer.model_copy(update={"rows": rows})
    slots = getattr(layer, "x", None)
    if slots is None:
        return layer
    if isinstance(layer, Mark):
        return layer.model_copy(update={"x": factor * slots})
    return layer.model_copy(update={"x": (factor * np.array(slots)).tolist()})
