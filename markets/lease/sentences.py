"""A lease solution in words."""

from bandmarket.markets.auctions.keys import rule_in_theory
from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.policies.bidding import Prospect
from bandmarket.policies.lease import OptimalLease, SatisfyAll
from bandmarket.policies.robust import Robust
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.units import Units
from bandmarket.scenarios.words import counted, who_enters


def decision(
    scenario: LeaseScenario, lease: int | None, entrants: int, utilization: float | None, tied: bool
) -> str:
    policy, units = scenario.regulator.policy.create(), scenario.measures
    if lease is None:
        aim = "attract every operator" if isinstance(policy, SatisfyAll) else "attract any operator"
        if rule_in_theory(scenario).reserve:
            aim += " and sell a licence"
        longest = units.slots(scenario.regulator.max_lease)
        return f"No lease of up to {longest} is expected to {aim}, so none is offered."
    slots = units.slots(lease)
    opening = f"With a lease of {slots},"
    if isinstance(policy, OptimalLease):
        found = "" if policy.method == "exact" else f" by method '{policy.method}'"
        believed = " on the estimates" * any(each.estimate for each in scenario.operators)
        opening = f"The best lease{found}{believed} is {slots}:"
    elif isinstance(policy, SatisfyAll):
        opening = f"The best lease meant to suit everyone is {slots}:"
    elif isinstance(policy, Robust):
        opening = f"The best lease under the uncertainty is {slots}. As written,"
    if tied and isinstance(policy, OptimalLease | SatisfyAll):
        opening = f"Several leases tie, and the shortest is {slots}:"
    outcome = ""
    if utilization is not None:
        outcome = f" and utilization is {units.in_money(utilization)}" + " a slot" * bool(
            units.money
        )
    return f"{opening} {who_enters(entrants, len(members(scenario.operators)))}{outcome}."


def notes(scenario: LeaseScenario, lease: int | None, custom_bids: bool) -> list[str]:
    notes = []
    searched = isinstance(scenario.regulator.policy.create(), OptimalLease | SatisfyAll | Robust)
    if searched and lease == scenario.regulator.max_lease:
        notes.append("This is the longest lease searched; raise regulator.max_lease to look on.")
    if custom_bids:
        notes.append(
            "The lease and entry were planned with built-in policies standing in for yours."
        )
    return notes


def why_out(name: str, prospect: Prospect, others: int, units: Units) -> str:
    """Why an operator stays out of a market that others enter."""
    reason = "it cannot afford the lease, or its own policy says so"
    if prospect.revenue < prospect.min_revenue:
        reason = (
            f"it expects revenue {units.in_money(prospect.revenue)} per epoch, and its "
            f"min_revenue is {prospect.min_revenue:g}"
        )
    elif prospect.min_profit is not None and prospect.profit < prospect.min_profit:
        reason = (
            f"it expects profit {units.in_money(prospect.profit)} per epoch, and its min_profit is "
            f"{prospect.min_profit:g}"
        )
    return f"{name} stays out: {reason}." + f" {counted(others, 'other')} too." * bool(others)
