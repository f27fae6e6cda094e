"""Revenue, entry and utilization at a given lease."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bandmarket.policies.auctions import HighestBidsWin, Uniform
from bandmarket.policies.order_statistics import AuctionMoments, auction_moments, top_sum
from bandmarket.simulator.compiled import Flags, Floats, compiled
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.processes import ar1_sum_outlook, ar1_sum_std
from bandmarket.simulator.rounding import ROUNDING


@dataclass(frozen=True)
class LeaseOperator:
    """An operator, whose revenue per slot with a channel is a Gaussian AR(1) process.

        x(t + 1) = a x(t) + (1 - a) mu + sigma sqrt(1 - a^2) e(t),    a = exp(-1 / tau),

    where each e(t) is standard normal. Money is in any one unit, and time is in slots.

    Parameters
    ----------
    mean : float
        Mean revenue per slot while it holds a channel (mu).
    std : float
        Standard deviation of one slot's revenue (sigma).
    time_constant : float
        Slots over which the autocorrelation falls to 1/e (tau); 0 for independent slots.
    bid_accuracy : float
        Correlation of its forecast with the coming epoch's revenue (rho), from 0 to 1.
    min_revenue : float
        Expected revenue per epoch that it needs in order to enter (lambda).
    max_lease : float
        The longest lease that it can afford, in slots (Lambda).
    foresight : bool
        False for a bidder that sees only the present, whose `bid_accuracy` then plays no part.
    bids_value : bool
        Whether it bids `average + rho (forecast - average)`, which is its expected revenue given
        the forecast. Bidding the forecast itself brings the winner's curse.
    min_profit : float or None
        Expected revenue less payments, per epoch, that it also needs in order to enter.
    max_licences : int
        The most channels that it bids for.
    licence_decay : float
        Its jth channel earns, and is bid for at, `licence_decay ** (j - 1)` of its first.
    """

    mean: float
    std: float
    time_constant: float
    bid_accuracy: float = 1.0
    min_revenue: float = 0.0
    max_lease: float = math.inf
    foresight: bool = True
    bids_value: bool = False
    min_profit: float | None = None
    max_licences: int = 1
    licence_decay: float = 1.0

    @property
    def min_lease(self) -> float:
        """The shortest whole lease that could pay, with one channel for nothing."""
        need = max(self.min_revenue, self.min_profit or 0.0)
        return max(1.0, float(np.ceil(need / self.mean / (1 + ROUNDING))))


@dataclass(frozen=True)
class LeaseChoice:
    """A regulator's answer.

    Attributes
    ----------
    lease : int or None
        The lease in slots, or None when no lease serves the regulator's purpose.
    real_lease : float or None
        The lease before rounding up, from the methods that treat it as a real number.
    """

    lease: int | None
    real_lease: float | None = None


@dataclass(frozen=True)
class LeaseProblem:
    """Operators competing for identical channels in a sealed-bid auction.

    With a lease of T slots and a set S of bidders, utilization is (eqs. 8 and 13)

        U(T) = sum over k in S of R_k(S, T) / T,    R_k = E[k's revenue in an epoch; k wins].

    The methods take `lease` in slots, and sets of operators (`among`) as boolean arrays. Arrays
    are in the order of `operators`, and hold 0 for those who do not bid.

    Parameters
    ----------
    operators : sequence of LeaseOperator
        Everyone who might enter.
    channels : int
        The number of channels auctioned each epoch (M).
    max_lease : int
        The longest lease that a solver considers, in slots.
    cap : int or None
        The most channels that any operator may hold.
    auction : Uniform, Vickrey or PayAsBid
        The payment rule, with its reserve.
    """

    operators: Sequence[LeaseOperator]
    channels: int
    max_lease: int = 100_000
    cap: int | None = None
    auction: HighestBidsWin = field(default_factory=Uniform)

    @cached_property
    def scales(self) -> Floats:
        """What each licence earns over its holder's first, as [operator, licence]; 0 if not bid."""
        most = self.column("max_licences").clip(1, min(self.cap or math.inf, self.channels))
        later = np.arange(int(most.max(initial=1)))
        return np.where(later < most[:, None], self.column("licence_decay")[:, None] ** later, 0.0)

    @cached_property
    def min_leases(self) -> Floats:
        """The shortest lease that could pay each operator, with all its channels for nothing."""
        needs = np.fmax(self.column("min_revenue"), self.column("min_profit"))
        rates = self.column("mean") * self.scales.sum(axis=1)
        return np.ceil(needs / rates / (1 + ROUNDING)).clip(1)

    @cached_property
    def has_min_profit(self) -> bool:
        """Whether anyone's entry depends on what it pays."""
        return any(each.min_profit is not None for each in self.operators)

    def require_papers_market(self, method: str) -> None:
        """Raise an error if `method`, which is for the papers' own market, cannot be used."""
        beyond = {
            "min_profit": self.has_min_profit,
            "several licences to an operator": self.scales[:, 1:].any(),
            "a reserve": self.auction.reserve is not None,
        }
        for what, used in beyond.items():
            if used:
                raise ScenarioError(f"method '{method}' cannot take {what}; use 'exact'")

    def candidates(self, lease: float) -> Flags:
        """Those who can afford `lease` and would enter if alone (eq. 19)."""
        return (self.min_leases <= lease) & (lease <= self.column("max_lease"))

    def entrants(self, lease: float) -> Flags:
        """Those whose revenue and profit suffice even if every candidate enters (eq. 20)."""
        candidates = self.candidates(lease)
        _, revenues, payments = self._outcome(lease, candidates, self.has_min_profit)
        return candidates & self.suffices(lease, revenues, revenues - payments)

    def suffices(self, lease: float | Floats, revenues: Floats, profits: Floats) -> Flags:
        """Whether these amounts per epoch meet each operator's needs, up to rounding."""
        enough = revenues >= self.thresholds(lease)
        if not self.has_min_profit:
            return enough
        needs = self.column("min_profit") - ROUNDING * self.column("mean") * lease
        return enough & (np.isnan(needs) | (profits >= needs))

    def thresholds(self, lease: float | Floats) -> Floats:
        """The revenue at which each operator enters, less an allowance for rounding."""
        return self.column("min_revenue") - ROUNDING * self.column("mean") * lease

    def revenues(self, lease: float, among: Flags) -> Floats:
        """Each operator's expected revenue per epoch when `among` bid (eq. 8)."""
        return self._outcome(lease, among)[1]

    def accounts(self, lease: float, among: Flags) -> tuple[Floats, Floats]:
        """Each operator's expected revenue per epoch when `among` bid, and that less payments."""
        _, revenues, payments = self._outcome(lease, among, priced=True)
        return revenues, revenues - payments

    def win_chances(self, lease: float, among: Flags) -> Floats:
        """Each operator's chance of at least one channel in an epoch when `among` bid."""
        return self._outcome(lease, among)[0]

    def utilization(self, lease: float, among: Flags | None = None) -> float:
        """Expected revenue per slot over all channels (eq. 13), by default of the entrants."""
        among = self.entrants(lease) if among is None else among
        return float(self.revenues(lease, among).sum() / lease)

    def auction_income(self, lease: float, among: Flags) -> float:
        """What the regulator expects from one auction: the sum of the bidders' payments."""
        return float(self._outcome(lease, among, priced=True)[2].sum())

    def ceiling(self, lease: float) -> float:
        """A utilization that no set of entrants exceeds, at `lease` or any longer one.

        It gives the channels to those with the highest expected revenue given their bids.
        Per slot, those expectations spread less as the lease grows, so the bound only falls.
        """
        mean, _, revenue_slope = self.bids(lease)
        solvent = lease <= self.column("max_lease")
        mean, spread = self._lines(solvent, mean, revenue_slope)
        return top_sum(mean, spread, self.channels) / lease

    def sale(self, lease: float, among: Flags, priced: bool = True) -> AuctionMoments:
        """What to expect of an auction, with a row for each of `among` alone."""
        mean, spread, _ = self.bids(lease)
        mean, spread = self._lines(among, mean, spread)
        return auction_moments(mean, spread, self.channels, priced=priced, rule=self.auction)

    def bids(self, lease: float) -> tuple[Floats, Floats, Floats]:
        """Each first bid's mean and spread, and the revenue that a spread foretells (eq. 5)."""
        spread, revenue_slope = _bid_spreads(
            float(lease),
            self.column("std"),
            self.column("time_constant"),
            self.column("bid_accuracy"),
            self.column("foresight"),
            self.column("bids_value"),
        )
        return self.column("mean") * lease, spread, revenue_slope

    def seen_by(self, index: int, truth: LeaseOperator) -> "LeaseProblem":
        """The market for an operator that knows its own `truth` and these estimates of the rest."""
        operators = list(self.operators)
        operators[index] = truth
        return replace(self, operators=operators)

    def column(self, name: str) -> Floats:
        """One attribute of every operator."""
        if name not in self._columns:
            self._columns[name] = np.array([getattr(each, name) for each in self.operators], float)
        return self._columns[name]

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        return {}

    def _lines(self, among: Flags, mean: Floats, spread: Floats) -> tuple[Floats, Floats]:
        scales = self.scales[among]
        means = np.where(scales > 0, mean[among, None] * scales, -np.inf)
        return means, spread[among, None] * scales

    def _outcome(self, lease: float, among: Flags, priced: bool = False) -> Floats:
        auction = self.sale(lease, among, priced)
        scales = self.scales[among]
        mean, _, slope = (each[among, None] * scales for each in self.bids(lease))
        outcome = np.zeros((3, len(self.operators)))
        outcome[:, among] = auction.chance[:, 0], auction.revenues(mean, slope), auction.payments
        return outcome


@compiled
def _bid_spreads(
    lease: float,
    std: Floats,
    time_constant: Floats,
    accuracy: Floats,
    foresight: Floats,
    bids_value: Floats,
) -> tuple[Floats, Floats]:
    spread = np.empty(std.size)
    revenue_slope = np.empty(std.size)
    for k in range(std.size):
        if foresight[k]:
            spread[k] = std[k] * ar1_sum_std(time_constant[k], lease)
            revenue_slope[k] = accuracy[k] * spread[k]
            if bids_value[k]:
                spread[k] = revenue_slope[k]
        else:
            spread[k] = revenue_slope[k] = std[k] * ar1_sum_outlook(time_constant[k], lease)
    return spread, revenue_slope
