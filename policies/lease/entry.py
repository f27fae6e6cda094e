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
    worthwhile = truth.candidates(lease) & truth.suffices(lease, *accounts)
    return [
        Prospect(lease, revenue, operator.min_revenue, bool(enters), profit, operator.min_profit)
        for operator, enters, (revenue, profit) in zip(
            truth.operators, worthwhile, accounts.T.tolist(), strict=True
        )
    ]
