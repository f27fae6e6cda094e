"""A band scenario from traffic: the tiered one, with a radar."""

from collections.abc import Mapping

from bandmarket.markets.common.templates import Entry, Example, Fit, Lines, assumed, rounded
from bandmarket.markets.tiered.template import lines as tiered_lines


def lines(fits: Mapping[str, Fit]) -> Lines:
    yield assumed("penalty", 1.0, "for each unit of a broken guarantee, in each slot")
    yield from tiered_lines(fits)
    yield "incumbent"
    spells = {"mean_on": 6, "mean_off": 36, "rounding": "sampled"}
    yield assumed("on_off", spells, "present 14% of the time")
    yield assumed("share", 0.4, "of the band")
    yield _trading(highest_demand=rounded(max(fit.mean for fit in fits.values()), 3))


def _trading(highest_demand: float) -> Example:
    steps = {"states": 5, "step_probability": 0.3}
    return Example(
        "To add trading, take the # from the start of each line below.",
        [
            "[prices]",
            assumed("guaranteed", {"low": 0.3, "high": 0.9, **steps}),
            assumed("opportunistic", {"low": 0.4, "high": 0.8, **steps}),
            "[[secondaries]]",
            Entry("name", "buyer"),
            assumed("demand", {"low": 0, "high": highest_demand, **steps}),
            assumed("unserved_cost", 1.0, "what its customers pay, so it never pays more"),
        ],
    )
