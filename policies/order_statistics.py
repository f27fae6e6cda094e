"""Who wins an auction of independent normal bids, and what each pays.

A bidder's bids are lines `mean + spread * z` in its own standard normal z, each held at or below
the one before. A later one is made only if it is positive. Everything expected of a bid is one
integral over its value: a bidder's jth bid wins when at most M - j rival bids are higher. That
count is a convolution over rivals, which replaces the sum over subsets in eq. 35 of Saha et al.,
"On the Optimal Duration of Spectrum Leases in Exclusive License Markets with Stochastic Demand".

A bid that is a sum of skewed slots plus normal noise is not quite normal. `skew` corrects for
that, by the first term of the Edgeworth series.
"""

from typing import NamedTuple

import numpy as np

from bandmarket.policies import bid_integrals
from bandmarket.policies.auctions import HighestBidsWin, Uniform
from bandmarket.policies.bid_integrals import CHANCE, FIRST, MARGIN, OFFERED, SECOND
from bandmarket.simulator.auction import PAY_AS_BID
from bandmarket.simulator.compiled import Flags, Floats
from bandmarket.simulator.rounding import ROUNDING

_SURE = 1e-10  # a bid whose spread is below this share of its mean counts as certain
_JUST_BELOW_ZERO = -1e-300
_UNIFORM = Uniform()


class AuctionMoments(NamedTuple):
    """Expectations over one auction. `E[x; win]` counts x as 0 in a loss.

    Attributes
    ----------
    chance : ndarray
        P(win) for each bid, which for a bidder's jth is its chance of at least j licences.
    first, second : ndarray
        E[z; win] and E[z^2 - 1; win] for each bid.
    payments : ndarray
        Each bidder's, in the bids' units; NaN unless they were asked for, as are the next two.
    concentration : float
        The Herfindahl-Hirschman index: 10,000 E[sum of holdings^2] / E[licences sold^2].
    losing_bids : float
        How many bids reach the reserve and yet lose.
    """

    chance: Floats
    first: Floats
    second: Floats
    payments: Floats
    concentration: float = np.nan
    losing_bids: float = np.nan

    def revenues(self, mean: Floats, slope: Floats, curvature: Floats | float = 0.0) -> Floats:
        """Each bidder's, if z foretells `mean + slope z + curvature (z^2 - 1)` from a licence."""
        expected = mean * self.chance + slope * self.first + curvature * self.second
        by_bid = np.where(self.chance > 0, expected, 0.0)
        return by_bid if by_bid.ndim == 1 else by_bid.sum(axis=1)


def auction_moments(
    mean: Floats,
    spread: Floats,
    licences: int,
    skew: Floats | None = None,
    priced: bool = False,
    rule: HighestBidsWin = _UNIFORM,
    abstains: Flags | None = None,
) -> AuctionMoments:
    """Solve an auction in which the highest bids win.

    A winner pays its bids less their margin over the price. With n(x) of its own bids and r(x) of
    its rivals' above x, the expected margin is the integral, over x above the reserve, of

        E[n(x); n(x) + r(x) <= M]      under `Uniform`,
        E[min(n(x), max(M - r(x), 0))] under `Vickrey`, and 0 under `PayAsBid`.

    Parameters
    ----------
    mean, spread : ndarray
        Of each bid, by bidder or as [bidder, licence]. A mean of -inf is a bid that is not made.
        Bidders with equal certain bids are ranked by lot.
    licences : int
        M, the number on offer.
    skew : ndarray, optional
        The skewness of each bidder's z.
    priced : bool
        Whether to work out the payments and the concentration too.
    rule : Uniform, Vickrey or PayAsBid
        With its reserve.
    abstains : ndarray of bool, optional
        The bidders that make no first bid when it would be negative.

    Returns
    -------
    AuctionMoments
    """
    shape = mean.shape
    bidders = len(mean)
    most = shape[1] if mean.ndim > 1 else 1
    sums = np.zeros((bid_integrals.ROWS, bidders, most))
    mean = np.array(mean, float).reshape(bidders, most)
    spread = np.array(spread, float).reshape(bidders, most)
    skew = np.zeros(bidders) if skew is None else np.array(skew, float)
    spread = np.where(spread[:, :1] > _SURE * np.abs(mean[:, :1]), spread, 0.0)
    licences = min(licences, mean.size)
    lowest = rule.lowest_bid
    least = np.full(bidders, -np.inf)
    if abstains is not None:
        least[abstains & (mean[:, 0] < bid_integrals.REACH * spread[:, 0])] = _JUST_BELOW_ZERO
    all_win = licences == mean.size == bidders and rule.reserve is None and np.isinf(least).all()
    pays_bids = priced and rule.payment == PAY_AS_BID
    if licences and (pays_bids or not all_win):
        bid_integrals.integrate(
            mean, spread, skew, least, licences, lowest, rule.payment, priced, sums
        )
    if all_win:
        sums[CHANCE] = 1.0
        sums[FIRST] = sums[SECOND] = 0.0
    chance = np.maximum(sums[CHANCE], 0.0)
    moments = AuctionMoments(
        chance=chance.reshape(shape),
        first=sums[FIRST].reshape(shape),
        second=sums[SECOND].reshape(shape),
        payments=np.full(bidders, np.nan),
    )
    if not priced:
        return moments
    made, at_most = bid_integrals.bids_from(lowest, mean, spread, skew, least, licences)
    sold_squared = (1 - at_most) @ (2 * np.arange(licences) + 1.0)
    held_squared = chance.sum(axis=0) @ (2 * np.arange(chance.shape[1]) + 1.0)
    concentration = 0.0
    if sold_squared > ROUNDING:
        concentration = float(10_000 * held_squared / sold_squared)
    return moments._replace(
        payments=_payments(sums[OFFERED].sum(axis=1), sums[MARGIN].sum(axis=1)),
        concentration=concentration,
        losing_bids=max(made - chance.sum(), 0.0),
    )


def top_sum(mean: Floats, spread: Floats, count: int) -> float:
    """The expected sum of the `count` highest bids, a negative one counting as zero."""
    auction = auction_moments(mean, spread, count, rule=Uniform(0.0))
    return float(auction.revenues(np.nan_to_num(mean, neginf=0.0), spread).sum())


def _payments(offered: Floats, margin: Floats) -> Floats:
    """Their difference, keeping its sum but none of the negatives that a skewed tail can give."""
    owed = offered - margin
    paid = np.where(owed > ROUNDING * np.abs(offered), owed, 0.0)
    if paid.any():
        paid *= max(owed.sum(), 0.0) / paid.sum()
    return paid
