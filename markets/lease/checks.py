"""Why a lease market is empty or its answer fragile, and what would help."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from bandmarket.markets.auctions.checks import NUDGE, is_cliff, no_contest, with_demand
from bandmarket.markets.auctions.regulators import regulators_aim
from bandmarket.markets.findings import Finding
from bandmarket.markets.lease import findings
from bandmarket.markets.lease.entry import entry
from bandmarket.markets.lease.inputs import problem_of
from bandmarket.markets.lease.schema import MAX_LEASE, LeaseScenario
from bandmarket.policies.aims import Goal
from bandmarket.policies.bidding import Prospect
from bandmarket.policies.lease import LeaseProblem
from bandmarket.policies.lease.entry import prospects
from bandmarket.policies.lease.scan import entry_changes
from bandmarket.scenarios.schema import members
from bandmarket.simulator.compiled import Flags

_MARGIN = 0.05  # the shortfall in demand that an advised lease survives
_MOST_TRIED = 50
_REACH = 100  # times the longest lease searched


class _Market(NamedTuple):
    entrants: int
    utilization: float


def examine(
    scenario: LeaseScenario, truth: LeaseProblem, lease: int | None, inside: Flags
) -> Iterator[Finding]:
    if not (lease and inside.any()):
        yield _why_empty(scenario, truth, lease)
        return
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


def _why_empty(scenario: LeaseScenario, truth: LeaseProblem, lease: int | None) -> Finding:
    everyone = lease is None and regulators_aim(scenario).goal is Goal.EVERYONE
    wanted = len(members(scenario.operators)) if everyone else 1
    shortest = _shortest(scenario, wanted, start=1)
    if shortest is None:
        return findings.no_lease_attracts(everyone=everyone)
    beyond_search = shortest > scenario.regulator.max_lease
    if lease is None and not beyond_search and not _at(scenario, shortest).utilization:
        return findings.reserve_too_high()
    return findings.another_lease_attracts(
        shortest=shortest,
        everyone=everyone,
        cause=_cause(scenario, truth, lease) if lease else "too-short",
        beyond_search=lease is None and beyond_search,
    )


def _cause(scenario: LeaseScenario, truth: LeaseProblem, lease: int) -> findings.Cause:
    views = prospects(truth, problem_of(scenario, estimated=True), lease)
    if any(each.worthwhile for each in views):
        return "policy"
    operators = np.arange(len(truth.operators))
    alone = [truth.suffices(lease, *truth.accounts(lease, operators == k))[k] for k in operators]
    pays_alone = np.array(alone) & (truth.min_leases <= lease)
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

    longest = min(_REACH * max(scenario.regulator.max_lease, start, 1000), MAX_LEASE)
    changes = entry_changes(replace(problem_of(scenario), max_lease=longest))
    hopeful = (lease for lease, count in changes if count >= entrants and lease >= start)
    doubled = (start * 2**step for step in range(longest.bit_length()))
    tried = chain(islice(hopeful, _MOST_TRIED), (each for each in doubled if each <= longest))
    found = next(filter(works, tried), None)
    if found is None or found == start or not works(found - 1):
        return found
    return start + bisect_left(range(start, found), True, key=works)
