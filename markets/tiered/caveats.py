"""Why a tiered market is empty or its answer fragile, and what would help."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bandmarket.markets.auctions.caveats import NUDGE, cliff, no_contest, with_demand
from bandmarket.markets.protocol import Caveat
from bandmarket.markets.tiered.entry import entry
from bandmarket.markets.tiered.inputs import as_met, problem_of
from bandmarket.markets.tiered.schema import TieredKeys
from bandmarket.markets.tiered.sentences import cut
from bandmarket.policies.tiered import FixedPartition, Outcome, Partition, TieredProblem
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import number

_DWARFS = 10  # times
_LONGEST = 10_000_000


def caveats(
    scenario: TieredKeys, truth: TieredProblem, partition: Partition, outcome: Outcome
) -> Iterator[Caveat]:
    yield from _out_of_scale(scenario)
    if not outcome.entrants.any():
        yield _empty(scenario, truth, partition)
        return
    if outcome.sale:
        yield from no_contest(scenario, outcome.sale, partition.licensed)
    for direction, factor in (("less", 1 - NUDGE), ("more", 1 + NUDGE)):
        nudged = _at(with_demand(scenario, factor), partition)
        left = int(nudged.entrants.sum())
        if warning := cliff(direction, outcome.utilization, nudged.utilization, left):
            advice = "Entry only just pays under this cut. `stress` shows how other cuts hold up."
            yield Caveat(warning, advice)
            return


def _out_of_scale(scenario: TieredKeys) -> Iterator[Caveat]:
    demand, capacity = scenario.mean_demand, scenario.capacity
    advice = (
        f"Mean demand is {number(demand)} in all, and capacity {number(capacity)}. Check that they "
        "are in the same unit, such as MHz."
    )
    if capacity > _DWARFS * demand:
        yield Caveat("Capacity dwarfs demand, so the cut hardly matters.", advice)
    elif demand > _DWARFS * capacity:
        yield Caveat("Demand dwarfs capacity, so every channel is always full.", advice)


def _empty(scenario: TieredKeys, truth: TieredProblem, partition: Partition) -> Caveat:
    """Revenue grows with the lease, so a need that is a fixed amount is met by a longer one."""
    if not isinstance(scenario.regulator.policy.create(), FixedPartition):
        quick = replace(truth, integrator="sobol")
        partition = max(truth.partitions(), key=lambda each: _best_cover(quick, each))

    def works(lease: int) -> bool:
        return bool(_at(scenario.replace(lease=lease), partition).entrants.any())

    high = scenario.lease
    while not works(high):
        if high >= _LONGEST:
            shares = any(spec.min_revenue_share for spec in members(scenario.operators).values())
            return Caveat(
                "No longer lease would attract anyone.",
                "No operator is sure of what it needs if its rivals enter too. Add capacity, or "
                f"lower {'min_revenue_share' if shares else 'min_revenue or min_profit'}.",
            )
        high = min(4 * high, _LONGEST)
    low = max(high // 4, scenario.lease)
    shortest = low + bisect_left(range(low, high), True, key=works)
    return Caveat(
        f"The shortest lease that attracts anyone is {scenario.measures.slots(shortest)}, with "
        f"{cut(partition)}.",
        "At a shorter one, no operator is sure of the revenue or profit that it needs.",
    )


def _best_cover(problem: TieredProblem, partition: Partition) -> float:
    """The largest share of its need that any operator earns when all are in."""
    needs = [max(each.min_revenue, each.min_profit or 0.0, 1e-300) for each in problem.operators]
    revenues = problem.outcome(partition, np.ones(len(needs), bool), level=0).revenues
    return max(revenue / need for revenue, need in zip(revenues.tolist(), needs, strict=True))


def _at(scenario: TieredKeys, partition: Partition) -> Outcome:
    scenario = scenario.replace(integrator="sobol")
    truth, estimates = problem_of(scenario), problem_of(scenario, estimated=True)
    inside = entry(scenario, truth, truth if truth == estimates else estimates, partition)
    return as_met(scenario, truth).outcome(partition, inside, level=1)
