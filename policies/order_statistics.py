"""Who wins an auction of independent normal bids, by one integral over the bid.

A bid is `mean + spread * z`, and expected revenue given that bid is `mean + revenue_slope * z`.
It wins when fewer than M rivals bid higher. That count is Poisson-binomial, so a recursion
replaces the sum over subsets in eq. 35 of Saha et al., "On the Optimal Duration of Spectrum
Leases in Exclusive License Markets with Stochastic Demand". All bidders share one set of
quadrature panels, each as narrow as the narrowest bid that it crosses.

A bid that is a sum of skewed slots plus normal noise is not quite normal. `skew` corrects for
that, by the first term of the Edgeworth series.
"""

import math

import numpy as np

from bandmarket.simulator.compiled import Floats, compiled

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_REACH = 7.5  # standard deviations beyond which a bid is taken never to fall
_SURE = 1e-10  # a bid whose spread is below this share of its mean counts as certain


def auction_outcome(
    mean: Floats, spread: Floats, revenue_slope: Floats, licences: int, skew: Floats | None = None
) -> tuple[Floats, Floats]:
    """Each bidder's chance of winning, and its expected revenue. Ties are settled by lot."""
    return _outcome(
        mean, spread, revenue_slope, np.zeros(mean.size) if skew is None else skew, licences
    )


def top_sum(mean: Floats, spread: Floats, count: int, skew: Floats | None = None) -> float:
    """The expected sum of the `count` highest bids, a negative one counting as zero."""
    zeros = np.zeros(count)
    skew = None if skew is None else np.append(skew, zeros)
    mean, spread = np.append(mean, zeros), np.append(spread, zeros)
    return float(auction_outcome(mean, spread, spread, count, skew)[1].sum())


def auction_income(
    mean: Floats, spread: Floats, licences: int, skew: Floats | None = None
) -> float:
    """The expected total paid when each winner pays the highest losing bid."""
    if not 0 < licences < mean.size:
        return 0.0
    price = top_sum(mean, spread, licences + 1, skew) - top_sum(mean, spread, licences, skew)
    return licences * price


@compiled
def _outcome(
    mean: Floats, spread: Floats, revenue_slope: Floats, skew: Floats, licences: int
) -> tuple[Floats, Floats]:
    bidders = mean.size
    if licences >= bidders:
        return np.ones(bidders), mean.copy()
    moments = np.zeros((3, bidders))
    if licences > 0:
        spread = np.where(spread > _SURE * np.abs(mean), spread, 0.0)
        _integrate_random_bids(mean, spread, skew, licences, moments)
        _add_certain_bids(mean, spread, skew, licences, moments[0])
    revenue = mean * moments[0] + revenue_slope * moments[1]
    for k in np.flatnonzero(skew * revenue_slope):  # revenue is more skewed than the noisy bid
        revenue[k] += (
            skew[k] / 2 * (spread[k] ** 2 / revenue_slope[k] - revenue_slope[k]) * moments[2, k]
        )
    return np.maximum(moments[0], 0.0), np.where(moments[0] > 0, revenue, 0.0)


@compiled
def _integrate_random_bids(
    mean: Floats, spread: Floats, skew: Floats, licences: int, moments: Floats
) -> None:
    """Add up P(win), E[z; win] and E[z^2 - 1; win] into the rows of `moments`."""
    bidders = mean.size
    bottom, top = mean - _REACH * spread, mean + _REACH * spread
    # The middle ranks of a crowd are sharper than any single bid.
    fineness = 2.4 / math.sqrt(1 + min(licences, bidders - licences) / 2 + math.log(bidders))
    before, after = np.empty((bidders + 1, licences)), np.empty(licences)
    above = np.empty(bidders)
    left, end = np.sort(bottom)[bidders - licences - 1], top.max()  # no lower bid can win
    while left < end:
        right = end
        for k in range(bidders):
            if top[k] > left:
                right = min(right, max(bottom[k], left + fineness * spread[k]))
        for node in range(_NODES.size):
            bid = left + (right - left) * (_NODES[node] + 1) / 2
            weight = _WEIGHTS[node] * (right - left) / 2 / math.sqrt(2 * math.pi)
            before[0] = 1.0  # before[k, n]: the chance that at most n of the first k bid higher
            for k in range(bidders):
                above[k] = _chance_above(bid, mean[k], spread[k], skew[k])
                _count_in(before[k], above[k], before[k + 1])
            after[:] = 0.0  # after[n]: the chance that exactly n of those after k bid higher
            after[0] = 1.0
            for k in range(bidders - 1, -1, -1):
                if bottom[k] < bid < top[k]:
                    z = (bid - mean[k]) / spread[k]
                    wins = 0.0
                    for n in range(licences):
                        wins += after[n] * before[k, licences - 1 - n]
                    mass = wins * weight * math.exp(-z * z / 2) / spread[k]
                    moments[2, k] += mass * (z * z - 1)
                    mass *= 1 + skew[k] / 6 * z * (z * z - 3)
                    moments[0, k] += mass
                    moments[1, k] += mass * z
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
