"""Why a lease market is empty or its answer fragile, and what would help."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from bandmarket.markets.auctions.caveats import (
    LOWER_RESERVE,
    NUDGE,
    change,
    cliff,
    no_contest,
    with_demand,
)
from bandmarket.markets.lease.entry import entry
from bandmarket.markets.lease.inputs import problem_of
from bandmarket.markets.lease.schema import MAX_LEASE, LeaseScenario
from bandmarket.markets.protocol import Caveat
from bandmarket.policies.lease import LeaseProblem, SatisfyAll
from bandmarket.policies.lease.scan import entry_changes
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import number
from bandmarket.simulator.compiled import Flags

_MARGIN = 0.05  # the shortfall in demand that an advised lease survives
_MOST_TRIED = 50
_REACH = 100  # times the longest lease searched


def caveats(
    scenario: LeaseScenario, truth: LeaseProblem, lease: int | None, inside: Flags
) -> Iterator[Caveat]:
    entrants, utilization = int(inside.sum()), truth.utilization(lease or 1, inside)
    if not (lease and entrants):
        yield _empty(scenario, lease)
        return
    yield from no_contest(scenario, truth.sale(lease, inside), scenario.channels)
    left, after = _at(with_demand(scenario, 1 - NUDGE), lease)
    if warning := cliff("less", utilization, after, left):
        advice = "Entry only just pays at this lease."
        if safer := _shortest(with_demand(scenario, 1 - _MARGIN), entrants, lease):
            value = _at(scenario, safer)[1]
            advice += (
                f" One of {scenario.measures.slots(safer)} would keep as many in with "
                f"{_MARGIN:.0%} less demand; as written, it gives {number(value)}, "
                f"{change(value, utilization)}."
            )
        yield Caveat(warning, advice)


def _empty(scenario: LeaseScenario, lease: int | None) -> Caveat:
    everyone = lease is None and isinstance(scenario.regulator.policy.create(), SatisfyAll)
    whom = "every operator" if everyone else "anyone"
    shortest = _shortest(scenario, len(members(scenario.operators)) if everyone else 1, 1)
    if shortest is None:
        return Caveat(
            f"No other lease would attract {whom} either.",
            "Operators need more than a lease that they can afford would earn them. Lower their "
            "min_revenue or min_profit, raise their max_lease, add channels, or lower any reserve.",
        )
    if (
        lease is None
        and shortest <= scenario.regulator.max_lease
        and not _at(scenario, shortest)[1]
    ):
        return Caveat("Operators would enter, but no bid would reach the reserve.", LOWER_RESERVE)
    advice = "At a shorter one, expected revenue or profit falls short of what they need."
    if lease and lease > shortest:
        advice = "This lease is longer than they can afford (max_lease), or draws too many rivals."
    if lease is None and shortest > scenario.regulator.max_lease:
        advice += " Raise regulator.max_lease to reach it."
    return Caveat(
        f"The shortest lease that attracts {whom} is {scenario.measures.slots(shortest)}.", advice
    )


def _at(scenario: LeaseScenario, lease: int) -> tuple[int, float]:
    """How many enter at `lease`, and the utilization."""
    truth = problem_of(scenario)
    inside = entry(scenario, truth, problem_of(scenario, estimated=True), lease)
    return int(inside.sum()), truth.utilization(lease, inside)


def _shortest(scenario: LeaseScenario, entrants: int, start: int) -> int | None:
    """The shortest lease from `start` at which so many enter.

    Theory with everything known names the candidates. Wrong estimates or a policy's own rule can
    put entry later, and then the lease is doubled and bisected.
    """

    def works(lease: int) -> bool:
        return _at(scenario, lease)[0] >= entrants

    longest = min(_REACH * max(scenario.regulator.max_lease, start, 1000), MAX_LEASE)
    changes = entry_changes(replace(problem_of(scenario), max_lease=longest))
    hopeful = (lease for lease, count in changes if count >= entrants and lease >= start)
    doubled = (start * 2**step for step in range(longest.bit_length()))
    for leases in (islice(hopeful, _MOST_TRIED), (each for each in doubled if each <= longest)):
        if (high := next(filter(works, leases), None)) is not None:
            low = high - 1 if high == start or not works(high - 1) else start - 1
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (low, middle) if works(middle) else (middle, high)
            return high
    return None
