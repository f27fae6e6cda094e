"""The exact search for the lease that does best over many possible markets."""

from collections.abc import Callable, Sequence

import numpy as np

from bandmarket.policies.free_entry import after_exits, runs
from bandmarket.policies.lease.game import LeaseGame
from bandmarket.policies.lease.problem import LeaseProblem
from bandmarket.policies.lease.scan import (
    candidates_over,
    shortest_hopeful,
    stretches,
    utilization_over,
)
from bandmarket.policies.lease.series import accounts_over
from bandmarket.policies.ranking import Merit, leaders
from bandmarket.simulator.compiled import Flags, Floats
from bandmarket.simulator.progress import steps

LeaseMarket = tuple[LeaseProblem, LeaseProblem]
"""The truth, and what operators believe of each other."""


def robust_lease(markets: Sequence[LeaseMarket], score: Callable[[Floats], Floats]) -> int | None:
    """The shortest lease with the best `score` of utilization, which rises with each market's.

    A tie is broken by the mean. Every lease is valued, until the markets' ceilings show that no
    longer one can be better.
    """
    shortest = min(shortest_hopeful(truth) for truth, _ in markets)
    longest = min(truth.max_lease for truth, _ in markets)
    chosen = None
    best = Merit(0.0, 0.0)
    for first, last in steps("Scanning ranges of leases", list(stretches([(shortest, longest)]))):
        ceilings = np.array([truth.ceiling(first) for truth, _ in markets])
        if not Merit(float(score(ceilings)), ceilings.mean()).beats(best):
            break
        leases = np.arange(first, last + 1, dtype=float)
        by_market = np.array([_utilization(*market, leases) for market in markets])
        scores = score(by_market)
        means = by_market.mean(axis=0)
        place = int(leaders(scores, means).argmax())
        merit = Merit(scores[place], means[place])
        if merit.beats(best):
            best = merit
            chosen = first + place
    return chosen


def _utilization(truth: LeaseProblem, believed: LeaseProblem, leases: Floats) -> Floats:
    """Those who enter on a mistaken belief, and then fall short, count as having left."""
    if truth.entry == "free":
        return utilization_over(truth, leases)[1]
    game = LeaseGame(truth, leases)
    stays = after_exits(game, _enters(truth, believed, leases))
    return np.concatenate([game.utilization(stays[run[0]], run) for run in runs(stays)])


def _enters(truth: LeaseProblem, believed: LeaseProblem, leases: Floats) -> Flags:
    """As [lease, operator], by the rule of `prospects`."""
    enters = candidates_over(truth, leases)
    rivals = candidates_over(believed, leases)
    revenues, profits = np.zeros((2, *enters.shape))
    for run in runs(rivals):
        for k in np.flatnonzero(enters[run].any(axis=0)).tolist():
            operator = truth.operators[k]
            if operator.min_revenue or operator.min_profit is not None:
                field = rivals[run[0]] | (np.arange(len(truth.operators)) == k)
                revenue, profit = accounts_over(believed.seen_by(k, operator), leases[run], field)
                revenues[run, k] = revenue[:, k]
                profits[run, k] = np.broadcast_to(profit, revenue.shape)[:, k]
    return enters & truth.suffices(leases[:, None], revenues, profits)
