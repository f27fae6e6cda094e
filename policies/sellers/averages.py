"""The long-run revenue and utilization of ON/OFF sellers whose plans ignore who is present.

Such a seller's offer d, with n stages left, is independent of its rivals' total offer R. Over a
stay of L stages, its revenue per ON stage is therefore

    E[sum n d max(C0 - C1 d - C1 R, 0)] / E[L].

If the price never reaches its floor, only the mean of R matters. Otherwise the distribution of R is
the convolution of the rivals' own, which is worked out on a grid from 0 to C0 / C1.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from bandmarket.policies.sellers.arrivals import Arrivals, Visitor, convolved
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.presence import mean_slots

_STEPS = 2**15 - 1


class Average(NamedTuple):
    """A mean, and how far it may be off."""

    value: float
    error: float


class _Offers(NamedTuple):
    """One seller's means per ON stage. Offers d are shares of C0 / C1."""

    offered: float
    leased: float
    """Of n d."""
    squared: float
    """Of n d squared."""
    highest: float
    chances: Floats
    """The distribution of d on the grid, over ON and OFF stages."""
    leased_at: Floats
    """The part of `leased` at each d on the grid."""


def long_run_averages(arrivals: Arrivals) -> tuple[dict[str, Average], Average]:
    """Each seller's revenue per ON stage, and the utilization of all."""
    visitors = list(arrivals.visitors.values())
    unit = arrivals.intercept / arrivals.slope
    kinds = {each: _offers(each, arrivals) for each in set(visitors)}
    offers = [kinds[each] for each in visitors]
    shares = np.array([each.durations.share_on for each in visitors])
    grouping = max((each.grouping_error for each in visitors), default=0.0)
    if sum(each.highest for each in offers) <= 1:
        supply = shares @ [each.offered for each in offers]
        revenues = [
            each.leased * (1 - supply + share * each.offered) - each.squared
            for each, share in zip(offers, shares, strict=True)
        ]
        blur = 0.0
    else:
        # The grid adds to the total offer a noise of mean zero, with a variance of at most a
        # quarter of a squared step for each seller. The floor turns at most half of it into bias.
        revenues = _with_floor(offers)
        blur = math.sqrt(len(offers)) / 4 / _STEPS
    money = arrivals.intercept * unit
    earned = {
        name: Average(float(money * revenue), money * each.leased * (blur + grouping))
        for name, revenue, each in zip(arrivals.visitors, revenues, offers, strict=True)
    }
    on_offer = shares @ [each.stock for each in visitors]
    leased = unit * shares @ [each.leased for each in offers]
    used = float(leased / on_offer) if on_offer else 0.0
    return earned, Average(used, used * grouping)


def _offers(visitor: Visitor, arrivals: Arrivals) -> _Offers:
    unit = arrivals.intercept / arrivals.slope
    stay = mean_slots(visitor.durations.mean_on)
    sums = np.zeros(3)
    highest = 0.0
    chances, leased_at = np.zeros((2, _STEPS + 3))  # the last two are for offers beyond the grid
    for chance, planned in visitor.stays(arrivals.planned_on(visitor), arrivals.slope):
        made = np.flatnonzero(planned)
        weight = chance / stay
        offers = planned[made] / unit
        leased = weight * (planned.size - made) * offers
        sums += weight * offers.sum(), leased.sum(), (leased * offers).sum()
        highest = max(highest, offers.max(initial=0.0))
        places = np.minimum(offers * _STEPS, _STEPS + 1)
        below = places.astype(np.int64)
        fraction = places - below
        for points, parts in [(below, 1 - fraction), (below + 1, fraction)]:
            np.add.at(chances, points, parts * (weight * visitor.durations.share_on))
            np.add.at(leased_at, points, parts * leased)
    chances[0] += 1 - chances.sum()
    offered, leased_in_all, squared = sums.tolist()
    return _Offers(
        offered=offered,
        leased=leased_in_all,
        squared=squared,
        highest=highest,
        chances=chances[:-2],
        leased_at=leased_at[:-2],
    )


def _with_floor(offers: Sequence[_Offers]) -> list[float]:
    nobody = np.append(1.0, np.zeros(_STEPS))
    chances = [each.chances for each in offers]
    earlier = accumulate(chances[:-1], convolved, initial=nobody)
    later = list(accumulate(chances[:0:-1], convolved, initial=nobody))[::-1]
    revenues = []
    for each, before, after in zip(offers, earlier, later, strict=True):
        # The mean of max(x - R, 0) is the integral of R's distribution function up to x = 1 - d.
        prices = np.append(0.0, convolved(before, after).cumsum().cumsum()[:-1]) / _STEPS
        revenues.append(float((each.leased_at * prices[::-1]).sum()))
    return revenues
