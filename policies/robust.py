"""The regulator that allows for being wrong about the operators."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from bandmarket.policies.aims import Aim, Goal
from bandmarket.policies.lease import LeaseChoice, LeaseProblem
from bandmarket.policies.lease.robust import LeaseMarket, robust_lease
from bandmarket.policies.tiered import PartitionChoice, TieredProblem
from bandmarket.policies.tiered.robust import TieredMarket, robust_partition
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import KeyProblem, PolicyError

Markets = Sequence[LeaseMarket] | Sequence[TieredMarket]


@dataclass
class Robust:
    """The choice with the highest mean utilization, or `quantile` of it, over possible markets.

    In each, an operator knows its own truth and takes the central estimates for the rest; those
    who then fall short of their needs leave, lowest margin first. Under free entry, all know the
    truth. A tie on the quantile is broken by the mean.

    Parameters
    ----------
    quantile : float or None
        From 0 to 1. With 0.05, it guards against the worst twentieth of the markets.
    samples : int
        How many markets are drawn from the scenario's `[uncertainty]`.
    """

    quantile: float | None = None
    samples: int = 100

    def __post_init__(self) -> None:
        if self.quantile is not None and not 0 <= self.quantile <= 1:
            raise KeyProblem("quantile", f"must be from 0 to 1, not {self.quantile:g}")
        if not 1 <= self.samples <= 10_000:
            raise KeyProblem("samples", f"must be from 1 to 10,000, not {self.samples}")
        self._markets: Markets = ()

    @property
    def aim(self) -> Aim:
        return Aim(Goal.ROBUST, draws=self.samples, quantile=self.quantile)

    def expect(self, markets: Markets) -> None:
        """Learn the possible markets: each a truth, and what operators believe of each other."""
        self._markets = markets

    def score(self, utilization: Floats) -> Floats:
        """What it maximises, from utilization with a row for each market."""
        if self.quantile is None:
            return utilization.mean(axis=0)
        return np.quantile(utilization, self.quantile, axis=0)

    def choose_lease(self, problem: LeaseProblem) -> LeaseChoice:
        """The lease with the best `score` over the possible markets."""
        markets = cast(Sequence[LeaseMarket], self._known())
        return LeaseChoice(robust_lease(markets, self.score))

    def choose_partition(self, problem: TieredProblem) -> PartitionChoice:
        """The band plan with the best `score` over the possible markets."""
        markets = cast(Sequence[TieredMarket], self._known())
        return robust_partition(problem, markets, self.score)

    def _known(self) -> Markets:
        if not self._markets:
            raise PolicyError("it needs the possible markets, so use bandmarket.solve, or `expect`")
        return self._markets
