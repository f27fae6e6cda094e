"""The sealed-bid uniform-price auction of identical licences, at most one to a bidder."""

import math

import numpy as np

from bandmarket.simulator.compiled import Floats, Ints, compiled

_NO_LOTS = np.empty(0)


class SealedBidAuction:
    """The highest bids win, and each pays the highest losing bid but never less than zero.

    After `sell`, `holders` has the winners from the best bid down, and `won` each bidder's
    licences. Payments are added to `paid`. A tie for the last licence is settled by lot.
    """

    def __init__(self, licences: int, paid: Floats, ties: np.random.Generator):
        sold = min(licences, paid.size)
        self._ranking = np.zeros(min(sold + 1, paid.size), np.int64)
        self.holders, self.won = self._ranking[:sold], np.zeros(paid.size)
        self._sold, self._paid, self._ties = sold, paid, ties

    def sell(self, bids: Floats) -> float:
        """Return the price."""
        price = _sell(bids, _NO_LOTS, self._sold, self._ranking, self.won, self._paid)
        if math.isnan(price):
            lots = self._ties.random(bids.size)
            price = _sell(bids, lots, self._sold, self._ranking, self.won, self._paid)
        return price


@compiled
def _sell(bids: Floats, lots: Floats, sold: int, ranking: Ints, won: Floats, paid: Floats) -> float:
    """The price; or NaN, with nothing sold, if there is a tie and no `lots`."""
    for k in range(bids.size):  # an insertion sort that keeps only the best
        place = min(k, ranking.size)
        while place > 0:
            rival = ranking[place - 1]
            tied = bids[k] == bids[rival] and lots.size > 0
            if not (lots[k] > lots[rival] if tied else bids[k] > bids[rival]):
                break
            if place < ranking.size:
                ranking[place] = rival
            place -= 1
        if place < ranking.size:
            ranking[place] = k
    price = 0.0
    if 0 < sold < bids.size:
        if bids[ranking[sold - 1]] == bids[ranking[sold]] and not lots.size:
            return math.nan
        price = max(bids[ranking[sold]], 0.0)
    won.fill(0.0)
    for winner in ranking[:sold]:
        won[winner] = 1.0
        paid[winner] += price
    return price
