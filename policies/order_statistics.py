"""Who wins a uniform-price auction of independent normal bids, and what each pays.

A bid is `mean + spread * z`, and everything expected of it is one integral over the bid.
It wins when fewer than M rivals bid higher. That count is Poisson-binomial, so a recursion
replaces the sum over subsets in eq. 35 of Saha et al., "On the Optimal Duration of Spectrum
Leases in Exclusive License Markets with Stochastic Demand". All bidders share one set of
quadrature panels, each as narrow as the narrowest bid that it crosses.

A bid that is a sum of skewed slots plus normal noise is not quite normal. `skew` corrects for
that, by the first term of the Edgeworth series.
"""

import math
from typing import NamedTuple

import numpy as np

from bandmarket.simulator.compiled import Floats, compiled

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_REACH = 7.5  # standard deviations beyond which a bid is taken never to fall
_SURE = 1e-10  # a bid whose spread is below this share of its mean counts as certain
_ROUNDING = 1e-12  # a payment below this share of the winning bid is the integral's rounding


class AuctionMoments(NamedTuple):
    """Expectations over one auction, for each bidder. `E[x; win]` counts x as 0 in a loss.

    Attributes
    ----------
    chance : ndarray
        P(win).
    first, second : ndarray
        E[z; win] and E[z^2 - 1; win], where z is the standardised bid.
    payments : ndarray
        E[price; win], in the bids' units; NaN unless they were asked for.
    """

    chance: Floats
    first: Floats
    second: Floats
    payments: Floats

    def revenues(self, mean: Floats, slope: Floats, curvature: Floats | float = 0.0) -> Floats:
        """E[revenue; win], if z foretells a revenue of `mean + slope z + curvature (z^2 - 1)`."""
        expected = mean * self.chance + slope * self.first + curvature * self.second
        return np.where(self.chance > 0, expected, 0.0)


def auction_moments(
    mean: Floats, spread: Floats, licences: int, skew: Floats | None = None, priced: bool = False
) -> AuctionMoments:
    """Solve an auction whose winners pay the highest losing bid, and never less than zero.

    A winner pays its bid less its margin over the price, so its expected payment is

        E[max(bid, 0); win] - integral over x > 0 of P(bid > x) P(under M rivals bid above x).

    Parameters
    ----------
    mean, spread : ndarray
        Each bid's mean and standard deviation. Equal certain bids are ranked by lot.
    licences : int
        M, the number on offer. A bidder wins one at most.
    skew : ndarray, optional
        Each bid's skewness.
    priced : bool
        Whether to work out the payments too.

    Returns
    -------
    AuctionMoments
    """
    skew = np.zeros(mean.size) if skew is None else skew
    return AuctionMoments(*_moments(mean, spread, skew, licences, priced))


def top_sum(mean: Floats, spread: Floats, count: int) -> float:
    """The expected sum of the `count` highest bids, a negative one counting as zero."""
    zeros = np.zeros(count)
    mean, spread = np.append(mean, zeros), np.append(spread, zeros)
    return float(auction_moments(mean, spread, count).revenues(mean, spread).sum())


@compiled
def _moments(
    mean: Floats, spread: Floats, skew: Floats, licences: int, priced: bool
) -> tuple[Floats, Floats, Floats, Floats]:
    sums = np.zeros((5, mean.size))
    chance, first, second, offered, margin = sums[0], sums[1], sums[2], sums[3], sums[4]
    if licences >= mean.size:
        chance[:] = 1.0
    elif licences > 0:
        spread = np.where(spread > _SURE * np.abs(mean), spread, 0.0)
        _integrate_random_bids(mean, spread, skew, licences, priced, sums)
        _add_certain_bids(mean, spread, skew, licences, chance)
        offered += (spread == 0) * np.maximum(mean, 0.0) * chance
    payments = _payments(offered, margin) if priced else np.full(mean.size, np.nan)
    return np.maximum(chance, 0.0), first, second, payments


