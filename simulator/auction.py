"""Sealed-bid auctions of identical licences, in which the highest bids win.

Bids are `[bidder, licence]`. Each bidder's fall, and -inf stands for one that is not made.
"""

import math

import numpy as np

from bandmarket.simulator.compiled import Floats, Ints, compiled

UNIFORM, VICKREY, PAY_AS_BID = range(3)
"""The payment rules."""

_NO_LOTS = np.empty(0)
_WON, _CHARGED = range(2)


class SealedBidAuction:
    """One auction after another, with the books of them all.

    Attributes
    ----------
    won, charged : ndarray
        Each bidder's licences and payment at the last sale. Payments are also added to `paid`.
    tally : ndarray
        How often each bidder has won each number of licences, as [bidder, number].
    """

    def __init__(self, licences: int, most: int, paid: Floats, ties: np.random.Generator):
        self.licences, self._paid, self._ties = min(licences, paid.size * most), paid, ties
        self._latest = np.zeros((2, paid.size))
        self.won, self.charged = self._latest
        self.tally = np.zeros((paid.size, most + 1))
        self._ranking = np.zeros(self.licences + 2 * most, np.int64)  # all that a price can need
        self._sales = np.zeros(self.licences + 1)  # how often each number was sold

    def sell(self, bids: Floats, rule: int, reserve: float) -> float:
        """Return the mean price paid. Bidders who tie for the last licence are ranked by lot."""
        books = self._ranking, self._latest, self._paid, self.tally, self._sales
        price = _sell(bids, _NO_LOTS, rule, reserve, *books)
        if math.isnan(price):
            price = _sell(bids, self._ties.random(len(bids)), rule, reserve, *books)
        return price

    def record(self, bids: Floats, won: Floats, charged: Floats) -> float:
        """Book a sale that another rule has decided, and return the mean price paid."""
        self._latest[:] = won, charged
        winning = np.flatnonzero(np.arange(bids.shape[1]) < won[:, None])
        self._ranking[: winning.size] = winning[np.argsort(-bids.flat[winning], kind="stable")]
        return _book(self._latest, self._paid, self.tally, self._sales)

    def forget(self) -> None:
        """Empty the tallies of past sales."""
        self.tally[:] = self._sales[:] = 0.0

    @property
    def holders(self) -> list[int]:
        """The winner of each licence, from the best bid down."""
        most = self.tally.shape[1] - 1
        return [bid // most for bid in self._ranking[: int(self.won.sum())].tolist()]

    @property
    def concentration(self) -> float:
        """The Herfindahl-Hirschman index of licences held, from 0 to 10,000, over all sales."""
        own, whole = (each @ np.arange(each.shape[-1]) ** 2 for each in (self.tally, self._sales))
        return float(10_000 * own.sum() / whole) if whole else 0.0


@compiled
def _sell(
    bids: Floats,
    lots: Floats,
    rule: int,
    reserve: float,
    ranking: Ints,
    latest: Floats,
    paid: Floats,
    tally: Floats,
    sales: Floats,
) -> float:
    """The mean price; or NaN, with nothing sold, if there is a tie and no `lots`."""
    most, flat = bids.shape[1], bids.reshape(-1)
    ranked = _rank(flat, most, lots, reserve, ranking)
    sold, floor = min(sales.size - 1, ranked), max(reserve, 0.0)
    if 0 < sold < ranked and flat[ranking[sold - 1]] == flat[ranking[sold]] and not lots.size:
        return math.nan
    latest.fill(0.0)
    for bid in ranking[:sold]:
        bidder, price = bid // most, floor
        if rule == PAY_AS_BID:
            price = flat[bid]
        elif rule == UNIFORM and sold < ranked:
            price = flat[ranking[sold]]
        elif rule == VICKREY:  # its next licence displaces the next losing bid of the others
            passed = 0
            for loser in ranking[sold:ranked]:
                if loser // most != bidder:
                    price = flat[loser] if passed == latest[_WON, bidder] else price
                    passed += 1
        latest[_WON, bidder] += 1.0
        latest[_CHARGED, bidder] += max(price, floor)
    return _book(latest, paid, tally, sales)


@compiled
def _rank(bids: Floats, most: int, lots: Floats, reserve: float, ranking: Ints) -> int:
    """An insertion sort that keeps only the best bids. It returns how many it kept."""
    ranked = 0
    for k in range(bids.size):
        if bids[k] < reserve or bids[k] == -math.inf:
            continue
        place = ranked
        while place > 0:
            rival = ranking[place - 1]
            tied = bids[k] == bids[rival] and lots.size > 0
            if not (lots[k // most] > lots[rival // most] if tied else bids[k] > bids[rival]):
                break
            if place < ranking.size:
                ranking[place] = rival
            place -= 1
        if place < ranking.size:
            ranking[place] = k
        ranked = min(ranked + 1, ranking.size)
    return ranked


@compiled
def _book(latest: Floats, paid: Floats, tally: Floats, sales: Floats) -> float:
    sold, income = 0, 0.0
    for k in range(paid.size):
        tally[k, int(latest[_WON, k])] += 1
        paid[k] += latest[_CHARGED, k]
        sold += int(latest[_WON, k])
        income += latest[_CHARGED, k]
    sales[sold] += 1
    return income / sold if sold else 0.0
