"""A band scenario from traffic: the tiered one, with a radar."""

from collections.abc import Mapping

from bandmarket.markets.templates import Draft, Fit, assumed
from bandmarket.markets.tiered.template import draft as tiered_draft


def draft(fits: Mapping[str, Fit]) -> Draft:
    yield from tiered_draft(fits)
    yield "incumbent"
    yield assumed("on_off", {"mean_on": 6, "mean_off": 36}, "present about 15% of the time")
    yield assumed("share", 0.4, "of the band")
