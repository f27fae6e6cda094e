"""What an operator expects from entering."""

import numpy as np

from bandmarket.policies.bidding import Prospect
from bandmarket.policies.lease.problem import LeaseOperator, LeaseProblem
from bandmarket.simulator.compiled import Flags


def prospects(truth: LeaseProblem, estimates: LeaseProblem, lease: int) -> list[Prospect]:
    """What each operator expects if every rival that might enter does (eqs. 16 and 17).

    Parameters
    ----------
    truth, estimates : LeaseProblem
        The operators as each knows itself, and as everyone else believes them.
    lease : int
        The lease on offer, in slots.

    Returns
    -------
    list of Prospect
        One for each operator, with its revenue and profit per epoch.
    """
    believed = estimates.candidates(lease)
    accounts = np.array(estimates.accounts(lease, believed))
    for k, operator in enumerate(truth.operators):
        if not (believed[k] and operator == estimates.operators[k]):
            field = believed.copy()
            field[k] = True
            own = estimates.seen_by(k, operator).accounts(lease, field)
            accounts[:, k] = np.array(own)[:, k]
    revenues, profits = accounts
    worthwhile = truth.candidates(lease) & truth.suffices(lease, revenues, profits)
    return [
        _prospect(operator, lease, revenues.item(k), profits.item(k), bool(worthwhile[k]))
        for k, operator in enumerate(truth.operators)
    ]


def prospect_among(truth: LeaseProblem, lease: int, k: int, inside: Flags) -> Prospect:
    """What operator `k` expects beside the entrants `inside`, whether or not it is one of them."""
    revenues, profits = truth.accounts(lease, inside | (np.arange(inside.size) == k))
    return _prospect(truth.operators[k], lease, revenues.item(k), profits.item(k), bool(inside[k]))


def _prospect(
    operator: LeaseOperator, lease: int, revenue: float, profit: float, worthwhile: bool
) -> Prospect:
    return Prospect(
        lease=lease,
        revenue=revenue,
        min_revenue=operator.min_revenue,
        worthwhile=worthwhile,
        profit=profit,
        min_profit=operator.min_profit,
    )
