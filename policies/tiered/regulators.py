"""How a regulator chooses the band plan. It sees only estimates of the operators."""

import math
from dataclasses import dataclass
from typing import Protocol

from bandmarket.policies.aims import Aim, Goal
from bandmarket.policies.tiered.market import Partition
from bandmarket.policies.tiered.problem import TieredProblem
from bandmarket.policies.tiered.search import PartitionChoice, best_partition
from bandmarket.simulator.errors import KeyProblem
from bandmarket.simulator.progress import steps
from bandmarket.simulator.rounding import ROUNDING


class TieredRegulator(Protocol):
    """A policy that answers the estimated market with `(channels, licensed)`."""

    def choose_partition(self, problem: TieredProblem) -> tuple[int, int] | PartitionChoice:
        """The number of channels, and how many of them are licensed."""


@dataclass(frozen=True)
class OptimalPartition:
    """The partition with the highest utilization."""

    aim = Aim(Goal.BEST)

    def choose_partition(self, problem: TieredProblem) -> PartitionChoice:
        """The band plan that `best_partition` finds."""
        return best_partition(problem)


@dataclass(frozen=True)
class FixedPartition:
    """A given partition.

    Parameters
    ----------
    channels : int
        The number of equal channels (M), at least 1.
    licensed : int
        How many of them are auctioned (P).
    """

    channels: int
    licensed: int
    aim = Aim(Goal.GIVEN)

    def __post_init__(self) -> None:
        _require("channels", self.channels, 1)
        _require("licensed", self.licensed, 0)
        if self.licensed > self.channels:
            raise KeyProblem(
                "licensed", f"must be at most channels ({self.channels}), not {self.licensed}"
            )

    def choose_partition(self, problem: TieredProblem) -> PartitionChoice:
        """The given band plan."""
        return PartitionChoice(Partition(self.channels, self.licensed))


@dataclass(frozen=True)
class FixedLicensed:
    """The best number of channels, given the licences.

    Parameters
    ----------
    licensed : int, optional
        The number of licences (P); by default one for every bidder.
    """

    licensed: int | None = None

    def __post_init__(self) -> None:
        _require("licensed", self.licensed, 0)

    def choose_partition(self, problem: TieredProblem) -> PartitionChoice:
        """The best band plan with this many licences."""
        licensed = problem.bidders if self.licensed is None else self.licensed
        if licensed > problem.max_channels:
            raise KeyProblem("regulator.max_channels", f"must be at least licensed ({licensed})")
        channels = [each for each in problem.channel_counts if each >= licensed]
        if not channels:
            raise KeyProblem(
                "regulator.widths", f"none gives {licensed} channels or more to license"
            )
        return best_partition(problem, [Partition(each, licensed) for each in channels])


@dataclass(frozen=True)
class FixedChannels:
    """The best number of licences, given the channels.

    Parameters
    ----------
    channels : int, optional
        The number of channels (M); by default capacity over the average mean demand, rounded down
        to a number that gives one of any `widths`.
    """

    channels: int | None = None

    def __post_init__(self) -> None:
        _require("channels", self.channels, 1)

    def choose_partition(self, problem: TieredProblem) -> PartitionChoice:
        """The best band plan with this many channels."""
        demand = sum(each.mean for each in problem.operators) / len(problem.operators)
        fitting = problem.capacity / demand * (1 + ROUNDING) if demand > 0 else 1
        channels = self.channels or max(1, math.floor(fitting))
        if problem.widths and not self.channels:
            counts = problem.channel_counts
            channels = max((each for each in counts if each <= channels), default=counts[0])
        licensed = range(min(channels, problem.bids) + 1)
        return best_partition(problem, [Partition(channels, each) for each in licensed])


@dataclass(frozen=True)
class MostEntrants:
    """The best of the partitions that draw the most operators."""

    def choose_partition(self, problem: TieredProblem) -> PartitionChoice:
        """The best band plan of those that draw the most entrants."""
        partitions = steps("Counting entrants", problem.partitions())
        drawn = {each: problem.entrants(each).sum() for each in partitions}
        most = max(drawn.values())
        return best_partition(problem, [each for each in drawn if drawn[each] == most])


def _require(key: str, value: int | None, least: int) -> None:
    if value is not None and value < least:
        raise KeyProblem(key, f"must be at least {least}, not {value}")
