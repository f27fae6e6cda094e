"""Sealed-bid auctions of identical licences, in which the highest bids win.

Bids are `[bidder, licence]`. Each bidder's fall, and -inf stands for one that is not made.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from bandmarket.simulator.compiled import Floats, Ints, compiled, subroutine

UNIFORM, VICKREY, PAY_AS_BID = range(3)
"""The payment rules."""

_NO_LOTS = np.empty(0)
_WON, _CHARGED = range(2)


class AuctionMechanism(ABC):
    """One auction after another, with the books of them all. It knows nothing of epochs.

    Parameters
    ----------
    licences : int
        The most that any one auction offers.
    most : int
        The most bids that a bidder makes.
    paid : ndarray
        Each bidder's total of payments, to which every sale adds.

    Attributes
    ----------
    won, charged : ndarray
        Each bidder's licences and payment at the last sale.
    tally : ndarray
        How often each bidder has won each number of licences, as [bidder, number].
    reserve : float
        The least price of a licence, as bidders are told it.
    """

    reserve = 0.0

    def __init__(self, licences: int, most: int, paid: Floats):
        self.licences = licences
        self.most = most
        self._paid = paid
        self._latest = np.zeros((2, paid.size))
        self.won = self._latest[_WON]
        self.charged = self._latest[_CHARGED]
        self.tally = np.zeros((paid.size, most + 1))
        saleable = min(licences, paid.size * most)
        self._ranking = np.zeros(saleable + 2 * most, np.int64)  # all that a price can need
        self._sales = np.zeros(saleable + 1)  # how often each number was sold

    @abstractmethod
    def sell(self, bids: Floats, licences: int) -> float:
        """Auction so many licences, and return the mean price paid.

        `bids` has a row of `most` for every bidder.
        """

    def _record(self, bids: Floats, won: Floats, charged: Floats) -> float:
        """Book a sale that has been decided, and return the mean price paid."""
        self.won[:] = won
        self.charged[:] = charged
        winning = np.flatnonzero(np.arange(bids.shape[1]) < won[:, None])
        self._ranking[: winning.size] = winning[np.argsort(-bids.flat[winning], kind="stable")]
        return _book(self._latest, self._paid, self.tally, self._sales)

    def _out_of_range(self, licences: int) -> ValueError:
        return ValueError(f"this auction sells 0 to {self.licences} licences, not {licences}")

    def forget(self) -> None:
        """Empty the tallies of past sales."""
        self.tally[:] = self._sales[:] = 0.0

    @property
    def holders(self) -> list[int]:
        """The winner of each licence, from the best bid down."""
        most = self.most
        return [bid // most for bid in self._ranking[: int(self.won.sum())].tolist()]

    @property
    def concentration(self) -> float:
        """The Herfindahl-Hirschman index of licences held, from 0 to 10,000, over all sales."""
        held_squared = self.tally @ np.arange(self.most + 1) ** 2
        sold_squared = self._sales @ np.arange(self._sales.size) ** 2
        return float(10_000 * held_squared.sum() / sold_squared) if sold_squared else 0.0


class SealedBidAuction(AuctionMechanism):
    """The highest bids from `lowest_bid` up win, and pay by the rule `payment`.

    Bidders who tie for the last licence are ranked by lots from `ties`.
    """

    def __init__(
        self,
        licences: int,
        most: int,
        paid: Floats,
        *,
        payment: int,
        lowest_bid: float,
        ties: np.random.Generator,
    ):
        super().__init__(licences, most, paid)
        self.reserve = max(lowest_bid, 0.0)
        self._payment = payment
        self._lowest_bid = lowest_bid
        self._ties = ties

    def sell(self, bids: Floats, licences: int) -> float:
        if not 0 <= licences <= self.licences:
            raise self._out_of_range(licences)
        lots = _NO_LOTS
        while True:
            price = _sell(
                bids,
                lots,
                licences,
                self._payment,
                self._lowest_bid,
                self._ranking,
                self._latest,
                self._paid,
                self.tally,
                self._sales,
            )
            if lots is not _NO_LOTS or not math.isnan(price):
                return price
            lots = self._ties.random(len(bids))  # drawn only for a tie


@compiled
def _sell(
    bids: Floats,
    lots: Floats,
    licences: int,
    rule: int,
    reserve: float,
    ranking: Ints,
    latest: Floats,
    paid: Floats,
    tally: Floats,
    sales: Floats,
) -> float:
    """The mean price; or NaN, with nothing sold, if there is a tie and no `lots`."""
    most = bids.shape[1]
    flat = bids.reshape(-1)
    ranked = _rank(flat, most, lots, reserve, ranking)
    sold = min(licences, ranked)
    floor = max(reserve, 0.0)
    if 0 < sold < ranked and flat[ranking[sold - 1]] == flat[ranking[sold]] and not lots.size:
        return math.nan
    for bidder in range(paid.size):
        latest[_WON, bidder] = latest[_CHARGED, bidder] = 0.0
    for place in range(sold):
        bid = ranking[place]
        bidder = bid // most
        price = floor
        if rule == PAY_AS_BID:
            price = flat[bid]
        elif rule == UNIFORM and sold < ranked:
            price = flat[ranking[sold]]
        elif rule == VICKREY:  # its next licence displaces the next losing bid of the others
            passed = 0
            for lower in range(sold, ranked):
                loser = ranking[lower]
                if loser // most != bidder:
                    if passed == latest[_WON, bidder]:
                        price = flat[loser]
                    passed += 1
        latest[_WON, bidder] += 1.0
        latest[_CHARGED, bidder] += max(price, floor)
    return _book(latest, paid, tally, sales)


@subroutine
def _rank(bids: Floats, most: int, lots: Floats, reserve: float, ranking: Ints) -> int:
    """An insertion sort that keeps only the best bids. It returns how many it kept."""
    ranked = 0
    for k in range(bids.size):
        if bids[k] < reserve or bids[k] == -math.inf:
            continue
        place = ranked
        while place > 0:
            rival = ranking[place - 1]
            if bids[k] == bids[rival] and lots.size > 0:
                ahead = lots[k // most] > lots[rival // most]
            else:
                ahead = bids[k] > bids[rival]
            if not ahead:
                break
            if place < ranking.size:
                ranking[place] = rival
            place -= 1
        if place < ranking.size:
            ranking[place] = k
        ranked = min(ranked + 1, ranking.size)
    return ranked


@subroutine
def _book(latest: Floats, paid: Floats, tally: Floats, sales: Floats) -> float:
    sold = 0
    income = 0.0
    for k in range(paid.size):
        tally[k, int(latest[_WON, k])] += 1
        paid[k] += latest[_CHARGED, k]
        sold += int(latest[_WON, k])
        income += latest[_CHARGED, k]
    sales[sold] += 1
    return income / sold if sold else 0.0
