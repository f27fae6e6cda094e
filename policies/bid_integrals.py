"""The compiled integrals of `order_statistics`. Bids are `[bidder, licence]`.

All bidders share one set of quadrature panels, each as narrow as the narrowest bid that it crosses.
"""

import math

import numpy as np

from bandmarket.simulator.auction import UNIFORM, VICKREY
from bandmarket.simulator.compiled import Floats, compiled, inlined

ROWS = 5
"""P(win), E[z; win], E[z^2 - 1; win], E[max(bid, 0); win], and the margin over the price."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_REACH = 7.5  # standard deviations beyond which a bid is taken never to fall
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


@compiled
def integrate(
    mean: Floats,
    spread: Floats,
    skew: Floats,
    licences: int,
    reserve: float,
    payment: int,
    priced: bool,
    sums: Floats,
) -> None:
    """Add each bid's `ROWS` into `sums[row, bidder, licence]`."""
    bidders, most = mean.shape
    # The middle ranks of a crowd are sharper than any single bid.
    middle = max(min(licences, bidders - licences), 0) if most == 1 else min(licences, bidders)
    fineness = 2.4 / math.sqrt(1 + middle / 2 + math.log(bidders))
    # For each bid: P(it is above x), the z at which it is x, dz/dx, and P(it would win at x).
    above, z, rate, wins = np.empty((4, bidders, most))
    work = np.empty((bidders + 2, licences))
    floor = max(reserve, 0.0)
    left, end = _range(mean, spread, licences, floor if priced else math.inf, payment == VICKREY)
    left = max(left, reserve)
    while left < end:
        right = _panel_end(left, end, mean, spread, fineness)
        right = min(right, 0.0) if left < 0 and (priced or most > 1) else right
        for node in range(_NODES.size):
            x = left + (right - left) * (_NODES[node] + 1) / 2
            step = _WEIGHTS[node] * (right - left) / 2
            _bids_above(x, mean, spread, skew, above, z, rate)
            _win_chances(above, work, wins)
            for k in range(bidders):
                for j in range(most):
                    if rate[k, j]:
                        at = z[k, j]
                        mass = (
                            wins[k, j] * step * rate[k, j] * math.exp(-at * at / 2) / _ROOT_TWO_PI
                        )
                        sums[2, k, j] += mass * (at * at - 1)
                        mass *= 1 + skew[k] / 6 * at * (at * at - 3)
                        sums[0, k, j] += mass
                        sums[1, k, j] += mass * at
                        sums[3, k, j] += mass * max(x, 0.0)
                    if priced and x > floor and payment == VICKREY:
                        sums[4, k, j] += step * wins[k, j] * above[k, j]
                    elif priced and x > floor and payment == UNIFORM:
                        exactly = above[k, j] - (above[k, j + 1] if j + 1 < most else 0.0)
                        sums[4, k, j] += step * wins[k, j] * exactly * (j + 1)
        left = right
    _add_certain_bids(mean, spread, skew, reserve, fineness, work, sums)


@compiled
def bids_from(
    reserve: float, mean: Floats, spread: Floats, skew: Floats, licences: int
) -> tuple[float, Floats]:
    """How many bids are expected to reach `reserve`, and P(at most n do) for n below `licences`."""
    above, z, rate = np.empty((3, mean.shape[0], mean.shape[1]))
    _bids_above(max(np.nextafter(reserve, -math.inf), -1e300), mean, spread, skew, above, z, rate)
    at_most = np.ones((1, licences))
    for k in range(mean.shape[0]):
        _count_in(above, k, at_most, 0, 0)
    return above.sum(), at_most[0]


@compiled
def _range(
    mean: Floats, spread: Floats, licences: int, floor: float, own_bids_are_free: bool
) -> tuple[float, float]:
    """The values outside which no bid wins, and no margin above `floor` is earned."""
    bidders, most = mean.shape
    sure, lowest, end = np.full(mean.size + 1, -math.inf), floor, -math.inf
    for k in range(bidders):
        bottom = mean[k, 0] - _REACH * spread[k, 0]
        lowest, end = min(lowest, bottom), max(end, mean[k, 0] + _REACH * spread[k, 0])
        lowest = min(lowest, 0.0) if most > 1 else lowest
        for j in range(most):
            bottom = min(bottom, mean[k, j] - _REACH * spread[k, j])
            sure[k * most + j] = bottom if j == 0 or bottom > 0 else -math.inf
    beaten = np.sort(sure)[sure.size - licences - 1]
    return max(lowest, min(beaten, floor) if own_bids_are_free and most > 1 else beaten), end


