"""The stresses that suit any market with bidders."""

from collections.abc import Sequence

from bandmarket.markets.auctions.keys import AuctionScenario
from bandmarket.markets.auctions.theory import described
from bandmarket.markets.common.stressors import (
    DRIFT_STRESSORS,
    SHAPE_STRESSORS,
    Changes,
    Stressor,
    scaled_trace,
)


def misjudging(name: str, key: str, levels: Sequence[float], axis: str, phrase: str) -> Stressor:
    """Every operator's `key` is lower than written. Each knows its own, and may then stay out."""

    def depart(scenario: AuctionScenario, level: float) -> Changes:
        changes = {}
        for spec in scenario.operators:
            table = f"operators.{spec.name}"
            changes[f"{table}.estimate.{key}"] = described(spec, estimated=True)[key]
            changes[f"{table}.{key}"] = getattr(spec, key) * (1 - level)
            if key == "mean":
                changes |= scaled_trace(spec.name, spec.trace, 1 - level)
        return changes

    return Stressor(name, depart, levels, axis, phrase, replans=True, in_percent=True)


BIDDER_STRESSORS = (
    *SHAPE_STRESSORS,
    *DRIFT_STRESSORS,
    misjudging(
        name="wrong-parameters",
        key="mean",
        levels=(0.05, 0.1, 0.25, 0.5),
        axis="Shortfall in mean demand",
        phrase="mean demand is {:.0%} below the estimate",
    ),
    misjudging(
        name="worse-bids",
        key="bid_accuracy",
        levels=(0.25, 0.5, 0.75, 1.0),
        axis="Share of bid accuracy lost",
        phrase="bids lose {:.0%} of their accuracy",
    ),
)
