"""Algorithm 1 of the lease-duration paper."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise

import numpy as np

from bandmarket.policies.lease.problem import LeaseChoice, LeaseProblem
from bandmarket.policies.lease.scan import candidate_intervals
from bandmarket.simulator.compiled import Ints
from bandmarket.simulator.rounding import ROUNDING


def interval_ends(problem: LeaseProblem) -> LeaseChoice:
    """Cut the leases into intervals with the same entrants, and try both ends of each.

    This is the optimum when each revenue has one peak (Property 1) and utilization has none
    inside an interval (Property 3). An uneven market can break the second. The paper's toggle
    list would admit an operator whose shortest paying lease is beyond the longest it can afford;
    here that operator is never a candidate.

    Parameters
    ----------
    problem : LeaseProblem
        Any market with no `min_profit`.

    Returns
    -------
    LeaseChoice
        The best of the leases tried, in slots; None if no one enters at any.
    """
    problem.require_papers_market("intervals")
    best = None
    highest = 0.0
    for first, last in candidate_intervals(problem):
        starts, stops = _entry_ranges(problem, first, last)
        for start, stop in pairwise(np.unique([first, *starts, *stops])):
            entrants = (starts <= start) & (start < stops)
            for lease in (int(start), int(stop) - 1):
                value = problem.utilization(lease, entrants)
                if value > highest * (1 + ROUNDING):
                    best = lease
                    highest = value
    return LeaseChoice(best)


def _entry_ranges(problem: LeaseProblem, first: int, last: int) -> Ints:
    """For each operator, the first lease at which it enters and the first at which it is gone."""
    candidates = problem.candidates(first)
    revenues = cache(partial(problem.revenues, among=candidates))

    def entry_range(k: int) -> tuple[int, int]:
        def enters(lease: int) -> bool:
            return bool(revenues(lease)[k] >= problem.thresholds(lease)[k])

        peak = _peak(lambda lease: revenues(lease)[k], first, last)
        if not (candidates[k] and enters(peak)):
            return first, first
        start = first + bisect_left(range(first, peak), True, key=enters)
        stop = peak + bisect_left(range(peak, last + 1), True, key=lambda lease: not enters(lease))
        return start, stop

    return np.array([entry_range(k) for k in range(len(candidates))]).T


def _peak(function: Callable[[int], float], low: int, high: int) -> int:
    """Where a unimodal function is highest. A tail that has died away to nothing is a descent."""
    noise = ROUNDING * abs(function(low))
    while low < high:
        middle = (low + high) // 2
        if function(middle + 1) > function(middle) + noise:
            low = middle + 1
        else:
            high = middle
    return low
