"""A relicensing scenario from traffic: each series is an operator's AR(1) revenue."""

from collections.abc import Mapping

from bandmarket.markets.common.templates import Agent, Entry, Fit, Lines, assumed, fitted, rounded

_HORIZON = 600  # slots, since traffic may have any length of slot, or none


def lines(fits: Mapping[str, Fit]) -> Lines:
    yield assumed("channels", len(fits), "the licences on offer")
    yield assumed("horizon", _HORIZON, 'in slots; or write "50 years"')
    yield assumed("discount_rate", 0, 'per slot; or write "3.5% per year"')
    yield "regulator"
    yield Entry("policy", "optimal")
    yield Entry("auction", "vickrey")
    for name, fit in fits.items():
        memory = min(max(rounded(fit.autocorrelation), 0.0), 0.999999)
        entries = [
            fitted("mean", rounded(fit.mean), "traffic per slot, taken as revenue"),
            fitted("std", rounded(fit.std)),
            fitted("autocorrelation", memory, "from one slot to the next"),
            assumed("growth", 0, 'per slot; or write "2% per year"'),
            assumed("holds", 1, "its licences before the first auction"),
            assumed("max_licences", 2, "the most that it bids for"),
            assumed("licence_decay", 0.7, "what a second licence earns, over the first"),
            assumed("investment", rounded(fit.mean, 3), "for a new licence; one slot of its mean"),
        ]
        yield Agent("operators", name, entries)
    yield "run"
    yield Entry("histories", 10)
