"""A lease scenario from traffic: each series is an operator's AR(1) revenue."""

from collections.abc import Mapping

from bandmarket.markets.common.templates import Agent, Entry, Fit, Lines, assumed, fitted, rounded

_PAYBACK_SLOTS = 100


def lines(fits: Mapping[str, Fit]) -> Lines:
    # Each bids for two of an odd number, so however few enter to fill them, some bid loses.
    yield assumed("channels", 2 * ((len(fits) + 3) // 5) + 1, "the licences on offer")
    yield Entry("entry", "free", "each enters if that pays beside those who do")
    yield "regulator"
    yield Entry("policy", "optimal")
    yield assumed("max_lease", 10_000, "the longest lease to consider, in slots")
    for name, fit in fits.items():
        memory = min(max(rounded(fit.autocorrelation), 0.0), 0.999999)
        need = rounded(_PAYBACK_SLOTS * fit.mean, 3)
        entries = [
            fitted("mean", rounded(fit.mean), "traffic per slot, taken as revenue"),
            fitted("std", rounded(fit.std)),
            fitted("autocorrelation", memory, "from one slot to the next"),
            assumed("bid_accuracy", 0.8, "correlation of its bid with the revenue to come"),
            assumed("min_revenue", need, f"per lease; this is {_PAYBACK_SLOTS} slots of its mean"),
            assumed("max_licences", 2, "the most channels that it bids for"),
            assumed("licence_decay", 0.7, "what a second channel earns, over the first"),
        ]
        yield Agent("operators", name, entries)
    yield "run"
    yield Entry("epochs", 200)
