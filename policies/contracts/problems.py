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
from bandmarket.simulator.rounding import ROUNDING

MAX_CONTRACTS = 10_000


@dataclass(frozen=True)
class Prices:
    """The posted prices, and the window that guaranteed contracts last to the end of.

    Parameters
    ----------
    guaranteed, opportunistic : Chain
        Independent Markov chains of the two prices, in money per contract and slot.
    horizon : int
        T, the slots in a window.
    contract_value : sequence of float, optional
        alpha(1) to alpha(T): a guaranteed contract of n slots costs alpha(n) times the price. By
        default alpha(n) = n.
    """

    guaranteed: Chain
    opportunistic: Chain
    horizon: int
    contract_value: Sequence[float] | None = None

    @cached_property
    def worth(self) -> Floats:
        """alpha(n), for n from 0."""
        if self.contract_value is None:
            return np.arange(self.horizon + 1.0)
        return np.array([0.0, *self.contract_value])


@dataclass(frozen=True)
class DemandError:
    """How true demand differs from the chain's estimate, independently in each slot.

    Parameters
    ----------
    values : sequence of float
        What may be added to the estimate, in channels.
    probabilities : sequence of float
        The chance of each.
    confidence : float
        The chance with which the provider wants true demand covered (a chance constraint).
    """

    values: Sequence[float] = (0.0,)
    probabilities: Sequence[float] = (1.0,)
    confidence: float = 1.0

    @cached_property
    def margin(self) -> float:
        """The least allowance that gives that chance."""
        order = np.argsort(self.values)
        covered = np.cumsum(np.take(self.probabilities, order)) >= self.confidence - ROUNDING
        return float(self.values[order[covered.argmax()]])


@dataclass(frozen=True)
class PrimaryProblem:
    """A provider that sells contracts on the channels that its own demand leaves.

    With b guaranteed contracts standing, demand i and opportunistic price o, a slot brings

        r(b, o, i) = kappa * o * max(M - b - i, 0) - beta * max(b + i - M, 0).

    With a demand error, it offers less by `error.margin`, and r is an expectation over the error.

    Parameters
    ----------
    prices : Prices
        The posted prices and the window.
    demand : Chain
        Its own subscribers' demand, in channels.
    channels : int
        M, the channels that it owns. A contract is for one channel.
    penalty : float
        beta, the money that it pays for each broken guarantee in each slot.
    usage : float
        kappa, the share of an opportunistic contract that is used and so paid for.
    error : DemandError
        How true demand differs from `demand`.

    References
    ----------
    Kasbekar, Sarkar, Kar, Muthusamy and Gupta, "Dynamic Contract Trading in Spectrum Markets", eqs.
    2, 3 and 7.
    """

    prices: Prices
    demand: Chain
    channels: int
    penalty: float
    usage: float = 1.0
    error: DemandError = field(default_factory=DemandError)

    sign: ClassVar[int] = 1
    """1, since its money is a revenue."""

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

    @property
    def rewards(self) -> Floats:
        """Eq. 7, as [opportunistic price, contracts held, demand]."""
        sales = np.multiply.outer(self.prices.opportunistic.values, self.usage * self.opportunistic)
        return sales - self.penalties

    def _free(self, error: float) -> Floats:
        demand = (self.demand.values + error).clip(0, self.channels)
        return self.channels - np.add.outer(np.arange(self.channels + 1), demand)

    def _expected(self, of_free: Callable[[Floats], Floats]) -> Floats:
        outcomes = [of_free(self._free(each)) for each in self.error.values]
        return np.average(outcomes, axis=0, weights=self.error.probabilities)


class Need(NamedTuple):
    """What a demand-satisfaction rule is told. It returns the opportunistic contracts to buy.

    Attributes
    ----------
    demand : float
        The channels to cover in this slot, with any allowance for error.
    held : int
        The guaranteed contracts standing.
    guaranteed_yield, opportunistic_per_unit : float
        As in `SecondaryProblem`.
    """

    demand: float
    held: int
    guaranteed_yield: float
    opportunistic_per_unit: float


def in_expectation(need: Need) -> int:
    """The opportunistic contracts that meet demand on average.

        L = max(0, ceil(opportunistic_per_unit * (demand - guaranteed_yield * held)))

    Parameters
    ----------
    need : Need
        The slot's demand and the contracts held.

    Returns
    -------
    int
        L, the contracts to buy for this slot.

    References
    ----------
    Kasbekar, Sarkar, Kar, Muthusamy and Gupta, "Dynamic Contract Trading in Spectrum Markets", eq.
    12.
    """
    short = need.demand - need.guaranteed_yield * need.held
    return max(0, math.ceil(need.opportunistic_per_unit * short - ROUNDING))


