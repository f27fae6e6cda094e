"""Why a lease market is empty or its answer fragile, and what would help."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from bandmarket.markets.auctions import findings as auction_findings
from bandmarket.markets.auctions.checks import NUDGE, is_cliff, no_contest, with_demand
from bandmarket.markets.auctions.keys import reserve_key
from bandmarket.markets.auctions.regulators import regulators_aim
from bandmarket.markets.findings import Finding
from bandmarket.markets.lease import findings
from bandmarket.markets.lease.choice import choose_lease
from bandmarket.markets.lease.entry import entry
from bandmarket.markets.lease.inputs import problem_of
from bandmarket.markets.lease.schema import MAX_LEASE, LeaseScenario
from bandmarket.policies.aims import Goal
from bandmarket.policies.bidding import Prospect
from bandmarket.policies.lease import LeaseProblem
from bandmarket.policies.lease.entry import prospects
from bandmarket.policies.lease.scan import entry_changes, scan
from bandmarket.scenarios.schema import members
from bandmarket.simulator.compiled import Flags

_MARGIN = 0.05  # the shortfall in demand that an advised lease survives
_MOST_TRIED = 50
_STRETCH = 1.1  # times: a lease that a reserve lengthens by less is not worth a warning
_REACH = 100  # times the longest lease searched


class _Market(NamedTuple):
    entrants: int
    utilization: float


def examine(
    scenario: LeaseScenario, truth: LeaseProblem, lease: int | None, inside: Flags
) -> Iterator[Finding]:
    if not (lease and inside.any()):
        yield _why_empty(scenario, truth, lease)
        yield from _under_free_entry(scenario, lease)
        return
    yield from _stretched_by_reserve(scenario, lease)
    yield from no_contest(scenario, truth.sale(lease, inside), scenario.channels)
    before = truth.utilization(lease, inside)
    after = _at(with_demand(scenario, 1 - NUDGE), lease)
    if is_cliff(before, after.utilization):
        safer = _shortest(with_demand(scenario, 1 - _MARGIN), int(inside.sum()), lease)
        yield findings.cliff(
            nudge=-NUDGE,
            entrants=after.entrants,
            utilization=after.utilization,
            before=before,
            margin=_MARGIN,
            safer_lease=safer,
            safer_utilization=_at(scenario, safer).utilization if safer else 0.0,
        )


def why_out(name: str, prospect: Prospect, others: int, can_afford: bool) -> Finding:
    """Why an operator stays out of a market that others enter."""
    short_of = None
    expects = prospect.revenue
    needs = prospect.min_revenue
    if expects < needs:
        short_of = "revenue"
    elif prospect.min_profit is not None and prospect.profit < prospect.min_profit:
        short_of = "profit"
        expects = prospect.profit
        needs = prospect.min_profit
    return findings.stays_out(
        name=name,
        others=others,
        can_afford=can_afford,
        short_of=short_of,
        expects=expects / prospect.lease,
        needs=needs / prospect.lease,
    )


def _stretched_by_reserve(scenario: LeaseScenario, lease: int) -> Iterator[Finding]:
    if reserve_key(scenario) != "reserve" or not regulators_aim(scenario).searches:
        return
    unreserved = scenario.replace({"regulator.auction.reserve": None})
    without = choose_lease(unreserved, problem_of(unreserved, estimated=True)).lease
    if without and lease > _STRETCH * without:
        yield findings.reserve_stretches_lease(lease=lease, without=without)


def _under_free_entry(scenario: LeaseScenario, lease: int | None) -> Iterator[Finding]:
    """That the market is empty only by the paper's rule, if so."""
    if scenario.entry == "free":
        return
    free = scenario.replace(entry="free")
    choice = None
    if lease is None:
        everyone = regulators_aim(scenario).goal is Goal.EVERYONE
        lease = scan(problem_of(free, estimated=True), everyone)
        if lease is None:
            return
        choice = f"a lease of {scenario.measures.slots(lease)}"
    market = _at(free, lease)
    if market.utilization:
        yield auction_findings.free_entry_would_fill(
            entrants=market.entrants, operators=len(members(scenario.operators)), choice=choice
        )


def _why_empty(scenario: LeaseScenario, truth: LeaseProblem, lease: int | None) -> Finding:
    everyone = lease is None and regulators_aim(scenario).goal is Goal.EVERYONE
    wanted = len(members(scenario.operators)) if everyone else 1
    shortest = _shortest(scenario, wanted, start=1)
    if shortest is None:
        return findings.no_lease_attracts(everyone=everyone)
    beyond_search = shortest > scenario.regulator.max_lease
    if lease is None and not beyond_search and not _at(scenario, shortest).utilization:
        return findings.reserve_too_high(reserve_key=reserve_key(scenario))
    return findings.another_lease_attracts(
        shortest=shortest,
        everyone=everyone,
        cause=_cause(scenario, truth, lease) if lease else "too-short",
        beyond_search=lease is None and beyond_search,
    )


def _cause(scenario: LeaseScenario, truth: LeaseProblem, lease: int) -> findings.Cause:
    if truth.entry == "free":
        would_enter = any(truth.entrants(lease))
    else:
        views = prospects(truth, problem_of(scenario, estimated=True), lease)
        would_enter = any(each.worthwhile for each in views)
    if would_enter:
        return "policy"
    pays_alone = truth.suffices(lease, *truth.alone(lease)) & (truth.min_leases <= lease)
    if (pays_alone & truth.candidates(lease)).any():
        return "rivals"
    return "too-long" if pays_alone.any() else "too-short"


def _at(scenario: LeaseScenario, lease: int) -> _Market:
    truth = problem_of(scenario)
    inside = entry(scenario, truth, problem_of(scenario, estimated=True), lease)
    return _Market(int(inside.sum()), truth.utilization(lease, inside))


def _shortest(scenario: LeaseScenario, entrants: int, start: int) -> int | None:
    """The shortest lease from `start` at which so many enter.

    Theory with everything known names the candidates. Wrong estimates or a policy's own rule can
    put entry later, and then the lease is doubled and bisected.
    """

    def works(lease: int) -> bool:
        return _at(scenario, lease).entrants >= entrants

    near = min(max(scenario.regulator.max_lease, start, 1000), MAX_LEASE)
    far = min(_REACH * near, MAX_LEASE)
    tried = chain.from_iterable(
        _worth_trying(scenario, entrants, start, end) for end in (near, far)
    )
    found = next(filter(works, tried), None)
    if found is None or found == start or not works(found - 1):
        return found
    return start + bisect_left(range(start, found), True, key=works)


def _worth_trying(scenario: LeaseScenario, entrants: int, start: int, end: int) -> Iterator[int]:
    changes = entry_changes(replace(problem_of(scenario), max_lease=end))
    hopeful = (lease for lease, count in changes if count >= entrants and lease >= start)
    yield from islice(hopeful, _MOST_TRIED)
    doubled = (start * 2**step for step in range(end.bit_length()))
    yield from (each for each in doubled if each <= end)
