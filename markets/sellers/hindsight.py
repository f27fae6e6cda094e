"""Keeping the offers of each measured stay, in order to score it against the best reply."""

from collections.abc import Sequence

import numpy as np

from bandmarket.agents.coordinator import DemandCurve
from bandmarket.agents.seller import Seller
from bandmarket.policies.sellers.hindsight import regret
from bandmarket.simulator.clock import Clock

_BATCH = 3000  # numbers kept for a seller before its finished stays are scored


class Hindsight:
    """Each seller's regret, at the prices of the true `curve`."""

    def __init__(self, env: Clock, sellers: Sequence[Seller], curve: DemandCurve):
        self._env = env
        self._curve = curve
        self._unscored: dict[Seller, list[float]] = {each: [] for each in sellers}
        self._scored = dict.fromkeys(sellers, 0.0)

    def on_offers(self, present: Sequence[Seller], offers: Sequence[float]) -> None:
        slot = self._env.slot
        supply = sum(offers)
        for seller, offer in zip(present, offers, strict=True):
            if seller.measured:
                stages = self._unscored[seller]
                left = seller.leaves_at - slot
                stages += (left, offer, supply)
                if left == 1 and len(stages) > _BATCH:
                    self._scored[seller] = self.regret(seller)
                    stages.clear()

    def regret(self, seller: Seller) -> float:
        """The total over its measured stays, the present one as far as it has been played."""
        stages = np.array(self._unscored[seller], dtype=float).reshape(-1, 3)
        intercept, slope = self._curve
        return self._scored[seller] + regret(stages, float(seller.fresh_stock), intercept, slope)
