"""Revenue, entry and utilization at a given lease."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bandmarket.policies.order_statistics import auction_income, auction_outcome, top_sum
from bandmarket.simulator.compiled import Flags, Floats, compiled
from bandmarket.simulator.processes import ar1_sum_outlook, ar1_sum_std

TOLERANCE = 1e-9
"""Revenues or utilizations that are closer than this, relative to their size, count as equal."""


@dataclass(frozen=True)
class LeaseOperator:
    """An operator, whose revenue per slot with a channel is a Gaussian AR(1) process."""

    mean: float
    """mu."""
    std: float
    """sigma."""
    time_constant: float
    """tau, in slots; 0 for independent slots."""
    bid_accuracy: float = 1.0
    """rho, the correlation of its bid with its revenue."""
    min_revenue: float = 0.0
    """lambda, the expected revenue per epoch that it needs in order to enter."""
    max_lease: float = math.inf
    """Lambda, the longest lease it can afford."""
    foresight: bool = True
    """False for a bidder that sees only the present, whose `bid_accuracy` then plays no part."""

    @property
    def min_lease(self) -> float:
        """The shortest whole lease that could pay, were it alone in the market."""
        return max(1.0, float(np.ceil(self.min_revenue / self.mean / (1 + TOLERANCE))))


@dataclass(frozen=True)
class LeaseChoice:
    """A regulator's answer. `lease` is None when no lease serves its purpose."""

    lease: int | None
    real_lease: float | None = None
    """The lease before rounding up, from the methods that treat it as a real number."""


@dataclass(frozen=True)
class LeaseProblem:
    """Operators competing for `channels` identical channels, one at most to each.

    Sets of operators are boolean arrays, in the order of `operators`.
    """

    operators: Sequence[LeaseOperator]
    channels: int
    max_lease: int = 100_000

    def candidates(self, lease: float) -> Flags:
        """Those who can afford `lease` and would enter if alone (eq. 19)."""
        return (self.column("min_lease") <= lease) & (lease <= self.column("max_lease"))

    def entrants(self, lease: float) -> Flags:
        """Those whose revenue suffices even if every candidate enters (eq. 20)."""
        candidates = self.candidates(lease)
        return candidates & (self.revenues(lease, candidates) >= self.thresholds(lease))

    def thresholds(self, lease: float | Floats) -> Floats:
        """The revenue at which each operator enters, less an allowance for rounding."""
        return self.column("min_revenue") - TOLERANCE * self.column("mean") * lease

    def revenues(self, lease: float, among: Flags) -> Floats:
        """Each operator's expected revenue per epoch when `among` bid (eq. 8)."""
        return self._outcome(lease, among)[1]

    def win_chances(self, lease: float, among: Flags) -> Floats:
        """Each operator's chance of a channel in an epoch when `among` bid."""
        return self._outcome(lease, among)[0]

    def utilization(self, lease: float, among: Flags | None = None) -> float:
        """Expected revenue per slot over all channels (eq. 13), by default of the entrants."""
        among = self.entrants(lease) if among is None else among
        return float(self.revenues(lease, among).sum() / lease)

    def auction_income(self, lease: float, among: Flags) -> float:
        """What the regulator expects from one auction."""
        mean, spread, _ = self.bids(lease)
        return auction_income(mean[among], spread[among], self.channels)

    def ceiling(self, lease: float) -> float:
        """A utilization that no set of entrants exceeds, at `lease` or any longer one.

        It gives the channels to those with the highest expected revenue given their bids.
        Per slot, those expectations spread less as the lease grows, so the bound only falls.
        """
        mean, _, revenue_slope = self.bids(lease)
        solvent = lease <= self.column("max_lease")
        count = min(self.channels, int(solvent.sum()))
        return top_sum(mean[solvent], revenue_slope[solvent], count) / lease

    def bids(self, lease: float) -> tuple[Floats, Floats, Floats]:
        """Each bid's mean and spread, and the revenue that one spread more foretells (eq. 5)."""
        spread, revenue_slope = _bid_laws(
            float(lease), *map(self.column, ("std", "time_constant", "bid_accuracy", "foresight"))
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

    def _outcome(self, lease: float, among: Flags) -> Floats:
        mean, spread, revenue_slope = self.bids(lease)
        outcome = np.zeros((2, len(self.operators)))
        outcome[:, among] = auction_outcome(
            mean[among], spread[among], revenue_slope[among], self.channels
        )
        return outcome


@compiled
def _bid_laws(
    lease: float, std: Floats, time_constant: Floats, accuracy: Floats, foresight: Floats
) -> tuple[Floats, Floats]:
    spread, revenue_slope = np.empty(std.size), np.empty(std.size)
    for k in range(std.size):
        if foresight[k]:
            spread[k] = std[k] * ar1_sum_std(time_constant[k], lease)
            revenue_slope[k] = accuracy[k] * spread[k]
        else:
            spread[k] = revenue_slope[k] = std[k] * ar1_sum_outlook(time_constant[k], lease)
    return spread, revenue_slope
