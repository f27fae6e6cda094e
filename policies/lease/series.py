"""Revenue and profit over a whole range of leases, from a few integrals.

While the bidders stay the same, revenue and profit per slot are smooth in the logarithm of the
lease. So a few integrals fix a Chebyshev series, and the series values every lease between them
as accurately as the integral would.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import chebyshev

from bandmarket.simulator.compiled import Flags, Floats
from bandmarket.simulator.rounding import ROUNDING

if TYPE_CHECKING:
    from bandmarket.policies.lease.problem import LeaseProblem

NODES = 13
SERIES_ERROR = ROUNDING / 100


def accounts_over(problem: "LeaseProblem", leases: Floats, among: Flags) -> tuple[Floats, Floats]:
    """Revenue and profit per epoch, as `[lease, operator]`; profit is NaN if no one needs it."""
    if not problem.has_min_profit:
        return revenue_rates(problem, leases, among) * leases[:, None], np.array(np.nan)
    rates = tabulate(lambda lease: np.hstack(problem.accounts(lease, among)) / lease, leases)
    revenues, profits = np.hsplit(rates * leases[:, None], 2)
    return revenues, profits


def revenue_rates(problem: "LeaseProblem", leases: Floats, among: Flags) -> Floats:
    """Revenue per slot, as `[lease, operator]`."""
    return tabulate(lambda lease: problem.revenues(lease, among) / lease, leases)


def tabulate(function: Callable[[float], Floats], leases: Floats) -> Floats:
    """A smooth `function` at each lease, halving the range until a series fits it."""
    low, high = np.log(leases[[0, -1]])
    nodes = 7 if high - low < 0.04 else NODES
    if leases.size <= nodes:
        return np.array([function(lease) for lease in leases])
    points = chebyshev.chebpts2(nodes)
    samples = np.array([function(lease) for lease in np.exp(low + (high - low) * (points + 1) / 2)])
    series = np.linalg.solve(chebyshev.chebvander(points, nodes - 1), samples)
    if np.abs(series[-2:]).max() > SERIES_ERROR * np.abs(samples).max():
        return np.concatenate([tabulate(function, half) for half in np.array_split(leases, 2)])
    return chebyshev.chebvander(2 * (np.log(leases) - low) / (high - low) - 1, nodes - 1) @ series
