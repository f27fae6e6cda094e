"""The role of trading contracts: a primary sells them on its channels, and a secondary buys."""

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.policies.contracts import Quote
from bandmarket.policies.contracts import Trader as TradingPolicy
from bandmarket.policies.contracts.problems import Problem


class Trader:
    """`held` is its standing guaranteed contracts, sold or bought."""

    def __init__(self, name: str, decider: CheckedPolicy, problem: Problem):
        self.name = name
        self.decider = decider
        self.problem = problem
        self.held = 0
        self.most = problem.most

    def wants(self, quote: Quote) -> int:
        """The new guaranteed contracts that its policy asks for."""
        policy: TradingPolicy = self.decider.policy
        try:
            answer = policy.trade(quote)
        except Exception as error:
            raise self.decider.failure(error, quote.slot) from error
        room = self.most - self.held
        if type(answer) is int and 0 <= answer <= room:
            return answer
        return self.decider.whole(answer, "its new contracts", quote.slot, 0, room)
