"""Who wins an auction of independent normal bids, by one integral over the bid.

A bidder's bid is `mean + spread * z` and its expected revenue, given that bid, `mean + lift * z`.
It wins when fewer than M rivals bid higher. That count is Poisson-binomial, so a recursion
replaces the sum over subsets in eq. 35 of Saha et al., "On the Optimal Duration of Spectrum
Leases in Exclusive License Markets with Stochastic Demand". All bidders share one set of
quadrature panels, each as narrow as the narrowest bid that it crosses.
"""

import math

import numpy as np

from bandmarket.simulator.compiled import Floats, compiled

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_REACH = 7.5  # standard deviations beyond which a bid is taken never to fall
_SURE = 1e-10  # a bid whose spread is below this share of its mean counts as certain


@compiled
def auction_outcome(
    mean: Floats, spread: Floats, lift: Floats, licences: int
) -> tuple[Floats, Floats]:
    """Each bidder's chance of winning, and its expected revenue. Ties are settled by lot."""
    bidders = mean.size
    if licences >= bidders:
        return np.ones(bidders), mean.copy()
    chance, tilt = np.zeros(bidders), np.zeros(bidders)
    if licences > 0:
        spread = np.where(spread > _SURE * np.abs(mean), spread, 0.0)
        _integrate_random_bids(mean, spread, licences, chance, tilt)
        _add_certain_bids(mean, spread, licences, chance)
    return chance, mean * chance + lift * tilt


def top_sum(mean: Floats, spread: Floats, count: int) -> float:
    """The expected sum of the `count` highest bids, a negative one counting as zero."""
    mean, spread = np.append(mean, np.zeros(count)), np.append(spread, np.zeros(count))
    return float(auction_outcome(mean, spread, spread, count)[1].sum())


def auction_income(mean: Floats, spread: Floats, licences: int) -> float:
    """The expected total paid when each winner pays the highest losing bid."""
    if mean.size <= licences:
        return 0.0
    return licences * (top_sum(mean, spread, licences + 1) - top_sum(mean, spread, licences))


@compiled
def _integrate_random_bids(
    mean: Floats, spread: Floats, licences: int, chance: Floats, tilt: Floats
) -> None:
    """Add up P(win) into `chance`, and E[z; win] into `tilt`."""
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
                above[k] = _chance_above(bid, mean[k], spread[k])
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
                    chance[k] += mass
                    tilt[k] += mass * z
                _count_in(after, above[k], after)
        left = right


@compiled
def _add_certain_bids(mean: Floats, spread: Floats, licences: int, chance: Floats) -> None:
    higher = np.empty(licences)
    for k in np.flatnonzero(spread == 0):
        higher[:] = 0.0
        higher[0] = 1.0
        tied = 0
        for rival in range(mean.size):
            if spread[rival] == 0 and mean[rival] == mean[k]:
                tied += 1
            else:
                _count_in(higher, _chance_above(mean[k], mean[rival], spread[rival]), higher)
        for n in range(licences):
            chance[k] += higher[n] * min(1.0, (licences - n) / tied)


@compiled
def _chance_above(bid: float, mean: float, spread: float) -> float:
    if abs(bid - mean) >= _REACH * spread:
        return 1.0 if mean > bid else 0.0
    return math.erfc((bid - mean) / (spread * math.sqrt(2))) / 2


@compiled
def _count_in(counts: Floats, chance: float, out: Floats) -> None:
    """One step of the Poisson-binomial recursion; `out` may be `counts`."""
    for n in range(counts.size - 1, 0, -1):
        out[n] = counts[n] * (1 - chance) + counts[n - 1] * chance
    out[0] = counts[0] * (1 - chance)
