"""Why a tiered market is empty or its answer fragile, and what would help."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bandmarket.markets.auctions import findings as auction_findings
from bandmarket.markets.auctions.checks import NUDGE, is_cliff, no_contest, with_demand
from bandmarket.markets.auctions.regulators import regulators_aim
from bandmarket.markets.findings import Finding
from bandmarket.markets.tiered import findings
from bandmarket.markets.tiered.entry import entry
from bandmarket.markets.tiered.inputs import as_met, both_problems
from bandmarket.markets.tiered.schema import TieredKeys
from bandmarket.policies.aims import Goal
from bandmarket.policies.tiered import Outcome, Partition, PartitionChoice, TieredProblem
from bandmarket.policies.tiered.widths import counts_giving
from bandmarket.simulator.rounding import ROUNDING

_DWARFS = 10  # times
_LONGEST = 10_000_000
_NOTICEABLE_SKEW = 0.35


def solver_findings(
    choice: PartitionChoice, problem: TieredProblem, outcome: Outcome
) -> Iterator[Finding]:
    """Where the search, the entry rule or the integrator may have fallen short."""
    if choice.at_bound:
        yield findings.most_channels_searched()
    if choice.ties and outcome.entrants.any():
        yield findings.tied_plans(others=choice.ties)
    tried = set(problem.channel_counts)
    widths = problem.widths or ()
    if left := [
        each for each in widths if tried.isdisjoint(counts_giving(problem.capacity, [each]))
    ]:
        yield findings.widths_not_tried(widths=left)
    rules = problem.rules
    if problem.entry != "free" and rules.licensed_efficiency > rules.unlicensed_efficiency:
        yield findings.entrant_may_help()
    if problem.entry_is_misjudged(choice.partition):
        yield findings.entry_misjudged()
    if outcome.capped:
        yield findings.integrator_capped()
    chances = outcome.licence_chances
    contested = ((chances > ROUNDING) & (chances < 1 - ROUNDING)).any(axis=1)
    skewness = problem.licences(*choice.partition)[contested, -1]
    if (np.abs(skewness) > _NOTICEABLE_SKEW).any():
        yield findings.skewed_bids()
    if not outcome.entrants.all():
        yield findings.outsiders_demand()


def examine(
    scenario: TieredKeys, truth: TieredProblem, partition: Partition, outcome: Outcome
) -> Iterator[Finding]:
    demand = scenario.mean_demand
    if scenario.capacity > _DWARFS * demand or demand > _DWARFS * scenario.capacity:
        yield findings.out_of_scale(demand=demand, capacity=scenario.capacity)
    if not outcome.entrants.any():
        yield _why_empty(scenario, truth, partition)
        yield from _under_free_entry(scenario, partition)
        return
    if outcome.sale:
        yield from no_contest(scenario, outcome.sale, partition.licensed)
    for nudge in (-NUDGE, NUDGE):
        nudged = _at(with_demand(scenario, 1 + nudge), partition)
        if is_cliff(outcome.utilization, nudged.utilization):
            left = int(nudged.entrants.sum())
            yield findings.cliff(nudge=nudge, entrants=left, utilization=nudged.utilization)
            return


def _under_free_entry(scenario: TieredKeys, partition: Partition) -> Iterator[Finding]:
    """That the market is empty only by the paper's rule, if so."""
    if scenario.entry == "free":
        return
    inside = _at(scenario.replace(entry="free"), partition).entrants
    if inside.any():
        yield auction_findings.free_entry_would_fill(
            entrants=int(inside.sum()), operators=inside.size, choice=None
        )


def _why_empty(scenario: TieredKeys, truth: TieredProblem, partition: Partition) -> Finding:
    """Revenue grows with the lease, so a need that is a fixed amount is met by a longer one."""
    if regulators_aim(scenario).goal is not Goal.GIVEN:
        quick = replace(truth, integrator="sobol")
        partition = max(truth.partitions(), key=lambda each: _best_cover(quick, each))

    def works(lease: int) -> bool:
        return bool(_at(scenario.replace(lease=lease), partition).entrants.any())

    high = scenario.lease
    while not works(high):
        if high >= _LONGEST:
            shares = any(spec.min_revenue_share for spec in scenario.operators)
            free = scenario.entry == "free"
            return findings.no_longer_lease_attracts(needs_are_shares=shares, free_entry=free)
        high = min(4 * high, _LONGEST)
    low = max(high // 4, scenario.lease)
    shortest = low + bisect_left(range(low, high), True, key=works)
    return findings.longer_lease_attracts(shortest=shortest, **partition._asdict())


def _best_cover(problem: TieredProblem, partition: Partition) -> float:
    """The largest share of its need that any operator earns, against the rivals that it fears."""
    needs = [max(each.min_revenue, each.min_profit or 0.0, 1e-300) for each in problem.operators]
    fields = np.ones((1, len(needs)), bool)
    if problem.entry == "free":
        fields = np.eye(len(needs), dtype=bool)
    revenues = np.array([problem.outcome(partition, among, level=0).revenues for among in fields])
    with np.errstate(over="ignore"):
        return float((revenues / needs).max())


def _at(scenario: TieredKeys, partition: Partition) -> Outcome:
    scenario = scenario.replace(integrator="sobol")
    truth, estimates = both_problems(scenario)
    inside = entry(scenario, truth, estimates, partition)
    return as_met(scenario, truth).outcome(partition, inside, level=1)
