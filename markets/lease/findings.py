"""A lease solution in words: the answer, and each kind of finding."""

from bandmarket.markets.auctions.findings import LOWER_RESERVE, cliff_sentence
from bandmarket.markets.auctions.keys import rule_in_theory
from bandmarket.markets.auctions.regulators import regulators_aim
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Severity, Words, note, warning
from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.policies.aims import Goal
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import change, counted, number, who_enters

_WHOM = {False: "anyone", True: "every operator"}


def no_lease(scenario: LeaseScenario) -> str:
    aim = "attract any operator"
    if regulators_aim(scenario).goal is Goal.EVERYONE:
        aim = "attract every operator"
    if rule_in_theory(scenario).reserve:
        aim += " and sell a licence"
    longest = scenario.measures.slots(scenario.regulator.max_lease)
    return f"No lease of up to {longest} is expected to {aim}, so none is offered."


def answer(
    scenario: LeaseScenario, lease: int, entrants: int, utilization: float | None, tied: bool
) -> str:
    units = scenario.measures
    outcome = who_enters(entrants, len(members(scenario.operators)))
    if utilization is not None:
        outcome += f" and utilization is {units.in_money(utilization)}"
        if units.money:
            outcome += " a slot"
    return f"{_opening(scenario, units.slots(lease), tied)} {outcome}."


def _opening(scenario: LeaseScenario, length: str, tied: bool) -> str:
    aim = regulators_aim(scenario)
    if aim.goal is Goal.ROBUST:
        return f"The best lease under the uncertainty is {length}. As written,"
    if not aim.searches:
        return f"With a lease of {length},"
    if tied:
        return f"Several leases tie, and the shortest is {length}:"
    if aim.goal is Goal.EVERYONE:
        return f"The best lease meant to suit everyone is {length}:"
    best = "The best lease"
    if aim.method:
        best += f" by method '{aim.method}'"
    if any(each.estimate for each in scenario.operators):
        best += " on the estimates"
    return f"{best} is {length}:"


@warning("lease-cliff", Severity.FRAGILE)
def cliff(
    say: Wording,
    *,
    nudge: float,
    entrants: int,
    utilization: float,
    before: float,
    margin: float,
    safer_lease: int | None,
    safer_utilization: float,
) -> Words:
    advice = "Entry only just pays at this lease."
    if safer_lease:
        advice += (
            f" One of {say.duration(safer_lease)} would keep as many in with {margin:.0%} less "
            f"demand; as written, it gives {number(safer_utilization)}, "
            f"{change(safer_utilization, before)}."
        )
    return Words(cliff_sentence(nudge, entrants, utilization), advice)


@warning("no-lease-attracts", Severity.EMPTY)
def no_lease_attracts(say: Wording, *, everyone: bool) -> Words:
    return Words(
        f"No other lease would attract {_WHOM[everyone]} either.",
        "Operators need more than a lease that they can afford would earn them. Lower their "
        "min_revenue or min_profit, raise their max_lease, add channels, or lower any reserve.",
    )


@warning("reserve-too-high", Severity.EMPTY)
def reserve_too_high(say: Wording) -> Words:
    return Words("Operators would enter, but no bid would reach the reserve.", LOWER_RESERVE)


@warning("another-lease-attracts", Severity.EMPTY)
def another_lease_attracts(
    say: Wording, *, shortest: int, everyone: bool, is_shorter: bool, beyond_search: bool
) -> Words:
    advice = "At a shorter one, expected revenue or profit falls short of what they need."
    if is_shorter:
        advice = "This lease is longer than they can afford (max_lease), or draws too many rivals."
    if beyond_search:
        advice += " Raise regulator.max_lease to reach it."
    text = f"The shortest lease that attracts {_WHOM[everyone]} is {say.duration(shortest)}."
    return Words(text, advice)


@note("longest-lease-searched")
def longest_searched(say: Wording) -> str:
    return "This is the longest lease searched; raise regulator.max_lease to look on."


@note("operator-stays-out")
def stays_out(
    say: Wording, *, name: str, others: int, short_of: str | None, expects: float, needs: float
) -> str:
    """`short_of` is "revenue" or "profit", if either is why."""
    reason = "it cannot afford the lease, or its own policy says so"
    if short_of:
        reason = (
            f"it expects {short_of} {say.money(expects)}, and its min_{short_of} comes to "
            f"{say.money(needs)}"
        )
    text = f"{name} stays out: {reason}."
    if others:
        text += f" {counted(others, 'other')} too."
    return text
