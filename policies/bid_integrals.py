"""The compiled integrals of `order_statistics`. Bids are `[bidder, licence]`.

`least` has the lowest first bid that each bidder would make.

All bidders share one set of quadrature panels, each as narrow as the narrowest bid that it crosses.
The loops are given their arrays, since Numba would have to compile each NumPy function too.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from bandmarket.simulator.auction import UNIFORM, VICKREY
from bandmarket.simulator.compiled import Floats, compiled, inlined, subroutine

ROWS = 5
CHANCE, FIRST, SECOND, OFFERED, MARGIN = range(ROWS)
"""P(win), E[z; win], E[z^2 - 1; win], E[max(bid, 0); win], and the margin over the price."""

_ABOVE, _Z, _RATE, _WINS = range(4)
"""Of a bid at a value x: P(it is above x), the z at which it is x, dz/dx, and P(x would win)."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
REACH = 7.5  # standard deviations beyond which a bid is taken never to fall
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


def integrate(
    mean: Floats,
    spread: Floats,
    skew: Floats,
    least: Floats,
    licences: int,
    reserve: float,
    payment: int,
    priced: bool,
    sums: Floats,
) -> None:
    """Add each bid's `ROWS` into `sums[row, bidder, licence]`."""
    bidders, most = mean.shape
    # The middle ranks of a crowd are sharper than any single bid.
    middle = min(licences, bidders)
    if most == 1:
        middle = max(min(licences, bidders - licences), 0)
    fineness = 2.4 / math.sqrt(1 + middle / 2 + math.log(bidders))
    at_x = np.empty((4, bidders, most))
    work = np.empty((bidders + 2, licences))
    highest = np.full(licences + 1, -math.inf)
    bids = (mean, spread, skew, least)
    _add_uncertain_bids(*bids, reserve, payment, priced, fineness, highest, at_x, work, sums)
    if not spread[:, 0].all():
        values = _certain_bids(mean, spread, least, reserve)
        _add_certain_bids(bids, values, fineness, at_x, work, sums)


def bids_from(
    reserve: float, mean: Floats, spread: Floats, skew: Floats, least: Floats, licences: int
) -> tuple[float, Floats]:
    """How many bids are expected to reach `reserve`, and P(at most n do) for n below `licences`."""
    at_x = np.empty((4, *mean.shape))
    just_below = max(math.nextafter(reserve, -math.inf), -1e300)
    _bids_above(just_below, mean, spread, skew, least, at_x)
    at_most = np.ones((1, licences))
    for k in range(mean.shape[0]):
        _count_in(at_x, k, at_most, 0, 0)
    return float(at_x[_ABOVE].sum()), at_most[0]


@compiled
def _add_uncertain_bids(
    mean: Floats,
    spread: Floats,
    skew: Floats,
    least: Floats,
    reserve: float,
    payment: int,
    priced: bool,
    fineness: float,
    highest: Floats,
    at_x: Floats,
    work: Floats,
    sums: Floats,
) -> None:
    bidders, most = mean.shape
    floor = max(reserve, 0.0)
    priced_from = floor if priced else math.inf
    left, end = _range(mean, spread, least, priced_from, payment == VICKREY, highest)
    has_corner_at_zero = priced or most > 1
    lowest_made = math.inf
    for k in range(bidders):
        lowest_made = min(lowest_made, least[k])
        if least[k] > -math.inf:
            has_corner_at_zero = True
    left = max(left, max(reserve, lowest_made))
    while left < end:
        right = _panel_end(left, end, mean, spread, fineness)
        if left < 0 and has_corner_at_zero:
            right = min(right, 0.0)
        for node in range(_NODES.size):
            x = left + (right - left) * (_NODES[node] + 1) / 2
            step = _WEIGHTS[node] * (right - left) / 2
            _bids_above(x, mean, spread, skew, least, at_x)
            _win_chances(at_x, work)
            for k in range(bidders):
                for j in range(most):
                    width = at_x[_WINS, k, j] * step
                    if at_x[_RATE, k, j]:
                        z = at_x[_Z, k, j]
                        mass = width * at_x[_RATE, k, j] * math.exp(-z * z / 2) / _ROOT_TWO_PI
                        sums[SECOND, k, j] += mass * (z * z - 1)
                        mass *= 1 + skew[k] / 6 * z * (z * z - 3)
                        sums[CHANCE, k, j] += mass
                        sums[FIRST, k, j] += mass * z
                        sums[OFFERED, k, j] += mass * max(x, 0.0)
                    if x > priced_from and payment == VICKREY:
                        sums[MARGIN, k, j] += width * at_x[_ABOVE, k, j]
                    elif x > priced_from and payment == UNIFORM:
                        exactly = at_x[_ABOVE, k, j]
                        if j + 1 < most:
                            exactly -= at_x[_ABOVE, k, j + 1]
                        sums[MARGIN, k, j] += width * exactly * (j + 1)
        left = right


@subroutine
def _range(
    mean: Floats,
    spread: Floats,
    least: Floats,
    floor: float,
    own_bids_are_free: bool,
    highest: Floats,
) -> tuple[float, float]:
    """The values outside which no bid wins, and no margin above `floor` is earned.

    `highest` has room for one more than the licences, of the values that bids are sure to reach.
    """
    bidders, most = mean.shape
    lowest = floor
    end = -math.inf
    for k in range(bidders):
        bottom = mean[k, 0] - REACH * spread[k, 0]
        lowest = min(lowest, bottom)
        end = max(end, mean[k, 0] + REACH * spread[k, 0])
        if most > 1:
            lowest = min(lowest, 0.0)
        for j in range(most):
            bottom = min(bottom, mean[k, j] - REACH * spread[k, j])
            if bottom > 0 or (j == 0 and bottom > least[k]):
                passed_down = bottom
                for place in range(highest.size):
                    held = highest[place]
                    highest[place] = max(held, passed_down)
                    passed_down = min(held, passed_down)
    beaten = highest[highest.size - 1]
    if own_bids_are_free and most > 1:
        beaten = min(beaten, floor)
    return max(lowest, beaten), end


