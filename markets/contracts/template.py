"""A contracts scenario from traffic: each series is a primary's own demand, a Markov chain."""

import math
from collections.abc import Mapping

import numpy as np

from bandmarket.markets.common.templates import Agent, Entry, Fit, Lines, assumed, fitted, rounded

_CHANNELS = 20
_DECIMALS = 10  # a step seen once in a million slots keeps four digits
_PEAKS_IN_CHANNELS = (2, 50)  # traffic with a peak in this range is taken to count channels


def lines(fits: Mapping[str, Fit]) -> Lines:
    yield assumed("horizon", 50, "slots in a trading window")
    yield "prices"
    for kind, high in {"guaranteed": 4, "opportunistic": 2}.items():
        yield assumed(kind, {"low": 1, "high": high, "states": 10, "step_probability": 0.4})
    for name, fit in fits.items():
        yield _primary(name, fit)
    yield "run"
    yield Entry("epochs", 500)


def _primary(name: str, fit: Fit) -> Agent:
    fewest, most = _PEAKS_IN_CHANNELS
    if fewest <= fit.peak <= most:
        channels = math.ceil(fit.peak)
        scale = 1.0
    else:
        channels = _CHANNELS
        scale = _CHANNELS / fit.peak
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
