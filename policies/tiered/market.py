"""The tiered market's parties, and what an integrator is asked and answers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bandmarket.policies.auctions import HighestBidsWin
from bandmarket.policies.order_statistics import AuctionMoments, auction_moments
from bandmarket.policies.tiered.incumbent import Preemption
from bandmarket.simulator.access import AccessRules
from bandmarket.simulator.compiled import Flags, Floats, Ints
from bandmarket.simulator.processes import clipped_moments

MOST_SKEW = 0.8
"""Beyond this, a first-order correction for skewness does more harm than good."""


class Partition(NamedTuple):
    """A cut of the band.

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

    def scales(self, width: float, lease: int, most: int) -> Floats:
        """What each of `most` channels adds to its mean revenue, over what the first does."""
        if most == 1:
            return np.ones(1)
        return revenue_scales(
            [self.earns(each * lease) for each in self.loads(width, most).tolist()]
        )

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
        spread = self.revenue_cv * abs(worth) * self.foresight
        link = self.revenue_correlation * self.bid_accuracy if std and spread else 0.0
        if not link:
            return Licence(worth, spread, self.bid_accuracy * spread, mean, std, 0.0, 0.0)
        root = math.sqrt(lease)
        revenue_slope = self.bid_accuracy * spread
        skew = min(max(link**3 * skewness / root, -MOST_SKEW), MOST_SKEW)
        return Licence(worth, spread, revenue_slope, mean, std, link / root, skew)


def revenue_scales(revenues: Sequence[float]) -> Floats:
    """From mean revenue with 1, 2, ... channels. A channel that adds next to nothing adds none."""
    scales = (
        np.diff(revenues, prepend=0.0) / revenues[0] if revenues[0] > 0 else np.zeros(len(revenues))
    )
    return np.append(1.0, scales[1:] * (scales[1:] > 1e-9))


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


@dataclass(frozen=True)
class Subgame:
    """One partition and its entrants, as arrays. The licensed entrants come first.

    Attributes
    ----------
    mean, std : ndarray
        Of each entrant's demand per slot, before clipping.
    licences : ndarray
        A `Licence` in each row, for the licensed entrants.
    scales : ndarray
        What each channel adds to their revenue, over a `Licence`'s worth, as [bidder, licence].
    bid_mean, bid_spread : ndarray
        Each bid is `bid_mean + bid_spread * z`, where z is its bidder's standardised forecast.
    dimensions : ndarray
        For each entrant, which random coordinate drives its demand; its bid takes the next.
    channels, licensed : int
        How many there are, and how many of them can find a holder. The unsold are unlicensed.
    width : float
        The capacity of one channel.
    reach : ndarray
        For each bidder, the capacity of all the channels that it bids for.
    rules : AccessRules
        Who may use the pool, and how well.
    rule : Uniform, Vickrey or PayAsBid
        The auction's.
    incumbent : Preemption or None
        What is taken from the band, and how often.
    """

    mean: Floats
    std: Floats
    licences: Floats
    scales: Floats
    bid_mean: Floats
    bid_spread: Floats
    dimensions: Ints
    channels: int
    licensed: int
    width: float
    reach: Floats
    rules: AccessRules
    rule: HighestBidsWin
    incumbent: Preemption | None

    def auction(self, skewed: bool = True) -> AuctionMoments:
        """The auction among the licensed entrants, with their bids `skewed` or normal."""
        skew = self.licences[:, -1] * skewed
        return auction_moments(self.bid_mean, self.bid_spread, self.licensed, skew, True, self.rule)

    @cached_property
    def sale(self) -> AuctionMoments:
        return self.auction()

    def licensed_revenues(self) -> Floats:
        """What each licensed entrant expects to earn on its licences, per epoch."""
        worth, spread, slope, *_, skew = self.licences.T
        # Revenue is more skewed than its noisy forecast, so it is not linear in the forecast.
        excess = np.divide(spread**2, slope, out=np.zeros_like(slope), where=slope != 0) - slope
        terms = (each[:, None] * self.scales for each in (worth, slope, skew / 2 * excess))
        return self.sale.revenues(*terms)


@dataclass(frozen=True)
class Samples:
    """An integrator's means, with a row for each of several independent batches.

    Attributes
    ----------
    own, shared, unmet : ndarray
        Demand per slot served on a licence, served in the pool and not served: [batch, entrant].
    licensed_revenue : ndarray
        Revenue per epoch on a licence: [batch, entrant].
    fairness : ndarray
        Jain's index of the pool's shares, by batch.
    count : int
        The points used, over all batches.
    capped : bool
        Whether sampling met its cap before its stopping rule.
    """

    own: Floats
    shared: Floats
    unmet: Floats
    licensed_revenue: Floats
    fairness: Floats
    count: int
    capped: bool = False


@dataclass(frozen=True)
class Outcome:
    """Expected values under one partition. Arrays run over all operators, entrants or not.

    Attributes
    ----------
    entrants : ndarray of bool
        Who is in the market.
    metrics, errors : dict
        Utilization, its two parts and unmet demand (all per slot), fairness and auction income
        (per epoch); and the integrator's standard error for each.
    revenues, revenue_errors : ndarray
        Revenue per epoch, and its standard error, which is also that of profit.
    win_chances : ndarray
        The chance of a licence in an epoch.
    batches : ndarray
        Utilization in each batch, for the error of a difference between partitions.
    samples : int
        The points that the integrator used.
    capped : bool
        Whether the paper's integrator met its cap before its stopping rule.
    payments : ndarray
        What each pays for licences, per epoch. They sum to the auction income.
    licence_chances : ndarray
        The chance of more than j licences, as [operator, j].
    sale : AuctionMoments or None
        The auction among the entrants, with its concentration.
    """

    entrants: Flags
    metrics: dict[str, float]
    errors: dict[str, float]
    revenues: Floats
    revenue_errors: Floats
    win_chances: Floats
    batches: Floats
    samples: int
    capped: bool
    payments: Floats = field(default_factory=lambda: np.zeros(0))
    licence_chances: Floats = field(default_factory=lambda: np.zeros((0, 1)))
    sale: AuctionMoments | None = None

    @property
    def profits(self) -> Floats:
        """Revenue less payments, per epoch."""
        return self.revenues - self.payments

    @property
    def utilization(self) -> float:
        """Demand served per slot."""
        return self.metrics["utilization"]
