"""A sample of a relicensing's sales, cleared again with other bids."""

import math
from collections.abc import Hashable, Sequence
from typing import Self

import numpy as np

from bandmarket.markets.relicensing.regulator import Sale
from bandmarket.policies.best_replies import Account, BiddingGame, Profile
from bandmarket.policies.bidding import Formula
from bandmarket.policies.relicensing import RelicensingProblem
from bandmarket.simulator.auction import _sell
from bandmarket.simulator.compiled import Floats, Ints, compiled


class SampledBidding(BiddingGame):
    """Each operator is judged as it judges itself: by its own values, at its own cost of capital.

    It counts only on the term on offer, so other bids leave the holdings at later sales as they
    were. The `players` scale their values, and all others bid as they did. An account is for one of
    the `histories` from which the `sales` came.
    """

    def __init__(
        self,
        problem: RelicensingProblem,
        sales: Sequence[Sale],
        histories: int,
        players: Sequence[int],
        lots: Floats,
    ):
        self._operators = problem.operators
        self._payment = problem.rule.payment
        self._players = players
        self._lots = lots
        self._values = np.array([each.values for each in sales])
        self._bids = np.array([each.bids for each in sales])
        self._licences = np.array([each.licences for each in sales])
        self._reserves = np.array([each.reserve for each in sales])
        dates = np.array([each.slot for each in sales], float)
        self._weights = [
            (1 - each.bidding_credit) * (1 + each.cost_of_capital) ** -dates / histories
            for each in problem.operators
        ]
        self._accounts: dict[tuple[int, Profile], Account] = {}

    def kind(self, k: int) -> Hashable:
        """Operators that are alike still differ in the sample."""
        return k

    def most(self, k: int) -> int:
        return self._operators[k].most

    def stake(self, k: int) -> float:
        return float(self._weights[k] @ self._values[:, k, 0]) or 1.0

    def with_formula(self, k: int, formula: Formula) -> Self:
        """Every built-in formula bids the same here, since no one has a forecast."""
        return self

    def account(self, k: int, profile: Profile, precise: bool = False) -> Account:
        if (k, profile) not in self._accounts:
            self._accounts[k, profile] = self._cleared(k, profile)
        return self._accounts[k, profile]

    def _cleared(self, k: int, profile: Profile) -> Account:
        factors = np.full_like(self._bids[0], math.nan)
        for player in self._players:
            factors[player] = profile[player].by_licence(factors.shape[1])
        worth, paid = _clear_all(
            k,
            factors,
            self._values,
            self._bids,
            self._licences,
            self._reserves,
            self._lots,
            self._payment,
        )
        weights = self._weights[k]
        return Account(float(weights @ worth), np.array([weights @ (worth - paid)]))


@compiled
def _clear_all(
    k: int,
    factors: Floats,
    values: Floats,
    made: Floats,
    licences: Ints,
    reserves: Floats,
    lots: Floats,
    payment: int,
) -> tuple[Floats, Floats]:
    """At each sale, the value of what `k` wins and its price. A bidder with NaN `factors` bids as
    it did."""
    sales, bidders, most = values.shape
    worth = np.zeros(sales)
    paid = np.zeros(sales)
    ranking = np.zeros(bidders * most + 1, np.int64)
    latest = np.zeros((2, bidders))
    totals = np.zeros(bidders)
    tally = np.zeros((bidders, most + 1))
    counts = np.zeros(bidders * most + 1)
    bids = np.empty((bidders, most))
    for sale in range(sales):
        for bidder in range(bidders):
            bid = math.inf
            for j in range(most):
                if math.isnan(factors[bidder, j]):
                    bid = made[sale, bidder, j]
                else:
                    bid = min(bid, factors[bidder, j] * values[sale, bidder, j])
                bids[bidder, j] = bid if bid > 0 else -math.inf
        offered = licences[sale]
        _sell(bids, lots, offered, payment, reserves[sale], ranking, latest, totals, tally, counts)
        worth[sale] = values[sale, k, : int(latest[0, k])].sum()
        paid[sale] = latest[1, k]
    return worth, paid
