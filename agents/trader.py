"""The role of trading contracts: a primary sells them on its channels, and a secondary buys."""

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.policies.contracts import Quote
from bandmarket.policies.contracts.problems import Problem


class Trader:
    """`held` is its standing guaranteed contracts, sold or bought."""

    def __init__(self, name: str, decider: CheckedPolicy, problem: Problem):
        self.name, self.decider, self.problem = name, decider, problem
        self.held, self.most = 0, problem.most

    def quote(
        self,
        slot: int,
        slots_left: int,
        demand: float,
        prices: tuple[float, float],
        committed: int | None = None,
    ) -> Quote:
        held, rng = self.held, self.decider.rng
        committed = held * slots_left if committed is None else committed
        return Quote(slot, slots_left, held, self.most, committed, demand, *prices, rng)

    def wants(self, quote: Quote) -> int:
        """The new guaranteed contracts that its policy asks for."""
        slot, room = quote.slot, self.most - self.held
        answer = self.decider.ask(self.decider.policy.trade, quote, slot)
        if type(answer) is int and 0 <= answer <= room:
            return answer
        return self.decider.whole(answer, "its new contracts", slot, 0, room)
