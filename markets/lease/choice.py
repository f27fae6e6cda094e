"""Asking the regulator's policy for a lease."""

from dataclasses import replace

from bandmarket.markets.auctions.regulators import briefed_regulator
from bandmarket.markets.lease.inputs import problem_of
from bandmarket.markets.lease.schema import MAX_LEASE, LeaseScenario
from bandmarket.policies.lease import LeaseChoice, LeaseProblem, LeaseRegulator


def choose_lease(scenario: LeaseScenario, estimates: LeaseProblem) -> LeaseChoice:
    decider = briefed_regulator(scenario, problem_of)
    policy: LeaseRegulator = decider.policy
    choice = decider.ask(policy.choose_lease, estimates)
    if not isinstance(choice, LeaseChoice):
        choice = LeaseChoice(choice)
    elif choice.lease is None:
        return choice
    return replace(choice, lease=decider.whole(choice.lease, "the lease", None, 1, MAX_LEASE))
