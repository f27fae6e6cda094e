"""What theory can say of the bidders in any market with a licence auction."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from bandmarket.markets.auctions.keys import (
    AuctionScenario,
    BidderKeys,
    bidders_names,
    in_equilibrium,
    wants_several,
)
from bandmarket.markets.protocol import Prediction
from bandmarket.policies.auctions import is_built_in
from bandmarket.policies.bidding import formula_of, planned_formula
from bandmarket.scenarios.overrides import override
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.rounding import ROUNDING

T = TypeVar("T")

_INTEGRAL_ERROR = 1e-6


def unknown_auction(scenario: AuctionScenario, bidders: Mapping[str, BidderKeys]) -> str:
    """Why theory cannot predict the auction among `bidders`; empty if it can."""
    rule = scenario.regulator.auction
    if bidders and not is_built_in(rule.create()):
        return f"theory has no formula for the auction rule '{rule.name}'"
    for spec in bidders.values():
        if formula_of(spec.policy.create()) is None:
            return f"theory has no formula for the bids of policy '{spec.policy.name}'"
    if any(in_equilibrium(scenario.operators)) and not all(in_equilibrium(bidders.values())):
        return "theory covers 'equilibrium' bidders only when every rival is one"
    return ""


def sales(offered: int, sold: float, income: float, epochs: int) -> dict[str, Prediction]:
    """From the licences that an auction sells on average, and what they bring in."""
    unsold = offered - sold
    if unsold < _INTEGRAL_ERROR * offered:
        unsold = 0.0
    noise = math.sqrt(min(unsold, sold, 1.0) / epochs) / 4
    return {
        "unsold": Prediction(unsold, noise=noise, scale=offered),
        "price": Prediction(income / sold if sold > ROUNDING else 0.0),
    }


def holdings(
    scenario: AuctionScenario, names: Sequence[str], chances: Floats, concentration: float
) -> dict[str, Prediction]:
    """`chances[operator, j]` is that of more than j licences."""
    if not wants_several(scenario):
        return {}
    found = {"hhi": Prediction(concentration)}
    bidding = set(bidders_names(scenario))
    for name, row in zip(names, chances, strict=True):
        if name in bidding:
            variance = row @ (2 * np.arange(row.size) + 1) - row.sum() ** 2
            noise = math.sqrt(max(variance, 0.0) / scenario.run.epochs) / 2
            found[f"licences.{name}"] = Prediction(float(row.sum()), noise=noise)
    return found


def rare_win_noise(revenue: float, chance: float, epochs: int) -> float:
    """How far mean revenue over `epochs` scatters from the chance of winning alone."""
    if not 0 < chance < 1:
        return 0.0
    return abs(revenue) * math.sqrt((1 - chance) / (chance * epochs))


def profit_noise(gain: float, chance: float, unforeseen: float, epochs: int) -> float:
    """The least scatter of mean profit over `epochs`, if licences add `gain` to it on average.

    `unforeseen` is the standard deviation of a licence's revenue, given the bid.
    """
    return math.hypot(rare_win_noise(gain, chance, epochs), unforeseen * math.sqrt(chance / epochs))


def described(spec: BidderKeys, estimated: bool) -> dict[str, Any]:
    """An operator's keys as they are, or as everyone else believes them."""
    formula = planned_formula(spec.policy.create())
    keys = spec.to_dict(live=True)
    keys["foresight"] = formula.foresight
    keys["bids_value"] = formula.by_value
    if estimated:
        return override(keys, keys.get("estimate", {}), type(spec))
    return keys


def made_of(kind: type[T], keys: Mapping[str, Any]) -> T:
    """A solver's record, from those of `keys` that it has."""
    return kind(**{key: keys[key] for key in keys.keys() & kind.__annotations__})
