"""What a licence is worth, from any slot on, to an operator that has seen that slot's revenue."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bandmarket.simulator.compiled import Floats, compiled


@dataclass(frozen=True, kw_only=True)
class RelicensingOperator:
    """In slot t it earns (1 + growth)^t (mean + e) on its first licence, where e is an AR(1) path.

    Attributes
    ----------
    mean, std, autocorrelation : float
        Of its revenue before growth.
    growth, cost_of_capital : float
        Per slot.
    most : int
        The licences that it may hold.
    licence_decay : float
        What each further licence earns, as a share of the one before.
    investment : float
        What it must spend on each licence that it did not hold.
    risk_aversion : float
        The standard deviations that it takes off a licence's expected value.
    bidding_credit : float
        The share of an auction's price that it is let off.
    """

    mean: float
    std: float
    autocorrelation: float
    growth: float = 0.0
    cost_of_capital: float = 0.0
    most: int = 1
    licence_decay: float = 1.0
    investment: float = 0.0
    risk_aversion: float = 0.0
    bidding_credit: float = 0.0

    def scales(self, count: int) -> Floats:
        """What each of `count` licences earns it, over the first; 0 for those it may not hold."""
        places = np.arange(count)
        return np.where(places < self.most, self.licence_decay**places, 0.0)


class Valuation(NamedTuple):
    """In slot t, a first licence is worth `usual[t] + slope[t] * e`, in that slot's money."""

    usual: Floats
    slope: Floats


def valuation(operator: RelicensingOperator, term: int, renewal: float, horizon: int) -> Valuation:
    """The expected present value of a licence's revenue, less an allowance for its risk.

    A later slot counts by the chance that the licence has been renewed until then. With w that
    chance times the discount from one slot to the next, g the growth so far and a the
    autocorrelation, the sum's mean is `mean A + e B` and its variance is `std^2 C`, where

        A(t) = g(t) + w A(t + 1),
        B(t) = g(t) + w a B(t + 1),
        C(t) = w^2 ((1 - a^2) B(t + 1)^2 + C(t + 1)).
    """
    discount = 1 / (1 + operator.cost_of_capital)
    level, slope, risk = _sums(
        compounded(operator.growth, horizon), operator.autocorrelation, discount, renewal, term
    )
    allowance = operator.risk_aversion * operator.std * risk
    return Valuation(usual=operator.mean * level - allowance, slope=slope)


def compounded(rate: float, slots: int) -> Floats:
    """(1 + rate)^t for each slot t."""
    return np.exp(math.log1p(rate) * np.arange(slots))


def discounts(rate: float, slots: int) -> Floats:
    """What money in each slot is worth at slot 0."""
    return np.exp(-math.log1p(rate) * np.arange(slots))


@compiled
def _sums(
    growth: Floats, memory: float, discount: float, renewal: float, term: int
) -> tuple[Floats, Floats, Floats]:
    """A, B and the square root of C."""
    level = growth.copy()
    slope = growth.copy()
    variance = np.zeros(growth.size)
    for later in range(growth.size - 1, 0, -1):
        weight = discount if later % term else discount * renewal
        level[later - 1] += weight * level[later]
        slope[later - 1] += weight * memory * slope[later]
        variance[later - 1] = weight**2 * ((1 - memory**2) * slope[later] ** 2 + variance[later])
    return level, slope, np.sqrt(variance)