@compiled
def _payments(offered: Floats, margin: Floats) -> Floats:
    """Their difference, keeping its sum but none of the negatives that a skewed tail can give."""
    owed = offered - margin
    paid = np.where(owed > _ROUNDING * np.abs(offered), owed, 0.0)
    return paid * (max(owed.sum(), 0.0) / paid.sum()) if paid.any() else paid


@compiled
def _integrate_random_bids(
    mean: Floats, spread: Floats, skew: Floats, licences: int, priced: bool, moments: Floats
) -> None:
    """Add up P(win), E[z; win], E[z^2 - 1; win] and a payment's two terms, each in its row."""
    bidders = mean.size
    bottom, top = mean - _REACH * spread, mean + _REACH * spread
    # The middle ranks of a crowd are sharper than any single bid.
    fineness = 2.4 / math.sqrt(1 + min(licences, bidders - licences) / 2 + math.log(bidders))
    before, after = np.empty((bidders + 1, licences)), np.empty(licences)
    above = np.empty(bidders)
    left, end = np.sort(bottom)[bidders - licences - 1], top.max()  # no lower bid can win
    while left < end:
        right = min(end, 0.0) if priced and left < 0 else end
        paying = priced and left >= 0
        for k in range(bidders):
            if top[k] > left:
                right = min(right, max(bottom[k], left + fineness * spread[k]))
        for node in range(_NODES.size):
            bid = left + (right - left) * (_NODES[node] + 1) / 2
            step = _WEIGHTS[node] * (right - left) / 2
            weight = step / math.sqrt(2 * math.pi)
            before[0] = 1.0  # before[k, n]: the chance that at most n of the first k bid higher
            for k in range(bidders):
                above[k] = _chance_above(bid, mean[k], spread[k], skew[k])
                _count_in(before[k], above[k], before[k + 1])
            after[:] = 0.0  # after[n]: the chance that exactly n of those after k bid higher
            after[0] = 1.0
            for k in range(bidders - 1, -1, -1):
                wins = 0.0
                if bid < top[k] and (paying or bottom[k] < bid):
                    for n in range(licences):
                        wins += after[n] * before[k, licences - 1 - n]
                    moments[4, k] += paying * wins * above[k] * step
                if bottom[k] < bid < top[k]:
                    z = (bid - mean[k]) / spread[k]
                    mass = wins * weight * math.exp(-z * z / 2) / spread[k]
                    moments[2, k] += mass * (z * z - 1)
                    mass *= 1 + skew[k] / 6 * z * (z * z - 3)
                    moments[0, k] += mass
                    moments[1, k] += mass * z
                    moments[3, k] += paying * mass * bid
                _count_in(after, above[k], after)
        left = right


@compiled
def _add_certain_bids(
    mean: Floats, spread: Floats, skew: Floats, licences: int, chance: Floats
) -> None:
    higher = np.empty(licences)
    for k in np.flatnonzero(spread == 0):
        higher[:] = 0.0
        higher[0] = 1.0
        tied = 0
        for rival in range(mean.size):
            if spread[rival] == 0 and mean[rival] == mean[k]:
                tied += 1
            else:
                above = _chance_above(mean[k], mean[rival], spread[rival], skew[rival])
                _count_in(higher, above, higher)
        for n in range(licences):
            chance[k] += higher[n] * min(1.0, (licences - n) / tied)


@compiled
def _chance_above(bid: float, mean: float, spread: float, skew: float) -> float:
    if abs(bid - mean) >= _REACH * spread:
        return 1.0 if mean > bid else 0.0
    z = (bid - mean) / spread
    chance = math.erfc(z / math.sqrt(2)) / 2
    if skew:
        chance += skew / 6 * (z * z - 1) * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return chance


@compiled
def _count_in(counts: Floats, chance: float, out: Floats) -> None:
    """One step of the Poisson-binomial recursion; `out` may be `counts`."""
    for n in range(counts.size - 1, 0, -1):
        out[n] = counts[n] * (1 - chance) + counts[n - 1] * chance
    out[0] = counts[0] * (1 - chance)
