"""Providers: a primary sells contracts on its channels, and a secondary buys them."""

from bandmarket.agents.base import MarketModel, Participant
from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.policies.contracts import Quote
from bandmarket.policies.contracts.problems import Problem


class Provider(Participant):
    """`held` is its standing guaranteed contracts, sold or bought."""

    def __init__(self, model: MarketModel, name: str, decider: CheckedPolicy, problem: Problem):
        super().__init__(model, name, decider)
        self.problem, self.held = problem, 0

    def wants(
        self, slots_left: int, demand: float, prices: tuple[float, float], committed: int = -1
    ) -> int:
        """The new guaranteed contracts that its policy asks for."""
        slot, most = self.clock.slot, self.problem.most
        committed = self.held * slots_left if committed < 0 else committed
        quote = Quote(slot, slots_left, self.held, most, committed, demand, *prices, self.rng)
        answer = self.decider.ask(self.decider.policy.trade, quote, slot)
        if type(answer) is int and 0 <= answer <= most - self.held:
            return answer
        return self.decider.whole(answer, "its new contracts", slot, 0, most - self.held)
