"""Scoring each measured stay, from the floor's history of offers, against the best reply."""

from collections.abc import Sequence

from bandmarket.agents.coordinator import DemandCurve
from bandmarket.agents.seller import Seller
from bandmarket.policies.sellers.floor import Floor, widened
from bandmarket.policies.sellers.hindsight import regret

_BATCH = 128  # stages for which the history has room at first


class Hindsight:
    """Each seller's regret, at the prices of the true `curve`."""

    def __init__(self, floor: Floor, sellers: Sequence[Seller], curve: DemandCurve):
        self._floor = floor
        self._curve = curve
        self._scored = [0.0] * len(sellers)
        self._unscored = [0] * len(sellers)  # stages, with those of the present stay
        floor.history = widened(floor.history, _BATCH)
        for seller in sellers:
            seller.on_measured_stay = self._make_room

    def regret(self, seller: Seller) -> float:
        """The total over its measured stays, the present one as far as it has been played."""
        stages = self._floor.history[seller.place, : seller.row["recorded"]]
        intercept, slope = self._curve
        latest = regret(stages, float(seller.fresh_stock), intercept, slope)
        return self._scored[seller.place] + latest

    def _make_room(self, seller: Seller, stages: int) -> None:
        room = self._floor.history.shape[1]
        self._unscored[seller.place] += stages
        if self._unscored[seller.place] > room:
            self._scored[seller.place] = self.regret(seller)
            self._unscored[seller.place] = stages
            seller.row["recorded"] = 0
        if stages > room:
            self._floor.history = widened(self._floor.history, stages)