@subroutine
def _panel_end(left: float, right: float, mean: Floats, spread: Floats, fineness: float) -> float:
    """It also ends where two of a bidder's lines cross, since its bid has a corner there."""
    for k in range(mean.shape[0]):
        for j in range(mean.shape[1] if left >= 0 else 1):
            centre = mean[k, j]
            width = spread[k, j]
            if centre + REACH * width > left:
                step = max(fineness * width, 1e-13 * abs(left)) if width else 0.0
                right = min(right, max(centre - REACH * width, left + step))
                for i in range(j):
                    if spread[k, i] != width:
                        corner = centre + width * (mean[k, i] - centre) / (width - spread[k, i])
                        if left + 1e-6 * width < corner < right:
                            right = corner
    return right


@compiled
def _bids_above(
    x: float, mean: Floats, spread: Floats, skew: Floats, least: Floats, at_x: Floats
) -> None:
    for k in range(mean.shape[0]):
        need = -math.inf  # the least z that puts its lines so far above x
        slope = 0.0
        chance = 1.0
        for j in range(mean.shape[1]):
            level = max(x, least[k] if j == 0 else 0.0)
            first = 0 if j == 1 and x <= 0 else j
            for i in range(first, j + 1):
                gap = level - mean[k, i]
                width = spread[k, i]
                in_reach = abs(gap) < REACH * width
                crossing = gap / width if in_reach else math.copysign(math.inf, gap)
                if crossing > need:
                    need = crossing
                    slope = 1 / width if abs(crossing) < math.inf else 0.0
                    chance = _chance_above(need, skew[k])
            at_x[_ABOVE, k, j] = chance
            at_x[_Z, k, j] = need
            at_x[_RATE, k, j] = slope if level == x else 0.0


@subroutine
def _chance_above(z: float, skew: float) -> float:
    chance = math.erfc(z / math.sqrt(2)) / 2
    if skew and abs(z) < math.inf:
        chance += skew / 6 * (z * z - 1) * math.exp(-z * z / 2) / _ROOT_TWO_PI
    return chance


@compiled
def _win_chances(at_x: Floats, work: Floats) -> None:
    """For each bidder's jth bid, the chance that at most M - j of its rivals' bids are above x."""
    _, bidders, most = at_x.shape
    licences = work.shape[1]
    # work[k, n]: the chance that the first k bidders have at most n above; and in the last row,
    # that those after k have exactly n. Rows go by number, as slicing them would double the time.
    after = bidders + 1
    for n in range(licences):
        work[0, n] = 1.0
        work[after, n] = n == 0
    for k in range(bidders - 1):
        _count_in(at_x, k, work, k, k + 1)
    for k in range(bidders - 1, -1, -1):
        for j in range(most):
            chance = 0.0
            for n in range(licences - j):
                chance += work[after, n] * work[k, licences - j - 1 - n]
            at_x[_WINS, k, j] = chance
        _count_in(at_x, k, work, after, after)


@inlined
def _count_in(at_x: Floats, k: int, counts: Floats, row: int, out: int) -> None:
    """Convolve a `row` of `counts` with bidder k's number of bids above; `out` may be `row`."""
    for n in range(counts.shape[1] - 1, -1, -1):
        total = more = counts[row, n]
        for j in range(min(at_x.shape[2], n + 1)):
            fewer = counts[row, n - j - 1] if j < n else 0.0
            total += at_x[_ABOVE, k, j] * (fewer - more)
            more = fewer
        counts[out, n] = total


def _certain_bids(mean: Floats, spread: Floats, least: Floats, reserve: float) -> Floats:
    """The value of each bid that is certain and is made, and NaN for the rest."""
    values = np.minimum.accumulate(mean, axis=1)
    made = (spread[:, :1] == 0) & (values >= np.maximum(reserve, least[:, None]))
    made[:, 1:] &= values[:, 1:] > 0
    return np.where(made, values, np.nan)


def _add_certain_bids(
    bids: tuple[Floats, Floats, Floats, Floats],
    values: Floats,
    fineness: float,
    at_x: Floats,
    work: Floats,
    sums: Floats,
) -> None:
    """Bidders who tie are ranked by a standard normal lot, over which this integrates."""
    for value in np.unique(values[~np.isnan(values)]):
        tied = values == value
        _bids_above(value, *bids, at_x)
        is_alone = tied.any(axis=1).sum() == 1
        chance = np.zeros(tied.shape)
        for above, mass in [(0.0, 1.0)] if is_alone else _lots(fineness):
            at_x[_ABOVE][tied] = above
            _win_chances(at_x, work)
            chance += mass * at_x[_WINS]
        sums[CHANCE][tied] += chance[tied]
        sums[OFFERED][tied] += chance[tied] * max(value, 0.0)


def _lots(fineness: float) -> Iterator[tuple[float, float]]:
    """At each node of a standard normal lot: the chance that another is higher, and its weight."""
    panels = math.ceil(2 * REACH / fineness)
    lots = REACH * ((2 * np.arange(panels)[:, None] + _NODES + 1) / panels - 1)
    masses = _WEIGHTS * REACH / panels * np.exp(-lots * lots / 2) / _ROOT_TWO_PI
    return zip(special.ndtr(-lots).flat, masses.flat, strict=True)
