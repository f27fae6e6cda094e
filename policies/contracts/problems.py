"""A primary's and a secondary's trading problems, in the one form that the solvers take.

Tables are indexed [guaranteed contracts held, demand state].
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import KeyProblem
from bandmarket.simulator.markov import Chain

MAX_CONTRACTS = 10_000
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Prices:
    """The posted prices per slot, and the window that guaranteed contracts last to the end of."""

    guaranteed: Chain
    opportunistic: Chain
    horizon: int
    contract_value: Sequence[float] | None = None
    """alpha(1) to alpha(horizon): how many slots' price a contract of each length costs."""

    @cached_property
    def worth(self) -> Floats:
        """alpha(n), for n from 0."""
        if self.contract_value is None:
            return np.arange(self.horizon + 1.0)
        return np.array([0.0, *self.contract_value])


@dataclass(frozen=True)
class DemandError:
    """How true demand differs from the chain's estimate, independently in each slot."""

    values: Sequence[float] = (0.0,)
    probabilities: Sequence[float] = (1.0,)
    confidence: float = 1.0
    """The chance with which the provider wants to have true demand covered."""

    @property
    def margin(self) -> float:
        """The least allowance that gives that chance."""
        order = np.argsort(self.values)
        covered = np.cumsum(np.take(self.probabilities, order)) >= self.confidence - 1e-9
        return float(self.values[order[covered.argmax()]])


@dataclass(frozen=True)
class PrimaryProblem:
    """A provider that sells contracts on the `channels` (M) that its own demand leaves."""

    prices: Prices
    demand: Chain
    channels: int
    penalty: float
    """beta, for each broken guarantee in each slot."""
    usage: float = 1.0
    """kappa, the share of an opportunistic contract that is used and so paid for."""
    error: DemandError = field(default_factory=DemandError)

    sign: ClassVar[int] = 1

    @property
    def most(self) -> int:
        """The most guaranteed contracts that it can have standing."""
        return self.channels

    @cached_property
    def opportunistic(self) -> Floats:
        """The opportunistic contracts that it expects to deliver (eq. 2)."""
        return self._expected(lambda free: np.minimum(free, self._free(self.error.margin)).clip(0))

    @cached_property
    def penalties(self) -> Floats:
        """Eq. 3."""
        return self.penalty * self._expected(lambda free: (-free).clip(0))

    @cached_property
    def busy(self) -> Floats:
        """The channels that carry traffic."""
        own_and_guaranteed = self._expected(lambda free: self.channels - free.clip(0))
        return own_and_guaranteed + self.usage * self.opportunistic

    def _free(self, error: float) -> Floats:
        demand = (self.demand.values + error).clip(0, self.channels)
        return self.channels - np.add.outer(np.arange(self.channels + 1), demand)

    def _expected(self, of_free: Callable[[Floats], Floats]) -> Floats:
        outcomes = [of_free(self._free(each)) for each in self.error.values]
        return np.average(outcomes, axis=0, weights=self.error.probabilities)


class Need(NamedTuple):
    """What a demand-satisfaction rule is told."""

    demand: float
    held: int
    guaranteed_yield: float
    opportunistic_per_unit: float


def in_expectation(need: Need) -> int:
    """The opportunistic contracts that meet demand on average (eq. 12)."""
    short = need.demand - need.guaranteed_yield * need.held
    return max(0, math.ceil(need.opportunistic_per_unit * short - _ROUNDING))


@dataclass(frozen=True)
class SecondaryProblem:
    """A provider that buys contracts to meet its demand."""

    prices: Prices
    demand: Chain
    guaranteed_yield: float = 1.0
    """gamma, the bandwidth expected from a guaranteed contract."""
    opportunistic_per_unit: float = 1.0
    """eta, the opportunistic contracts needed for a unit of demand."""
    usage: float = 1.0
    error: DemandError = field(default_factory=DemandError)
    satisfaction: Callable[[Need], float] = in_expectation
    """The paper's L."""
    max_contracts: int | None = None

    sign: ClassVar[int] = -1

    def needed(self, held: int, estimate: float) -> float:
        demand = max(estimate + self.error.margin, 0.0)
        return self.satisfaction(
            Need(demand, held, self.guaranteed_yield, self.opportunistic_per_unit)
        )

    @cached_property
    def most(self) -> int:
        """The guaranteed contracts that cover its highest demand; more would be no use."""
        if self.max_contracts is not None:
            return self.max_contracts
        for held in range(MAX_CONTRACTS + 1):
            if not self.needed(held, self.demand.values[-1]):
                return held
        raise KeyProblem(
            "max_contracts", f"is needed: {MAX_CONTRACTS:,} contracts do not cover its demand"
        )

    @cached_property
    def opportunistic(self) -> Floats:
        return self.needs(self.demand.values)

    def needs(self, estimates: Floats) -> Floats:
        """The opportunistic contracts to buy, as [contracts held, estimate of demand]."""
        held = range(self.most + 1)
        if self.satisfaction is not in_expectation:
            return np.array(
                [[self.needed(a, each) for each in estimates.tolist()] for a in held], float
            )
        short = (estimates + self.error.margin).clip(0) - self.guaranteed_yield * np.c_[held]
        return np.ceil(self.opportunistic_per_unit * short - _ROUNDING).clip(0)

    @cached_property
    def penalties(self) -> Floats:
        return np.zeros_like(self.opportunistic)

    @cached_property
    def bandwidth(self) -> Floats:
        """What its contracts are expected to yield."""
        guaranteed = self.guaranteed_yield * np.arange(self.most + 1)[:, None]
        return guaranteed + self.opportunistic / self.opportunistic_per_unit

    @cached_property
    def busy(self) -> Floats:
        """The part of that bandwidth that carries traffic."""
        demands = [(self.demand.values + each).clip(0) for each in self.error.values]
        carried = [np.minimum(self.bandwidth, each) for each in demands]
        return np.average(carried, axis=0, weights=self.error.probabilities)


Problem = PrimaryProblem | SecondaryProblem
