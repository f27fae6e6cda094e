"""A band scenario from traffic: the tiered one, with a radar."""

from collections.abc import Mapping

from bandmarket.markets.common.templates import Fit, Lines, assumed
from bandmarket.markets.tiered.template import lines as tiered_lines


def lines(fits: Mapping[str, Fit]) -> Lines:
    yield from tiered_lines(fits)
    yield "incumbent"
    yield assumed("on_off", {"mean_on": 6, "mean_off": 36}, "present about 15% of the time")
    yield assumed("share", 0.4, "of the band")
