"""Revenue, entry and utilization at a given lease."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Literal

import numpy as np

from bandmarket.policies.auctions import HighestBidsWin, Uniform
from bandmarket.policies.bid_factors import Factors, scaled_lines
from bandmarket.policies.free_entry import free_entry
from bandmarket.policies.lease.alone import Bids, lone_accounts, most_revenue
from bandmarket.policies.lease.game import LeaseGame
from bandmarket.policies.lease.market import LeaseChoice, LeaseOperator, bid_spread
from bandmarket.policies.order_statistics import AuctionMoments, auction_moments, top_sum
from bandmarket.simulator.auction import PAY_AS_BID
from bandmarket.simulator.compiled import Flags, Floats, Ints
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.rounding import ROUNDING

__all__ = ["LeaseChoice", "LeaseOperator", "LeaseProblem"]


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
    entry : {"max-min", "free"}
        The paper's rule, by which each fears every candidate; or an equilibrium, by `free_entry`.
    bid_factors : sequence of Factors
        What each operator scales its bids by, if any does. Searches for a lease take none.
    """

    operators: Sequence[LeaseOperator]
    channels: int
    max_lease: int = 100_000
    cap: int | None = None
    auction: HighestBidsWin = field(default_factory=Uniform)
    entry: Literal["max-min", "free"] = "max-min"
    bid_factors: Sequence[Factors] = ()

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

    @cached_property
    def kinds(self) -> Ints:
        """For each operator, the first that differs from it at most in what it needs to enter."""
        first: dict[LeaseOperator, int] = {}
        bidders = (
            replace(each, min_revenue=0.0, min_profit=None, max_lease=math.inf)
            for each in self.operators
        )
        return np.array([first.setdefault(each, k) for k, each in enumerate(bidders)])

    @property
    def charges_a_lone_bidder(self) -> bool:
        """Whether what a bidder pays with no rival can keep it out."""
        pays_its_bids = self.auction.payment == PAY_AS_BID
        return self.auction.has_reserve or (pays_its_bids and self.has_min_profit)

    def require_papers_market(self, method: str) -> None:
        """Raise an error if `method`, which is for the papers' own market, cannot be used."""
        beyond = {
            "min_profit": self.has_min_profit,
            "several licences to an operator": self.scales[:, 1:].any(),
            "a reserve": self.auction.has_reserve,
            "free entry": self.entry == "free",
        }
        for what, used in beyond.items():
            if used:
                raise ScenarioError(f"method '{method}' cannot take {what}; use 'exact'")

    def in_reach(self, lease: float | Floats) -> Flags:
        """Those who can afford `lease`, and whom it would pay with their channels for nothing."""
        return (self.min_leases <= lease) & (lease <= self.column("max_lease"))

    def candidates(self, lease: float) -> Flags:
        """Those who can afford `lease` and would enter if alone (eq. 19)."""
        if self.charges_a_lone_bidder:
            return self.in_reach(lease) & self.suffices(lease, *self.alone(lease))
        return self.in_reach(lease)

    def hopeful(self, lease: float) -> Flags:
        """Those whose needs some rivals or other might let them meet. A longer lease only helps."""
        most = most_revenue(self._bids_by_licence(lease))
        return self.suffices(lease, most, most)

    def entrants(self, lease: float) -> Flags:
        """Who enters. By max-min, those who earn enough even if every candidate does (eq. 20)."""
        if self.entry == "free":
            return free_entry(LeaseGame(self, np.array([float(lease)]))).entrants[0]
        candidates = self.candidates(lease)
        _, revenues, payments = self._outcome(lease, candidates, self.has_min_profit)
        return candidates & self.suffices(lease, revenues, revenues - payments)

    def suffices(self, lease: float | Floats, revenues: Floats, profits: Floats) -> Flags:
        """Whether these amounts per epoch meet each operator's needs, up to rounding."""
        return self.margins(lease, revenues, profits) >= 0

    def margins(self, lease: float | Floats, revenues: Floats, profits: Floats) -> Floats:
        """The least by which these amounts per epoch clear each operator's needs."""
        margins = revenues - self.thresholds(lease)
        if not self.has_min_profit:
            return margins
        needs = self.column("min_profit") - ROUNDING * self.column("mean") * lease
        return np.fmin(margins, profits - needs)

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

    def alone(self, lease: float) -> tuple[Floats, Floats]:
        """The `accounts` that each operator would have as the only bidder."""
        rule = self.auction.for_licence(lease)
        return lone_accounts(self._bids_by_licence(lease), rule, self._abstains)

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
        if self.bid_factors:
            mean, spread = scaled_lines(mean, spread, list(compress(self.bid_factors, among)))
        rule = self.auction.for_licence(lease)
        abstains = self._abstains[among]
        return auction_moments(
            mean, spread, self.channels, priced=priced, rule=rule, abstains=abstains
        )

    def bids(self, lease: float) -> tuple[Floats, Floats, Floats]:
        """Each first bid's mean and spread, and the revenue that a spread foretells (eq. 5)."""
        spread, revenue_slope = np.array([bid_spread(each, lease) for each in self.operators]).T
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

    @cached_property
    def _abstains(self) -> Flags:
        return self.column("bids_value") > 0

    def _bids_by_licence(self, lease: float) -> Bids:
        return Bids(*(each[:, None] * self.scales for each in self.bids(lease)))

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
