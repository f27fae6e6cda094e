"""The seller: it arrives with fresh stock, and leases it out until it leaves."""

from collections import defaultdict

from bandmarket.agents.base import MarketModel
from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.on_off import OnOffAgent
from bandmarket.policies.sellers import Cooperative, Rival, Stage

_ROUNDING = 1e-9  # of its fresh stock


class Seller(OnOffAgent):
    """Its totals cover, whole, the periods that begin in the measured slots."""

    def __init__(self, model: MarketModel, name: str, decider: CheckedPolicy, fresh_stock: float):
        super().__init__(model, name, decider)
        decider.unit = "stage"
        self.fresh_stock, self.stock = fresh_stock, 0.0
        self.leases: defaultdict[str, float] = defaultdict(float)  # by buyer, until it leaves
        self.unsettled = False
        """Whether it has just arrived, or had an offer back."""
        self.measured = False
        self.revenue = self.leased_time = self.measured_stages = 0.0
        self._cooperative = isinstance(decider.policy, Cooperative)

    def arrive(self) -> None:
        self.stock, self.unsettled = self.fresh_stock, True
        self.measured = 0 <= self.clock.slot < self.model.slots
        if self.measured:
            self.measured_stages += self.leaves_at - self.clock.slot
        self.log("arrive", quantity=self.stock)

    def depart(self) -> None:
        self.log("depart", quantity=self.stock)
        self.stock, self.measured = 0.0, False
        self.leases.clear()

    def as_known(self, slot: int) -> Rival:
        return Rival(self.name, self.stock, self.leaves_at - slot, self._cooperative)

    def offer(self, stage: Stage) -> float:
        answer = self.decider.ask(self.decider.policy.offer, stage, stage.stage)
        if type(answer) is float and 0 <= answer <= self.stock:
            return answer
        most = self.stock + _ROUNDING * self.fresh_stock
        return min(self.decider.number(answer, "its offer", stage.stage, 0, most), self.stock)

    def lease(self, buyer: str, amount: float, price: float) -> float:
        """Lease `amount` for the rest of its period, and return what it is paid."""
        left = self.stock - amount
        self.stock = left if left > _ROUNDING * self.fresh_stock else 0.0
        self.leases[buyer] += amount
        leased_time = amount * (self.leaves_at - self.clock.slot)
        self.ledger.pay(buyer, self.name, "lease", price * leased_time)
        if self.measured:
            self.revenue += price * leased_time
            self.leased_time += leased_time
        self.log("lease", buyer, amount, price)
        return price * leased_time
