"""Who enters a tiered market, each by its own policy."""

import numpy as np

from bandmarket.agents.operator import enters
from bandmarket.markets.tiered.schema import TieredKeys
from bandmarket.policies.bidding import Prospect
from bandmarket.policies.tiered import Partition, TieredProblem
from bandmarket.scenarios.schema import members
from bandmarket.simulator.compiled import Flags


def entry(
    scenario: TieredKeys, truth: TieredProblem, estimates: TieredProblem, partition: Partition
) -> Flags:
    """Each operator plays the entry game out with its own truth and estimates of the rest."""
    decisions = []
    for k, (name, spec) in enumerate(members(scenario.operators).items()):
        operator = truth.operators[k]
        view = estimates.seen_by(k, operator)
        among = view.entrants(partition).copy()
        worthwhile = bool(among[k])
        among[k] = True
        expected = view.outcome(partition, among, level=1)
        revenue = float(expected.revenues[k])
        profit = float(expected.profits[k])
        prospect = Prospect(
            scenario.lease, revenue, operator.min_revenue, worthwhile, profit, operator.min_profit
        )
        decisions.append(enters(spec.policy.checked(name), prospect))
    return np.array(decisions)
