"""A lease solution in words: the answer, and each kind of finding."""

from typing import Literal

from bandmarket.markets.auctions.findings import cliff_sentence, lower_reserve
from bandmarket.markets.auctions.keys import reserve_key
from bandmarket.markets.auctions.regulators import regulators_aim
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Severity, Words, note, warning
from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.policies.aims import Goal
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import change, counted, who_enters

Cause = Literal["too-short", "too-long", "rivals", "policy"]
"""Why no one enters at a lease."""

_CAUSES: dict[Cause, str] = {
    "too-short": "At a shorter one, expected revenue or profit falls short of what they need.",
    "too-long": "Those whom this lease would pay cannot afford so long a one (max_lease).",
    "rivals": "Each operator stays out because it expects its rivals to enter.",
    "policy": "Entry would pay, but the operators' own policies keep them out.",
}
_WHOM = {False: "anyone", True: "every operator"}


def no_lease(scenario: LeaseScenario) -> str:
    aim = "attract any operator"
    if regulators_aim(scenario).goal is Goal.EVERYONE:
        aim = "attract every operator"
    if reserve_key(scenario):
        aim += " and sell a licence"
    longest = scenario.measures.slots(scenario.regulator.max_lease)
    return f"No lease of up to {longest} is expected to {aim}, so none is offered."


def answer(
    scenario: LeaseScenario, lease: int, entrants: int, utilization: float | None, tied: bool
) -> str:
    units = scenario.measures
    outcome = who_enters(entrants, len(members(scenario.operators)))
    if utilization is not None:
        outcome += f" and utilization is {Wording(units).rate(utilization)}"
    return f"{_opening(scenario, units.slots(lease), tied)} {outcome}."


def _opening(scenario: LeaseScenario, length: str, tied: bool) -> str:
    aim = regulators_aim(scenario)
    if aim.goal is Goal.ROBUST:
        return f"The best lease under the uncertainty is {length}: on the central estimate,"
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
            f" A lease of {say.duration(safer_lease)} would keep as many in with {margin:.0%} less "
            f"demand; on the central estimate it gives {say.rate(safer_utilization)}, "
            f"{change(safer_utilization, before)}."
        )
    return Words(cliff_sentence(nudge, entrants, say.rate(utilization)), advice)


@warning("no-lease-attracts", Severity.EMPTY)
def no_lease_attracts(say: Wording, *, everyone: bool) -> Words:
    return Words(
        f"No other lease would attract {_WHOM[everyone]} either.",
        "Operators need more than a lease that they can afford would earn them. Lower their "
        "min_revenue or min_profit, raise their max_lease, add channels, or lower any reserve.",
    )


@warning("reserve-too-high", Severity.EMPTY)
def reserve_too_high(say: Wording, *, reserve_key: str | None = "reserve") -> Words:
    text = "Operators would enter, but no bid would reach the reserve."
    return Words(text, lower_reserve(reserve_key))


@warning("reserve-stretches-lease", Severity.MISLEADING)
def reserve_stretches_lease(say: Wording, *, lease: int, without: int) -> Words:
    return Words(
        f"The reserve stretches the best lease from {say.duration(without)} to "
        f"{say.duration(lease)}, only because a longer lease dilutes it. "
        "regulator.auction.reserve_rate sets a reserve that grows with the lease.",
        "regulator.auction.reserve is the same sum however long a licence lasts.",
    )


@warning("another-lease-attracts", Severity.EMPTY)
def another_lease_attracts(
    say: Wording, *, shortest: int, everyone: bool, cause: Cause, beyond_search: bool
) -> Words:
    text = f"The shortest lease that attracts {_WHOM[everyone]} is {say.duration(shortest)}."
    if cause != "too-short":
        text = f"{_CAUSES[cause]} {text}"
    advice = ""
    if cause == "too-short":
        advice = _CAUSES[cause]
    if beyond_search:
        advice += " Raise regulator.max_lease to reach it."
    return Words(text, advice.strip())


@warning("longest-lease-searched", Severity.FRAGILE)
def longest_searched(say: Wording) -> Words:
    return Words(
        "This is the longest lease searched, and a longer one may be better.",
        "Raise regulator.max_lease to search longer leases.",
    )


@note("operator-stays-out")
def stays_out(
    say: Wording,
    *,
    name: str,
    others: int,
    can_afford: bool,
    short_of: str | None,
    expects: float,
    needs: float,
) -> str:
    """`short_of` is "revenue" or "profit", if either is why."""
    reason = "the market's entry rule or its own policy says so"
    if not can_afford:
        reason = "the lease is longer than its max_lease"
    elif short_of:
        reason = (
            f"it expects {short_of} {say.money(expects)}, and its min_{short_of} comes to "
            f"{say.money(needs)}"
        )
    text = f"{name} stays out: {reason}."
    if others:
        text += f" {counted(others, 'other')} too."
    return text