@dataclass(frozen=True)
class SecondaryProblem:
    """A provider that buys contracts to meet its demand at the least expected cost.

    With b guaranteed contracts standing, demand i and opportunistic price o, a slot costs

        c(b, o, i) = kappa * o * L(b, i).

    With an `unserved_cost` u, it buys those L contracts or leaves the shortfall, whichever costs
    less; on a tie it buys:

        c(b, o, i) = min(kappa * o * L(b, i), u * max(i - gamma * b, 0)).

    Demand that an error or its own rule leaves uncovered although it buys costs u too.

    Parameters
    ----------
    prices : Prices
        The posted prices and the window.
    demand : Chain
        Its subscribers' demand, in channels.
    guaranteed_yield : float
        gamma, the channels of bandwidth expected from a guaranteed contract.
    opportunistic_per_unit : float
        eta, the opportunistic contracts needed for a channel of demand.
    usage : float
        kappa, the share of an opportunistic contract that is used and so paid for.
    error : DemandError
        How true demand differs from `demand`.
    satisfaction : callable
        L, which turns a `Need` into the opportunistic contracts to buy.
    max_contracts : int, optional
        The most guaranteed contracts that it may hold; by default, enough for its highest demand.
    unserved_cost : float, optional
        u, the money that it loses for each channel of demand left uncovered in a slot. By default
        it buys at any price.

    References
    ----------
    Kasbekar, Sarkar, Kar, Muthusamy and Gupta, "Dynamic Contract Trading in Spectrum Markets", eqs.
    12-14.
    """

    prices: Prices
    demand: Chain
    guaranteed_yield: float = 1.0
    opportunistic_per_unit: float = 1.0
    usage: float = 1.0
    error: DemandError = field(default_factory=DemandError)
    satisfaction: Callable[[Need], float] = in_expectation
    max_contracts: int | None = None
    unserved_cost: float | None = None

    sign: ClassVar[int] = -1
    """-1, since its money is a cost."""

    def needed(self, held: int, estimate: float) -> float:
        """The opportunistic contracts to buy, with `held` guaranteed ones and this demand."""
        demand = estimate + self.error.margin
        demand = demand if demand > 0 else 0.0
        need = Need(demand, held, self.guaranteed_yield, self.opportunistic_per_unit)
        return self.satisfaction(need)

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
        """The opportunistic contracts needed at each holding and each state of demand."""
        return self.needs(self.demand.values)

    def needs(self, estimates: Floats) -> Floats:
        """The opportunistic contracts to buy, as [contracts held, estimate of demand]."""
        held = range(self.most + 1)
        if self.satisfaction is not in_expectation:
            table = [[self.needed(count, each) for each in estimates.tolist()] for count in held]
            return np.array(table, float)
        short = (estimates + self.error.margin).clip(0) - self.guaranteed_yield * np.c_[held]
        return np.ceil(self.opportunistic_per_unit * short - ROUNDING).clip(0)

    @cached_property
    def penalties(self) -> Floats:
        """Zeros, since a buyer guarantees nothing."""
        return np.zeros_like(self.opportunistic)

    @cached_property
    def bandwidth(self) -> Floats:
        """What its contracts are expected to yield, if it buys."""
        return self._guaranteed + self.opportunistic / self.opportunistic_per_unit

    @cached_property
    def busy(self) -> Floats:
        """The part of that bandwidth that carries traffic."""
        return self._carried(self.bandwidth, self.demand.values)

    def price_limits(self, needs: Floats, estimates: Floats) -> Floats:
        """The highest opportunistic price at which it buys the `needs` of those `estimates`."""
        limits = np.full(needs.shape, np.inf)
        if self.unserved_cost is None:
            return limits
        topped_up = self._guaranteed + needs / self.opportunistic_per_unit
        covered = self._carried(topped_up, estimates) - self._carried(self._guaranteed, estimates)
        paid_for = self.usage * needs
        np.divide(self.unserved_cost * covered, paid_for, out=limits, where=paid_for > 0)
        return limits * (1 + ROUNDING)

    @cached_property
    def purchases(self) -> "Purchases":
        prices = self.prices.opportunistic.values[:, None, None]
        levels = self.demand.values
        buys = prices <= self.price_limits(self.opportunistic, levels)
        bought = np.where(buys, self.opportunistic, 0.0)
        bandwidth = self._guaranteed + bought / self.opportunistic_per_unit
        served = self._carried(bandwidth, levels)
        unserved = self._carried(np.array(np.inf), levels) - served
        cost = prices * (self.usage * bought) + (self.unserved_cost or 0.0) * unserved
        return Purchases(bandwidth=bandwidth, served=served, unserved=unserved, cost=cost)

    @property
    def rewards(self) -> Floats:
        """Minus the cost, as [opportunistic price, contracts held, demand]."""
        return -self.purchases.cost

    @property
    def _guaranteed(self) -> Floats:
        return self.guaranteed_yield * np.arange(self.most + 1.0)[:, None]

    def _carried(self, bandwidth: Floats, estimates: Floats) -> Floats:
        """The true demand that `bandwidth` is expected to carry."""
        carried = [np.minimum(bandwidth, (estimates + each).clip(0)) for each in self.error.values]
        return np.average(carried, axis=0, weights=self.error.probabilities)


class Purchases(NamedTuple):
    """What a secondary expects of a slot, each as [opportunistic price, contracts held, demand]."""

    bandwidth: Floats
    served: Floats
    unserved: Floats
    cost: Floats


Problem = PrimaryProblem | SecondaryProblem
