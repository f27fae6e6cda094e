"""The lease market under stress: the best lease, against longer ones that leave a margin."""

from typing import Any

from bandmarket.markets.auctions.stresses import BIDDER_STRESSORS
from bandmarket.markets.common.stressors import StressPlan, rivals
from bandmarket.markets.lease.inputs import problem_of
from bandmarket.markets.lease.schema import MAX_LEASE, LeaseScenario
from bandmarket.policies.lease import best_lease

_MARGINS = (1.25, 2)


def stress_plan(scenario: LeaseScenario) -> StressPlan:
    policies: dict[str, Any] = {"optimal": "optimal", "satisfy-all": "satisfy-all"}
    if best := best_lease(problem_of(scenario, estimated=True)).lease:
        for margin in _MARGINS:
            lease = min(round(margin * best), MAX_LEASE)
            policies[f"fixed(lease={lease})"] = {"name": "fixed", "lease": lease}
    return StressPlan(
        "the regulator",
        rivals("regulator.policy", scenario.regulator.policy, policies),
        "utilization",
        {"epochs": min(scenario.run.epochs, 40)},
        BIDDER_STRESSORS,
    )
