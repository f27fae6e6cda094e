"""The auction of a tiered market, as a game among its entrants."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from bandmarket.policies.best_replies import Account, BiddingGame, Profile, grids_for, with_factors
from bandmarket.policies.bid_factors import Factors
from bandmarket.policies.bidding import Formula
from bandmarket.policies.climbing import climb
from bandmarket.policies.tiered import sobol
from bandmarket.policies.tiered.market import Partition, TieredOperator
from bandmarket.policies.tiered.outcomes import Subgame
from bandmarket.policies.tiered.problem import TieredProblem
from bandmarket.simulator.compiled import Flags, Floats, Ints

_QUICK = 1  # a level of Sobol points
_POLISHING = 2
_SAMPLING_ERROR = 1e-4  # of what a bidder has at stake


@dataclass(frozen=True, eq=False)
class TieredBidding(BiddingGame):
    """`among` share the band under `partition`. Revenue from the pool is sampled.

    `forgone` is as `TieredProblem.forgone` gives it. It stays as it is when a bidder changes its
    bids, since its rivals do not see that.
    """

    problem: TieredProblem
    partition: Partition
    among: Flags
    forgone: Floats

    def kind(self, k: int) -> TieredOperator:
        return self.problem.operators[k]

    def most(self, k: int) -> int:
        if not (self.kind(k).licensed and self.partition.licensed):
            return 0
        return int(np.isfinite(self._subgame.bid_mean[self._row(k)]).sum())

    def stake(self, k: int) -> float:
        return abs(float(self._subgame.licences[self._row(k), 0]))

    def with_formula(self, k: int, formula: Formula) -> Self:
        operator = replace(self.kind(k), foresight=formula.foresight, bids_value=formula.by_value)
        return replace(self, problem=self.problem.seen_by(k, operator))

    def account(self, k: int, profile: Profile, precise: bool = False) -> Account:
        return self._account(k, profile, sobol.FINEST if precise else _QUICK)

    def merit(self, k: int, profile: Profile) -> float:
        """It takes a licence to cost the same pool revenue in every epoch, so needs no points."""
        subgame = self._as_bid(profile)
        row = self._row(k)
        chances = subgame.sale.chance[row]
        given_up = chances @ self.forgone[k, : chances.size]
        return float(subgame.licensed_revenues()[row] - subgame.sale.payments[row] - given_up)

    def polished(self, k: int, profile: Profile) -> Factors:
        def profit(first: float, later: float) -> float:
            tried = with_factors(profile, k, Factors(first, later))
            return float(self._account(k, tried, _POLISHING).profits.mean())

        tolerance = _SAMPLING_ERROR * self.stake(k)
        return Factors(*climb(profit, grids_for(self.most(k)), profile[k], tolerance, scan=False))

    def _account(self, k: int, profile: Profile, level: int) -> Account:
        subgame = self._as_bid(profile)
        row = self._row(k)
        samples = sobol.integrate(subgame, self.problem.dimensions, level)
        served = self.problem.lease * samples.shared[:, row]
        revenues = samples.licensed_revenue[:, row] + [self.kind(k).earns(each) for each in served]
        paid = subgame.sale.payments[row] if self.kind(k).licensed else 0.0
        return Account(float(revenues.mean()), revenues - paid)

    def _as_bid(self, profile: Profile) -> Subgame:
        return self._subgame.scaled([profile[k] for k in self._bidders])

    def _row(self, k: int) -> int:
        return self._entrants.tolist().index(k)

    @cached_property
    def _entrants(self) -> Ints:
        """In the subgame's order."""
        places = np.flatnonzero(self.among).tolist()
        return np.array(sorted(places, key=lambda k: not self.kind(k).licensed), np.int64)

    @cached_property
    def _bidders(self) -> list[int]:
        return [k for k in self._entrants.tolist() if self.kind(k).licensed]

    @cached_property
    def _subgame(self) -> Subgame:
        subgame = self.problem.subgame(self.partition, self._entrants)
        by_value = np.array([self.kind(k).bids_value for k in self._bidders], bool)
        amounts = self.forgone[self._bidders, : subgame.bid_mean.shape[1]]
        return replace(subgame, bid_mean=subgame.bid_mean - np.where(by_value[:, None], amounts, 0))
