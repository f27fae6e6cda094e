"""A lease solution in words."""

from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.policies.lease import OptimalLease, SatisfyAll
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import counted, number, who_enters


def decision(
    scenario: LeaseScenario, lease: int | None, entrants: int, utilization: float | None
) -> str:
    policy = scenario.regulator.policy.create()
    if lease is None:
        whom = "every operator" if isinstance(policy, SatisfyAll) else "any operator"
        longest = counted(scenario.regulator.max_lease, "slot")
        return f"No lease of up to {longest} is expected to attract {whom}, so none is offered."
    slots = counted(lease, "slot")
    opening = f"With a lease of {slots},"
    if isinstance(policy, OptimalLease):
        found = "" if policy.method == "exact" else f" by method '{policy.method}'"
        believed = " on the estimates" * any(each.estimate for each in scenario.operators)
        opening = f"The best lease{found}{believed} is {slots}:"
    elif isinstance(policy, SatisfyAll):
        opening = f"The best lease meant to suit everyone is {slots}:"
    outcome = "" if utilization is None else f" and utilization is {number(utilization)}"
    return f"{opening} {who_enters(entrants, len(members(scenario.operators)))}{outcome}."


def caveats(scenario: LeaseScenario, lease: int | None, custom_bids: bool) -> list[str]:
    notes = []
    searched = isinstance(scenario.regulator.policy.create(), OptimalLease | SatisfyAll)
    if searched and lease == scenario.regulator.max_lease:
        notes.append("This is the longest lease searched; raise regulator.max_lease to look on.")
    if custom_bids:
        notes.append("The lease and entry were planned as if custom bidders bid their forecast.")
    return notes
