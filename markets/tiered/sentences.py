"""A tiered solution in words."""

import numpy as np

from bandmarket.markets.tiered.schema import TieredKeys
from bandmarket.policies.robust import Robust
from bandmarket.policies.tiered import (
    OptimalPartition,
    Outcome,
    Partition,
    PartitionChoice,
    TieredProblem,
)
from bandmarket.scenarios.words import counted, listed, misjudged, who_enters

_NOTICEABLE_SKEW = 0.35


def cut(partition: Partition) -> str:
    channels, licensed = partition
    share = {0: "none", channels: "all" if channels > 1 else "1"}.get(licensed, str(licensed))
    return f"{counted(channels, 'channel')}, {share} licensed"


def decision(
    scenario: TieredKeys, choice: PartitionChoice, outcome: Outcome, utilization: float | None
) -> str:
    chosen = cut(choice.partition)
    opening = f"With {chosen},"
    if isinstance(scenario.regulator.policy.create(), OptimalPartition):
        believed = " on the estimates" * any(each.estimate for each in scenario.operators)
        if not (outcome.entrants.any() or believed):
            return "No operator enters under any cut searched, so utilization is 0."
        opening = f"The best cut{believed} is {chosen}:"
        if choice.ties:
            opening = f"{len(choice.ties) + 1:,} cuts tie{believed}, and one is {chosen}:"
    elif isinstance(scenario.regulator.policy.create(), Robust):
        opening = f"The best cut under the uncertainty is {chosen}. As written,"
    served = ""
    if utilization is not None:
        served = f" and utilization is {scenario.measures.in_bandwidth(utilization)}"
    return f"{opening} {_entry(outcome)}{served}."


def belief(perceived: Outcome) -> str:
    return misjudged(perceived.utilization, _entry(perceived))


def notes(choice: PartitionChoice, problem: TieredProblem, outcome: Outcome) -> list[str]:
    notes = []
    if choice.at_bound:
        notes.append("This is the most channels searched; raise regulator.max_channels to look on.")
    if choice.ties and outcome.entrants.any():
        others = listed([f"({channels}, {licensed})" for channels, licensed in choice.ties], 6)
        notes.append(f"The integrator cannot tell it from (channels, licensed) = {others}.")
    if problem.rules.licensed_efficiency > problem.rules.unlicensed_efficiency:
        notes.append(
            "With licensed_efficiency above unlicensed_efficiency a new entrant can help the "
            "others. The entry rule assumes that it never does, so its answer may be off."
        )
    if problem.entry_is_misjudged(choice.partition):
        notes.append(
            "Here some operator is better off with a rival than without. The entry rule assumes "
            "that none is, and trying every case would give other entrants."
        )
    if outcome.capped:
        notes.append("The paper's integrator reached max_samples before its stopping rule held.")
    chances = outcome.licence_chances
    contested = ((chances > 1e-9) & (chances < 1 - 1e-9)).any(axis=1)
    skewness = problem.licences(*choice.partition)[contested, -1]
    if (np.abs(skewness) > _NOTICEABLE_SKEW).any():
        notes.append(
            "Theory takes bids to be nearly normal, but here they are far from it: the lease is "
            "short or channels are nearly always full. Trust the simulated revenue and income."
        )
    return notes


def _entry(outcome: Outcome) -> str:
    return who_enters(int(outcome.entrants.sum()), outcome.entrants.size)
