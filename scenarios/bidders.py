"""What theory can say of the bidders in any market with a licence auction."""

import math
from collections.abc import Mapping, Sequence
from typing import Protocol

from bandmarket.policies.bidding import Forecast, OperatorPolicy, Present, bids_like
from bandmarket.scenarios.choice import PolicyChoice


class Bidder(Protocol):
    @property
    def policy(self) -> PolicyChoice: ...


def unknown_bids(
    bidders: Mapping[str, Bidder], known: Sequence[type[OperatorPolicy]] = (Forecast, Present)
) -> str:
    """Why theory cannot predict an auction among `bidders`; empty if it can."""
    for spec in bidders.values():
        policy = spec.policy.create()
        if not any(bids_like(policy, kind) for kind in known):
            return f"theory has no formula for the bids of policy '{spec.policy.name}'"
    return ""


def rare_win_noise(revenue: float, chance: float, epochs: int) -> float:
    """How far mean revenue over `epochs` scatters from the luck of winning alone."""
    if not 0 < chance < 1:
        return 0.0
    return abs(revenue) * math.sqrt((1 - chance) / (chance * epochs))
