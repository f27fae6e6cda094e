"""The exact search: every lease is valued, until no longer one can be better.

While the bidders stay the same, revenue and profit per slot are smooth in the logarithm of the
lease. So a few integrals fix a Chebyshev series, and the series values every lease between them
as accurately as the integral would. Nothing is assumed about the shape of the curve.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from bandmarket.policies.lease.problem import LeaseProblem
from bandmarket.simulator.compiled import Flags, Floats
from bandmarket.simulator.progress import steps
from bandmarket.simulator.rounding import ROUNDING

_LONGEST_STRETCH = 32_768  # leases valued at once, which bounds memory
_SERIES_ERROR = ROUNDING / 100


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
    ranges = list(stretches(candidate_intervals(problem)))
    for first, last in steps("Scanning ranges of leases", ranges):
        if best and problem.ceiling(first) <= best * (1 + _SERIES_ERROR):
            break
        if everyone and not problem.candidates(first).all():
            continue
        for leases, entrants in _runs_of_entrants(problem, first, last):
            qualifies = entrants.all() if everyone else entrants.any()
            if qualifies:
                values = revenue_rates(problem, leases, entrants).sum(axis=1)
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
    for first, last in stretches(candidate_intervals(problem)):
        for leases, entrants in _runs_of_entrants(problem, first, last):
            if entrants.any() and (entrants != before).any():
                yield int(leases[0]), int(entrants.sum())
            before = entrants


def candidate_intervals(problem: LeaseProblem) -> Iterator[tuple[int, int]]:
    """The first and last lease of each interval over which the candidates stay the same."""
    end = problem.max_lease + 1
    edges = np.concatenate([problem.min_leases, np.floor(problem.column("max_lease")) + 1, [end]])
    for first, stop in pairwise(np.unique(np.minimum(edges, end))):
        if problem.candidates(first).any():
            yield int(first), int(stop) - 1


def stretches(intervals: Iterable[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """The `intervals`, cut so that none more than doubles the lease."""
    for first, last in intervals:
        while first <= last:
            stop = min(last + 1, 2 * first, first + _LONGEST_STRETCH)
            yield first, stop - 1
            first = stop


def _runs_of_entrants(
    problem: LeaseProblem, first: int, last: int
) -> Iterator[tuple[Floats, Flags]]:
    leases = np.arange(first, last + 1, dtype=float)
    candidates = problem.candidates(first)
    revenues, profits = accounts_over(problem, leases, candidates)
    enters = candidates & problem.suffices(leases[:, None], revenues, profits)
    return runs_of(leases, enters)


def runs_of(leases: Floats, enters: Flags) -> Iterator[tuple[Floats, Flags]]:
    """Each run of leases with the same entrants, from `enters[lease, operator]`."""
    changes = np.flatnonzero((enters[1:] != enters[:-1]).any(axis=1)) + 1
    for start, stop in pairwise([0, *changes, leases.size]):
        yield leases[start:stop], enters[start]


def accounts_over(problem: LeaseProblem, leases: Floats, among: Flags) -> tuple[Floats, Floats]:
    """Revenue and profit per epoch, as `[lease, operator]`; profit is NaN if no one needs it."""
    if not problem.has_min_profit:
        return revenue_rates(problem, leases, among) * leases[:, None], np.array(np.nan)
    rates = _tabulate(lambda lease: np.hstack(problem.accounts(lease, among)) / lease, leases)
    revenues, profits = np.hsplit(rates * leases[:, None], 2)
    return revenues, profits


def revenue_rates(problem: LeaseProblem, leases: Floats, among: Flags) -> Floats:
    """Revenue per slot, as `[lease, operator]`."""
    return _tabulate(lambda lease: problem.revenues(lease, among) / lease, leases)


def _tabulate(function: Callable[[float], Floats], leases: Floats) -> Floats:
    """A smooth `function` at each lease, halving the range until a series fits it."""
    low, high = np.log(leases[[0, -1]])
    nodes = 7 if high - low < 0.04 else 13
    if leases.size <= nodes:
        return np.array([function(lease) for lease in leases])
    points = chebyshev.chebpts2(nodes)
    samples = np.array([function(lease) for lease in np.exp(low + (high - low) * (points + 1) / 2)])
    series = np.linalg.solve(chebyshev.chebvander(points, nodes - 1), samples)
    if np.abs(series[-2:]).max() > _SERIES_ERROR * np.abs(samples).max():
        return np.concatenate([_tabulate(function, half) for half in np.array_split(leases, 2)])
    return chebyshev.chebvander(2 * (np.log(leases) - low) / (high - low) - 1, nodes - 1) @ series
