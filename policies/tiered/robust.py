"""The search for the partition that does best over many possible markets."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from bandmarket.policies.free_entry import after_exits
from bandmarket.policies.ranking import leaders
from bandmarket.policies.tiered.game import PartitionGame
from bandmarket.policies.tiered.market import Partition
from bandmarket.policies.tiered.problem import DOUBT, TieredProblem
from bandmarket.policies.tiered.search import PartitionChoice
from bandmarket.policies.tiered.sobol import standard_error
from bandmarket.simulator.compiled import Flags, Floats
from bandmarket.simulator.rounding import ROUNDING

TieredMarket = tuple[TieredProblem, TieredProblem]
"""The truth, and what operators believe of each other."""

_FIRST_LOOKS = (6, 24)  # markets


def robust_partition(
    central: TieredProblem, markets: Sequence[TieredMarket], score: Callable[[Floats], Floats]
) -> PartitionChoice:
    """The partition with the best `score` of utilization, on the integrator's coarsest points.

    A tie is broken by the mean. The entry game is costly, so a partition is passed over if, on the
    first few markets, it falls clearly short of the best so far even when no one is put off.
    """
    central = replace(central, integrator="sobol")
    markets = [
        (replace(truth, integrator="sobol"), replace(believed, integrator="sobol"))
        for truth, believed in markets
    ]

    def hopeful(partition: Partition, problems: Sequence[TieredProblem]) -> Floats:
        everyone = np.ones(len(central.operators), bool)
        fields = np.unique([everyone, central.entrants(partition)], axis=0)
        highest = [
            max(each.outcome(partition, among, level=0).utilization for among in fields)
            for each in problems
        ]
        return np.array(highest)

    truths = [truth for truth, _ in markets]
    ranked = sorted(central.partitions(), key=lambda each: -round(hopeful(each, [central])[0], 9))
    yardstick = hopeful(ranked[0], truths)
    scores: dict[Partition, float] = {}
    means: list[float] = []

    def may_win(partition: Partition, count: int) -> bool:
        gaps = hopeful(partition, truths[:count]) - yardstick[:count]
        reach = score(yardstick + gaps.max() + DOUBT * standard_error(gaps))
        return bool(reach >= max(scores.values(), default=0.0) * (1 - ROUNDING))

    for partition in ranked:
        if all(may_win(partition, count) for count in _FIRST_LOOKS if count < len(markets)):
            values = [
                truth.outcome(partition, _entrants(truth, believed, partition), level=0).utilization
                for truth, believed in markets
            ]
            scores[partition] = float(score(np.array(values)))
            means.append(float(np.mean(values)))
    leading = leaders(np.array(list(scores.values())), np.array(means))
    best, *ties = sorted(compress(scores, leading))
    ties = [each for each in ties if each.licensed or best.licensed]
    return PartitionChoice(best, ties, at_bound=central.is_at_bound(best.channels))


def _entrants(truth: TieredProblem, believed: TieredProblem, partition: Partition) -> Flags:
    """Each plays the entry game out with its own truth, and those who then fall short leave."""
    has_needs = any(each.min_revenue or each.min_profit is not None for each in truth.operators)
    if truth.entry == "free" or not has_needs:
        return truth.entrants(partition)
    views = (believed.seen_by(k, operator) for k, operator in enumerate(truth.operators))
    enters = [view.entrants(partition)[k] for k, view in enumerate(views)]
    return after_exits(PartitionGame(truth, partition), np.array([enters]))[0]
