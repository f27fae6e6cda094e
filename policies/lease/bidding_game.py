"""The auction of a lease market, as a game among its entrants."""

from dataclasses import dataclass, replace
from typing import Self

from bandmarket.policies.best_replies import Account, BiddingGame, Profile
from bandmarket.policies.bidding import Formula
from bandmarket.policies.lease.problem import LeaseOperator, LeaseProblem
from bandmarket.simulator.compiled import Flags


@dataclass(frozen=True, eq=False)
class LeaseBidding(BiddingGame):
    """`among` bid for leases of `lease` slots. Every account is exact."""

    problem: LeaseProblem
    lease: int
    among: Flags

    def kind(self, k: int) -> LeaseOperator:
        return self.problem.operators[k]

    def most(self, k: int) -> int:
        return int((self.problem.scales[k] > 0).sum())

    def stake(self, k: int) -> float:
        return self.problem.operators[k].mean * self.lease

    def with_formula(self, k: int, formula: Formula) -> Self:
        operator = replace(self.kind(k), foresight=formula.foresight, bids_value=formula.by_value)
        return replace(self, problem=self.problem.seen_by(k, operator))

    def account(self, k: int, profile: Profile, precise: bool = False) -> Account:
        problem = replace(self.problem, bid_factors=profile)
        revenues, profits = problem.accounts(self.lease, self.among)
        return Account(float(revenues[k]), profits[k : k + 1])
