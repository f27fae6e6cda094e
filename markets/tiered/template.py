"""A tiered scenario from traffic: each series is an operator's demand, a clipped normal."""

from collections.abc import Mapping

from bandmarket.markets.common.templates import Agent, Entry, Fit, Lines, assumed, fitted, rounded

_LICENCES = 4
_EVEN_COUNTS = (16, 10, 8, 5, 4, 2, 1)  # of channels, whose widths are short decimals


def lines(fits: Mapping[str, Fit]) -> Lines:
    capacity = rounded(sum(fit.mean for fit in fits.values()), 3)
    most = min(16, _LICENCES * len(fits) - 1)
    widths = [rounded(capacity / count) for count in _EVEN_COUNTS if count <= most]
    yield assumed("capacity", capacity, "per slot; this is the total mean demand")
    yield assumed("lease", 52, "slots between auctions")
    yield assumed("licensed_efficiency", 0.75, "others' use of a licensed channel's spare capacity")
    yield assumed("unlicensed_efficiency", 0.9, "the use of an unlicensed channel")
    yield Entry("entry", "free", "each enters if that pays beside those who do")
    yield "regulator"
    yield Entry("policy", "optimal")
    yield assumed("max_channels", most, "fewer than there are bids")
    yield assumed("widths", widths, "that equipment supports; they must divide the capacity")
    for name, fit in fits.items():
        mean, std = fit.clipped_normal
        entries = [
            fitted("mean", rounded(mean), "before clipping at zero"),
            fitted("std", rounded(std)),
            assumed("licensed", True, "it bids for licences"),
            assumed("max_licences", _LICENCES, "the most channels that it bids for"),
            assumed("revenue_cv", 0.3, "how far an epoch's revenue varies"),
            assumed("revenue_correlation", 0.7, "between that revenue and the demand served"),
            assumed("bid_accuracy", 0.9, "correlation of its bid with that revenue"),
            assumed("min_revenue_share", 0.0, "what it needs in order to enter"),
        ]
        yield Agent("operators", name, entries)
    yield "run"
    yield Entry("epochs", 500)
