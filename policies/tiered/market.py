"""The tiered market's band plans, operators and licences."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.processes import clipped_moments
from bandmarket.simulator.rounding import ROUNDING

MOST_SKEW = 0.8
"""Beyond this, a first-order correction for skewness does more harm than good."""


class Partition(NamedTuple):
    """A band plan.

    Attributes
    ----------
    channels : int
        The number of equal channels (M).
    licensed : int
        How many of them are auctioned (P).
    """

    channels: int
    licensed: int


def linear(served: float) -> float:
    """The default revenue curve: one unit of money for each unit of demand served."""
    return served


@dataclass(frozen=True)
class TieredOperator:
    """An operator, whose demand each slot is an independent normal draw, clipped at zero.

        demand = max(0, mean + std z),    mean revenue per epoch = price * revenue(x),

    where z is standard normal and x is the demand that it serves in an epoch, on average.

    Parameters
    ----------
    mean, std : float
        Mean and standard deviation of a slot's demand before clipping, in units of capacity.
    licensed : bool
        Whether it bids for licences.
    price : float
        Money for each unit of `revenue` (a).
    revenue_cv : float
        Standard deviation of an epoch's licensed revenue over its mean (eta).
    revenue_correlation : float
        Correlation of an epoch's licensed revenue with the demand served in it (rho).
    bid_accuracy : float
        Correlation of its forecast with its licensed revenue (omega).
    min_revenue : float
        It enters only for more expected revenue per epoch than this (lambda).
    revenue : callable
        A rising function of the demand served in an epoch.
    foresight : bool
        False for a bidder that always bids its mean.
    bids_value : bool
        Whether it bids `average + omega (forecast - average)`, less the pool revenue that it
        expects to give up by winning, in place of its forecast.
    min_profit : float or None
        Expected revenue less payments, per epoch, that it must also reach in order to enter.
    max_licences : int
        The most channels that it bids for.
    """

    mean: float
    std: float
    licensed: bool = False
    price: float = 1.0
    revenue_cv: float = 0.0
    revenue_correlation: float = 1.0
    bid_accuracy: float = 1.0
    min_revenue: float = 0.0
    revenue: Callable[[float], float] = linear
    foresight: bool = True
    bids_value: bool = False
    min_profit: float | None = None
    max_licences: int = 1

    def earns(self, served: float) -> float:
        """Its mean revenue from serving this much demand in an epoch: the paper's h."""
        return self.price * self.revenue(served)

    def unit_revenue(self, width: float, lease: int) -> float:
        """What it earns for each unit of demand served, in an average epoch on one channel."""
        served = self._carried(width)[0] * lease
        return self.earns(served) / served if served > 0 else 0.0

    def scales(self, width: float, lease: int, most: int) -> Floats:
        """What each of `most` channels adds to its mean revenue, over what the first does."""
        if most == 1:
            return np.ones(1)
        revenues = [self.earns(each * lease) for each in self.loads(width, most).tolist()]
        return revenue_scales(revenues)

    def loads(self, width: float, most: int) -> Floats:
        """The mean demand that 1, 2, ... channels would serve for it in a slot."""
        return np.array([self._carried(width * held)[0] for held in range(1, most + 1)])

    def _carried(self, capacity: float) -> tuple[float, float, float]:
        return clipped_moments(float(self.mean), float(self.std), float(capacity))

    def licence(self, width: float, lease: int, most: int = 1) -> "Licence":
        """What an epoch on a channel of capacity `width` is to this operator (eqs. 3-7, 10).

        Its revenue is tied to the demand that its `most` channels would serve.
        """
        mean, std, skewness = self._carried(width * most)
        worth = self.earns(self._carried(width)[0] * lease)
        spread = self.revenue_cv * abs(worth) if self.foresight else 0.0
        link = self.revenue_correlation * self.bid_accuracy if std and spread else 0.0
        root = math.sqrt(lease)
        skew = link**3 * skewness / root if link else 0.0
        return Licence(
            worth=worth,
            spread=spread,
            revenue_slope=self.bid_accuracy * spread,
            carried=mean,
            carried_std=std,
            coupling=link / root,
            skew=min(max(skew, -MOST_SKEW), MOST_SKEW),
        )


def revenue_scales(revenues: Sequence[float]) -> Floats:
    """From mean revenue with 1, 2, ... channels. A channel that adds next to nothing adds none."""
    scales = np.zeros(len(revenues))
    if revenues[0] > 0:
        scales = np.diff(revenues, prepend=0.0) / revenues[0]
    later = scales[1:]
    return np.append(1.0, np.where(later > ROUNDING, later, 0.0))


class Licence(NamedTuple):
    """What an epoch on one channel is to an operator. Money is per epoch.

    Attributes
    ----------
    worth : float
        The mean of licensed revenue, and of its forecast.
    spread : float
        The forecast's standard deviation.
    revenue_slope : float
        The revenue that one spread more of forecast foretells.
    carried, carried_std : float
        Mean and standard deviation of the demand that all its channels would serve in a slot.
    coupling : float
        The correlation of the forecast with what the channel serves in one slot.
    skew : float
        The forecast's skewness, up to `MOST_SKEW` either way.
    """

    worth: float
    spread: float
    revenue_slope: float
    carried: float
    carried_std: float
    coupling: float
    skew: float
