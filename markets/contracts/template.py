"""A contracts scenario from traffic: each series is a primary's own demand, a Markov chain."""

import math
from collections.abc import Mapping

import numpy as np

from bandmarket.markets.common.templates import (
    Agent,
    Entry,
    Example,
    Fit,
    Lines,
    assumed,
    fitted,
    rounded,
)

_CHANNELS = 20
_DECIMALS = 10  # a step seen once in a million slots keeps four digits
_PEAKS_IN_CHANNELS = (2, 50)  # traffic with a peak in this range is taken to count channels


def lines(fits: Mapping[str, Fit]) -> Lines:
    yield assumed("horizon", 50, "slots in a trading window")
    yield "prices"
    for kind, high in {"guaranteed": 4, "opportunistic": 2}.items():
        yield assumed(kind, {"low": 1, "high": high, "states": 10, "step_probability": 0.4})
    scale = _scale(max(fit.peak for fit in fits.values()))
    for name, fit in fits.items():
        yield _primary(name, fit, scale)
    yield "run"
    yield Entry("epochs", 500)
    yield Example(
        "To add a buyer, take the # from the start of each line below.",
        [
            "[[secondaries]]",
            Entry("name", "buyer"),
            assumed("demand", {"low": 0, "high": 10, "states": 11, "step_probability": 0.4}),
            assumed("unserved_cost", 2.5, "its loss for each channel that it leaves uncovered"),
        ],
    )


def _scale(peak: float) -> float:
    """Channels for a unit of traffic. All series share it, so that they can be compared."""
    fewest, most = _PEAKS_IN_CHANNELS
    return 1.0 if fewest <= peak <= most else _CHANNELS / peak


def _primary(name: str, fit: Fit, scale: float) -> Agent:
    channels = math.ceil(rounded(scale * fit.peak, 12))
    rows = fit.chain.transitions.round(_DECIMALS)
    rows[np.arange(len(rows)), rows.argmax(axis=1)] += 1 - rows.sum(axis=1)
    values = [min(rounded(scale * each, 12), channels) for each in fit.chain.values]
    entries = [
        assumed("channels", channels, f"they just carry its peak, at {1 / scale:.4g} each"),
        assumed("penalty", 3.0, "for each broken guarantee, in each slot"),
        fitted("demand.values", values, "in channels"),
        fitted("demand.transitions", rows.round(_DECIMALS).tolist()),
    ]
    return Agent(table="primaries", name=name, entries=entries, scale=scale)
