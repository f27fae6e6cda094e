"""Max-min entry when operators know themselves, and only estimates of each other."""

import numpy as np

from bandmarket.policies.bidding import Prospect
from bandmarket.policies.lease.problem import LeaseProblem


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
        Prospect(
            lease=lease,
            revenue=revenues.item(k),
            min_revenue=operator.min_revenue,
            worthwhile=bool(worthwhile[k]),
            profit=profits.item(k),
            min_profit=operator.min_profit,
        )
        for k, operator in enumerate(truth.operators)
    ]
