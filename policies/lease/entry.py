"""Max-min entry when operators know themselves, and only estimates of each other."""

from bandmarket.policies.bidding import Prospect
from bandmarket.policies.lease.problem import LeaseProblem


def prospects(truth: LeaseProblem, estimates: LeaseProblem, lease: int) -> list[Prospect]:
    """What each operator expects if every rival that might enter does (eqs. 16 and 17)."""
    believed = estimates.candidates(lease)
    common = estimates.revenues(lease, believed)
    candidates, thresholds = truth.candidates(lease), truth.thresholds(lease)
    found = []
    for k, operator in enumerate(truth.operators):
        if believed[k] and operator == estimates.operators[k]:
            revenue = common[k]
        else:
            field = believed.copy()
            field[k] = True
            revenue = estimates.seen_by(k, operator).revenues(lease, field)[k]
        worthwhile = bool(candidates[k] and revenue >= thresholds[k])
        found.append(Prospect(lease, float(revenue), operator.min_revenue, worthwhile))
    return found
