"""Who enters a lease market, each by its own policy."""

import numpy as np

from bandmarket.agents.operator import enters
from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.policies.lease import LeaseProblem
from bandmarket.policies.lease.entry import prospects
from bandmarket.scenarios.schema import members
from bandmarket.simulator.compiled import Flags


def entry(
    scenario: LeaseScenario, truth: LeaseProblem, estimates: LeaseProblem, lease: int
) -> Flags:
    specs = members(scenario.operators).items()
    views = zip(specs, prospects(truth, estimates, lease), strict=True)
    return np.array([enters(spec.policy.checked(name), view) for (name, spec), view in views])
