"""The tiered market's parties, and what an integrator is asked and answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from bandmarket.simulator.access import AccessRules
from bandmarket.simulator.compiled import Flags, Floats, Ints
from bandmarket.simulator.processes import clipped_moments

MOST_SKEW = 0.8
"""Beyond this, a first-order correction for skewness does more harm than good."""


class Partition(NamedTuple):
    """A cut of the band into `channels` (M), of which `licensed` (P) are auctioned."""

    channels: int
    licensed: int


def linear(served: float) -> float:
    return served


@dataclass(frozen=True)
class TieredOperator:
    """An operator, whose demand each slot is an independent normal draw, clipped at zero."""

    mean: float
    std: float
    licensed: bool = False
    """Whether it bids for licences."""
    price: float = 1.0
    """a. Its mean revenue from serving x on average in an epoch is `price * revenue(x)`."""
    revenue_cv: float = 0.0
    """eta, the standard deviation of an epoch's revenue over its mean."""
    revenue_correlation: float = 1.0
    """rho, between an epoch's revenue and the demand served in it."""
    bid_accuracy: float = 1.0
    """omega, the correlation of its bid with its licensed revenue."""
    min_revenue: float = 0.0
    """lambda. It enters only for more than this per epoch."""
    revenue: Callable[[float], float] = linear
    foresight: bool = True
    """False for a bidder that always bids its mean."""

    def earns(self, served: float) -> float:
        """The paper's h."""
        return self.price * self.revenue(served)

    def licence(self, width: float, lease: int) -> "Licence":
        """What an epoch on a channel of capacity `width` is to this operator (eqs. 3-7, 10)."""
        mean, std, skewness = clipped_moments(float(self.mean), float(self.std), float(width))
        worth = self.earns(mean * lease)
        spread = self.revenue_cv * abs(worth) * self.foresight
        link = self.revenue_correlation * self.bid_accuracy if std and spread else 0.0
        if not link:
            return Licence(worth, spread, self.bid_accuracy * spread, mean, std, 0.0, 0.0)
        root = math.sqrt(lease)
        revenue_slope = self.bid_accuracy * spread
        skew = min(max(link**3 * skewness / root, -MOST_SKEW), MOST_SKEW)
        return Licence(worth, spread, revenue_slope, mean, std, link / root, skew)


class Licence(NamedTuple):
    worth: float
    """The mean of licensed revenue, and of the bid."""
    spread: float
    """The bid's standard deviation."""
    revenue_slope: float
    """The revenue that one spread more of bid foretells."""
    carried: float
    """The mean demand that the channel serves in a slot."""
    carried_std: float
    coupling: float
    """The correlation of the bid with what the channel serves in one slot."""
    skew: float
    """The bid's skewness, up to `MOST_SKEW` either way."""


@dataclass(frozen=True)
class Subgame:
    """One partition and its entrants, as arrays. The licensed entrants come first."""

    mean: Floats
    std: Floats
    licences: Floats
    """A `Licence` in each row, for the licensed entrants."""
    dimensions: Ints
    """For each entrant, which random coordinate drives its demand; its bid takes the next."""
    sold: int
    width: float
    unlicensed: float
    """The capacity of the channels that are not sold."""
    rules: AccessRules


@dataclass(frozen=True)
class Samples:
    """An integrator's means, with a row for each of several independent batches."""

    own: Floats
    """Demand served per slot on a licence, as [batch, entrant]; likewise the next three."""
    shared: Floats
    unmet: Floats
    licensed_revenue: Floats
    fairness: Floats
    count: int
    capped: bool = False


@dataclass(frozen=True)
class Outcome:
    """Expected values under one partition. Arrays run over all operators, entrants or not."""

    entrants: Flags
    metrics: dict[str, float]
    """Utilization, its two parts, unmet demand, fairness and auction income."""
    errors: dict[str, float]
    """The integrator's standard error for each of `metrics`."""
    revenues: Floats
    revenue_errors: Floats
    win_chances: Floats
    batches: Floats
    """Utilization in each batch, for the error of a difference between partitions."""
    samples: int
    capped: bool
    """Whether the paper's integrator met its cap before its stopping rule."""

    @property
    def utilization(self) -> float:
        return self.metrics["utilization"]