@compiled
def _panel_end(left: float, right: float, mean: Floats, spread: Floats, fineness: float) -> float:
    """It also ends where two of a bidder's lines cross, since its bid has a corner there."""
    for k in range(mean.shape[0]):
        for j in range(mean.shape[1] if left >= 0 else 1):
            centre, width = mean[k, j], spread[k, j]
            if centre + _REACH * width > left:
                step = max(fineness * width, 1e-13 * abs(left)) if width else 0.0
                right = min(right, max(centre - _REACH * width, left + step))
                for i in range(j):
                    if spread[k, i] != width:
                        corner = centre + width * (mean[k, i] - centre) / (width - spread[k, i])
                        right = corner if left + 1e-6 * width < corner < right else right
    return right


@compiled
def _bids_above(
    x: float, mean: Floats, spread: Floats, skew: Floats, above: Floats, z: Floats, rate: Floats
) -> None:
    for k in range(mean.shape[0]):
        need, slope, chance = -math.inf, 0.0, 1.0  # the least z that puts its lines so far above x
        for j in range(mean.shape[1]):
            level = x if j == 0 or x > 0 else 0.0
            for i in range(0 if j == 1 and x <= 0 else j, j + 1):
                gap, width = level - mean[k, i], spread[k, i]
                least = gap / width if abs(gap) < _REACH * width else math.copysign(math.inf, gap)
                if least > need:
                    need, slope = least, 1 / width if abs(least) < math.inf else 0.0
                    chance = _chance_above(need, skew[k])
            above[k, j], z[k, j], rate[k, j] = chance, need, slope if level == x else 0.0


@compiled
def _chance_above(z: float, skew: float) -> float:
    chance = math.erfc(z / math.sqrt(2)) / 2
    if skew and abs(z) < math.inf:
        chance += skew / 6 * (z * z - 1) * math.exp(-z * z / 2) / _ROOT_TWO_PI
    return chance


@compiled
def _win_chances(above: Floats, work: Floats, wins: Floats) -> None:
    """For each bidder's jth bid, the chance that at most M - j of its rivals' bids are `above`."""
    (bidders, most), licences = above.shape, work.shape[1]
    # work[k, n]: the chance that the first k bidders have at most n above; and in the last row,
    # that those after k have exactly n. Rows go by number, as slicing them would double the time.
    after = bidders + 1
    for n in range(licences):
        work[0, n], work[after, n] = 1.0, n == 0
    for k in range(bidders - 1):
        _count_in(above, k, work, k, k + 1)
    for k in range(bidders - 1, -1, -1):
        for j in range(most):
            chance = 0.0
            for n in range(licences - j):
                chance += work[after, n] * work[k, licences - j - 1 - n]
            wins[k, j] = chance
        _count_in(above, k, work, after, after)


@inlined
def _count_in(above: Floats, k: int, counts: Floats, row: int, out: int) -> None:
    """Convolve a `row` of `counts` with bidder k's number of bids above; `out` may be `row`."""
    for n in range(counts.shape[1] - 1, -1, -1):
        total = more = counts[row, n]
        for j in range(min(above.shape[1], n + 1)):
            fewer = counts[row, n - j - 1] if j < n else 0.0
            total += above[k, j] * (fewer - more)
            more = fewer
        counts[out, n] = total


@compiled
def _add_certain_bids(
    mean: Floats,
    spread: Floats,
    skew: Floats,
    reserve: float,
    fineness: float,
    work: Floats,
    sums: Floats,
) -> None:
    """Bidders who tie are ranked by a standard normal lot, over which this integrates."""
    bidders, most = mean.shape
    values = np.full(mean.shape, np.nan)
    for k in np.flatnonzero(spread[:, 0] == 0):
        for j in range(most):
            bid = mean[k, : j + 1].min()
            values[k, j] = bid if bid >= reserve and (j == 0 or bid > 0) else np.nan
    above, z, rate, wins = np.empty((4, bidders, most))
    for first in range(values.size):
        value = values.flat[first]
        if math.isnan(value):
            continue
        tied = np.flatnonzero(values.ravel() == value)
        _bids_above(value, mean, spread, skew, above, z, rate)
        alone = tied[0] // most == tied[-1] // most
        panels = 1 if alone else math.ceil(2 * _REACH / fineness)
        for node in range(1 if alone else panels * _NODES.size):
            panel, place = divmod(node, _NODES.size)
            lot = _REACH * ((2 * panel + _NODES[place] + 1) / panels - 1)
            mass = _WEIGHTS[place] * _REACH / panels * math.exp(-lot * lot / 2) / _ROOT_TWO_PI
            for bid in tied:
                above[bid // most, bid % most] = _chance_above(lot, 0.0)
            _win_chances(above, work, wins)
            for bid in tied:
                k, j = bid // most, bid % most
                chance = wins[k, j] * (1.0 if alone else mass)
                sums[0, k, j] += chance
                sums[3, k, j] += chance * max(value, 0.0)
                values[k, j] = np.nan
