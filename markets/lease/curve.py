"""The leases at which a report works out the curve: an even spread, and both sides of each jump."""

from collections import deque
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from bandmarket.markets.lease.entry import entry
from bandmarket.markets.lease.plan import LeasePlan
from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.simulator.compiled import Flags

_SPREAD = 160
_MOST_LEASES = 1000


@dataclass(frozen=True)
class Curve:
    leases: list[int]
    inside: Flags
    """Who enters, as [lease, operator]."""
    spread: list[int]
    """Those of `leases` that are evenly spaced on a logarithmic axis."""
    exact: bool
    """False if there were too many jumps to place each between neighbouring leases."""


def curve(scenario: LeaseScenario, plan: LeasePlan) -> Curve:
    """From before anyone would enter to well past the chosen lease and the last jump."""
    truth = plan.truth
    estimates = plan.estimates
    views = [truth] if truth == estimates else [truth, estimates]

    @cache
    def entrants(lease: int) -> Flags:
        """Who enters and, below that, whom a mistaken regulator expects."""
        expected = [each.entrants(lease) for each in views[1:]]
        return np.array([entry(scenario, truth, estimates, lease), *expected])

    def jumps(start: int, stop: int) -> bool:
        return not np.array_equal(entrants(start), entrants(stop))

    bound = max(truth.max_lease, plan.lease or 1)
    centre = plan.lease or int(min(np.median(truth.min_leases), bound))
    low = max(1, min(*(each.min_leases.min() for each in views), centre) / 2)
    # An operator may enter at one lease alone, which no spread would hit.
    edges = np.concatenate([[each.min_leases - 1, each.column("max_lease")] for each in views])
    sides = sorted({int(at) + step for at in edges.flat if low <= at < bound for step in (0, 1)})
    step = 1 + 2 * len(sides) // _MOST_LEASES
    leases = {*sides[::step], max(1, centre - 1), centre, min(centre + 1, bound)}

    high = min(bound, max(20 * centre, 100))
    beyond = sorted({high, bound, *(each for each in leases if each > high)})
    for start, stop in pairwise(beyond):
        if jumps(start, stop):
            while jumps(start, stop):
                start = min(2 * start, stop)
            high = min(bound, start * 3 // 2)
    spread = np.unique(np.geomspace(low, high, _SPREAD).round().astype(int)).tolist()
    leases = {each for each in leases if each <= high} | set(spread)

    gaps = deque(pairwise(sorted(leases)))
    while gaps and len(leases) < _MOST_LEASES:
        start, stop = gaps.popleft()
        if stop - start > 1 and jumps(start, stop):
            leases.add(middle := (start + stop) // 2)
            gaps += [(start, middle), (middle, stop)]
    shown = sorted(leases)
    inside = np.array([entrants(lease)[0] for lease in shown])
    return Curve(shown, inside, spread, exact=step == 1 and not gaps)
