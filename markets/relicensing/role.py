"""What a learner in an operator's place observes, and what it may do."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from bandmarket.agents.roles import Bidding, Decision
from bandmarket.policies.bidding import Auction

_HIGHEST = 4.0  # what the highest possible bid is observed as


@dataclass(kw_only=True)
class BiddingToBuild(Bidding):
    """A bid for each licence. Money is observed as a multiple of a quarter of the highest bid.

    In a sale with fewer licences than it may hold, the other values are 0 and their bids unused.
    """

    features = ("slots left", "held", "on offer")
    horizon: int
    channels: int

    def entries(self, view: Auction) -> list[float]:
        values = [_HIGHEST * each / self.high for each in view.values.tolist()]
        return [
            1 - view.slot / self.horizon,
            view.held / self.size,
            view.licences / self.channels,
            *values,
            *[0.0] * (self.size - len(values)),
        ]

    def answer(self, action: ArrayLike, view: Auction) -> tuple[Decision, bool]:
        bids, clipped = super().answer(action, view)
        if isinstance(bids, list):
            return bids[: view.values.size], clipped
        return [bids], clipped
