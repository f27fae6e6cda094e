"""The exact search: every lease is valued, until no longer one can be better.

Nothing is assumed about the shape of the curve.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from bandmarket.policies.free_entry import free_entry, runs
from bandmarket.policies.lease.game import LeaseGame
from bandmarket.policies.lease.problem import LeaseProblem
from bandmarket.policies.lease.series import SERIES_ERROR, accounts_over, revenue_rates, tabulate
from bandmarket.simulator.compiled import Flags, Floats
from bandmarket.simulator.progress import steps
from bandmarket.simulator.rounding import ROUNDING

_LONGEST_STRETCH = 32_768  # leases valued at once, which bounds memory


def scan(problem: LeaseProblem, everyone: bool = False) -> int | None:
    """The shortest of the leases with the highest utilization, among the entrants at each.

    Parameters
    ----------
    problem : LeaseProblem
        Any market.
    everyone : bool
        Whether to consider only the leases at which every operator enters.

    Returns
    -------
    int or None
        The lease in slots, or None if none up to `problem.max_lease` qualifies.
    """
    leaders: list[tuple[float, float]] = []  # the (lease, utilization) level with the best so far
    best = 0.0
    for first, last in steps("Scanning ranges of leases", list(_ranges(problem))):
        if best and problem.ceiling(first) <= best * (1 + SERIES_ERROR):
            break
        if everyone and not _all_may_enter(problem, first, last):
            continue
        leases = np.arange(first, last + 1, dtype=float)
        enters, values = utilization_over(problem, leases)
        if everyone:
            values[~enters.all(axis=1)] = 0.0
        rising = values > np.maximum.accumulate(np.append(best, values))[:-1]
        best = max(best, values.max())
        floor = best * (1 - ROUNDING)
        rising &= values >= floor
        leaders = [leader for leader in leaders if leader[1] >= floor]
        leaders += zip(leases[rising], values[rising], strict=True)
    return int(leaders[0][0]) if leaders else None


def entry_changes(problem: LeaseProblem) -> Iterator[tuple[int, int]]:
    """Each lease at which the entrants change and some remain, with their number."""
    before = np.zeros(len(problem.operators), bool)
    for first, last in _ranges(problem):
        leases = np.arange(first, last + 1, dtype=float)
        if problem.entry == "free":
            enters = free_entry(LeaseGame(problem, leases)).entrants
        else:
            enters = _max_min_entry(problem, leases)
        for run in runs(enters):
            entrants = enters[run[0]]
            if entrants.any() and (entrants != before).any():
                yield int(leases[run[0]]), int(entrants.sum())
            before = entrants


def utilization_over(problem: LeaseProblem, leases: Floats) -> tuple[Flags, Floats]:
    """Who enters, as [lease, operator], and the utilization at each lease."""
    values = np.zeros(leases.size)
    if problem.entry == "free":
        game = LeaseGame(problem, leases)
        enters = free_entry(game).entrants
        for run in runs(enters):
            values[run] = game.utilization(enters[run[0]], run)
        return enters, values
    enters = _max_min_entry(problem, leases)
    for run in runs(enters):
        if enters[run[0]].any():
            values[run] = revenue_rates(problem, leases[run], enters[run[0]]).sum(axis=1)
    return enters, values


def candidates_over(problem: LeaseProblem, leases: Floats) -> Flags:
    """`problem.candidates`, as [lease, operator]."""
    column = leases[:, None]
    candidates = problem.in_reach(column)
    if problem.charges_a_lone_bidder:
        rates = tabulate(lambda lease: np.hstack(problem.alone(lease)) / lease, leases)
        candidates &= problem.suffices(column, *np.hsplit(rates * column, 2))
    return candidates


def candidate_intervals(problem: LeaseProblem) -> Iterator[tuple[int, int]]:
    """The first and last lease of each interval over which the same operators are in reach."""
    end = problem.max_lease + 1
    edges = np.concatenate([problem.min_leases, np.floor(problem.column("max_lease")) + 1, [end]])
    for first, stop in pairwise(np.unique(np.minimum(edges, end))):
        if problem.in_reach(first).any():
            yield int(first), int(stop) - 1


def shortest_hopeful(problem: LeaseProblem) -> int:
    """No one enters at a shorter lease than this."""
    if problem.entry != "free":
        return int(min(problem.min_leases.min(), problem.max_lease + 1))
    leases = range(1, int(min(problem.min_leases.min(), problem.max_lease + 1)))
    return 1 + bisect_left(leases, True, key=lambda lease: any(problem.hopeful(lease)))


def stretches(intervals: Iterable[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """The `intervals`, cut so that none more than doubles the lease."""
    for first, last in intervals:
        while first <= last:
            stop = min(last + 1, 2 * first, first + _LONGEST_STRETCH)
            yield first, stop - 1
            first = stop


def _ranges(problem: LeaseProblem) -> Iterator[tuple[int, int]]:
    """The stretches of leases in which anyone may enter."""
    if problem.entry != "free":
        return stretches(candidate_intervals(problem))
    longest = min(problem.column("max_lease").max(), problem.max_lease)
    return stretches([(shortest_hopeful(problem), int(longest))])


def _all_may_enter(problem: LeaseProblem, first: int, last: int) -> bool:
    if problem.entry == "free":
        return bool((problem.hopeful(last) & (first <= problem.column("max_lease"))).all())
    return bool(problem.in_reach(first).all())


def _max_min_entry(problem: LeaseProblem, leases: Floats) -> Flags:
    enters = candidates_over(problem, leases)
    for run in runs(enters):
        revenues, profits = accounts_over(problem, leases[run], enters[run[0]])
        enters[run] &= problem.suffices(leases[run, None], revenues, profits)
    return enters
