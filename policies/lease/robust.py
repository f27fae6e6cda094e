"""The exact search for the lease that does best over many possible markets."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from bandmarket.policies.lease.problem import LeaseProblem
from bandmarket.policies.lease.scan import accounts_over, revenue_rates, runs_of, stretches
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.rounding import ROUNDING

LeaseMarket = tuple[LeaseProblem, LeaseProblem]
"""The truth, and what operators believe of each other."""


def robust_lease(markets: Sequence[LeaseMarket], score: Callable[[Floats], Floats]) -> int | None:
    """The shortest lease with the best `score` of utilization, which rises with each market's.

    Every lease is valued, until the markets' ceilings show that no longer one can be better.
    """
    end = min(truth.max_lease for truth, _ in markets) + 1
    start = min(truth.min_leases.min() for truth, _ in markets)
    changes = [
        each
        for _, believed in markets
        for each in (*believed.min_leases, *np.floor(believed.column("max_lease")) + 1)
    ]
    edges = np.unique(np.clip([start, *changes, end], min(start, end), end)).astype(int).tolist()
    chosen = None
    best = 0.0
    for first, last in stretches((low, stop - 1) for low, stop in pairwise(edges)):
        ceilings = np.array([truth.ceiling(first) for truth, _ in markets])
        if score(ceilings) <= best * (1 + ROUNDING):
            break
        leases = np.arange(first, last + 1, dtype=float)
        by_market = [_utilization(truth, believed, leases) for truth, believed in markets]
        scores = score(np.array(by_market))
        if scores.max() > best * (1 + ROUNDING):
            best = float(scores.max())
            chosen = first + int(np.argmax(scores >= best * (1 - ROUNDING)))
    return chosen


def _utilization(truth: LeaseProblem, believed: LeaseProblem, leases: Floats) -> Floats:
    """At `leases` over which the believed candidates stay the same; entry is as in `prospects`."""
    column = leases[:, None]
    rivals = believed.candidates(leases[0])
    enters = (truth.min_leases <= column) & (column <= truth.column("max_lease"))
    revenues, profits = np.zeros((2, *enters.shape))
    for k in np.flatnonzero(enters.any(axis=0)).tolist():
        operator = truth.operators[k]
        if operator.min_revenue or operator.min_profit is not None:
            field = rivals | (np.arange(rivals.size) == k)
            revenue, profit = accounts_over(believed.seen_by(k, operator), leases, field)
            revenues[:, k] = revenue[:, k]
            profits[:, k] = np.broadcast_to(profit, enters.shape)[:, k]
    enters &= truth.suffices(column, revenues, profits)
    return np.concatenate(
        [revenue_rates(truth, run, inside).sum(axis=1) for run, inside in runs_of(leases, enters)]
    )
