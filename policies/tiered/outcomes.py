"""The game among one band plan's entrants, its samples, and its outcome."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from bandmarket.policies.auctions import HighestBidsWin
from bandmarket.policies.bid_factors import Factors, scaled_lines
from bandmarket.policies.order_statistics import AuctionMoments, auction_moments
from bandmarket.policies.tiered.access import AccessRules
from bandmarket.policies.tiered.incumbent import Preemption
from bandmarket.simulator.compiled import Flags, Floats, Ints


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
    abstains : ndarray of bool
        Whether each bidder makes no bid for a licence that it values below zero.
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
    abstains: Flags

    @property
    def least_bids(self) -> Floats:
        """For each bidder, the lowest bid that it makes and the rule accepts."""
        return np.maximum(self.rule.lowest_bid, np.where(self.abstains, 0.0, -np.inf))

    def scaled(self, factors: Sequence[Factors]) -> Self:
        """With each licensed entrant's bids scaled by its `factors`."""
        bid_mean, bid_spread = scaled_lines(self.bid_mean, self.bid_spread, factors)
        return replace(self, bid_mean=bid_mean, bid_spread=bid_spread)

    def auction(self, skewed: bool = True) -> AuctionMoments:
        """The auction among the licensed entrants, with their bids `skewed` or normal."""
        skew = self.licences[:, -1] if skewed else None
        return auction_moments(
            self.bid_mean,
            self.bid_spread,
            self.licensed,
            skew,
            priced=True,
            rule=self.rule,
            abstains=self.abstains,
        )

    @cached_property
    def sale(self) -> AuctionMoments:
        return self.auction()

    def licensed_revenues(self) -> Floats:
        """What each licensed entrant expects to earn on its licences, per epoch."""
        worth, spread, slope, *_, skew = self.licences.T
        # Revenue is more skewed than its noisy forecast, so it is not linear in the forecast.
        excess = np.divide(spread**2, slope, out=np.zeros_like(slope), where=slope != 0) - slope
        curvature = skew / 2 * excess
        return self.sale.revenues(
            mean=worth[:, None] * self.scales,
            slope=slope[:, None] * self.scales,
            curvature=curvature[:, None] * self.scales,
        )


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
    licensed_revenues, licensed_service : ndarray
        What each earns on its licences per epoch, and the demand that it serves on them per slot.
    coarser : Outcome or None
        For a rough answer, the same on a quarter of the points. The gap shows an error that the
        batches hide, since they share the amounts by which value bids are lowered.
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
    licensed_revenues: Floats = field(default_factory=lambda: np.zeros(0))
    licensed_service: Floats = field(default_factory=lambda: np.zeros(0))
    coarser: "Outcome | None" = None

    @property
    def profits(self) -> Floats:
        """Revenue less payments, per epoch."""
        return self.revenues - self.payments

    @property
    def utilization(self) -> float:
        """Demand served per slot."""
        return self.metrics["utilization"]
