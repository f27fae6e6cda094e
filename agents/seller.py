"""The seller: it arrives with fresh stock, and leases it out until it leaves."""

from collections import defaultdict
from collections.abc import Callable

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.agents.on_off import OnOffAgent
from bandmarket.agents.participant import Supplier
from bandmarket.policies.sellers import Cooperative, Rival, SellerPolicy, Stage
from bandmarket.simulator.rounding import ROUNDING


class Seller(OnOffAgent, Supplier):
    """A holder of spare bandwidth. A lease is paid in full at once, unless it `charges_rent`.

    Attributes
    ----------
    stock : float
        What it has not yet leased out; `fresh_stock` at each arrival.
    leases : dict
        The bandwidth that each buyer has from it, until it `leaves_at` a slot that it knows.
    measured_revenue, leased_time, measured_stages : float
        Totals that cover, whole, the periods that begin in the measured slots.
    """

    def __init__(self, model: MarketModel, name: str, decider: CheckedPolicy, fresh_stock: float):
        super().__init__(model, name, decider)
        decider.unit = "stage"
        self.fresh_stock = fresh_stock
        self.stock = 0.0
        self.leaves_at = 0
        self.leases: dict[str, float] = {}  # replaced, never changed, so that a collector keeps it
        self.charges_rent = False
        self._rents: defaultdict[str, float] = defaultdict(float)
        self.leases_changed: Callable[[str], None] = lambda buyer: None
        self.unsettled = False
        """Whether it has just arrived, or had an offer back."""
        self.measured = False
        self.measured_revenue = self.leased_time = self.measured_stages = 0.0
        self._cooperative = isinstance(decider.policy, Cooperative)

    def arrive(self, until: int) -> None:
        self.stock = self.fresh_stock
        self.leaves_at = until
        self.unsettled = True
        self.measured = 0 <= self.env.slot < self.model.slots
        if self.measured:
            self.measured_stages += until - self.env.slot
        self.log("arrive", quantity=self.stock)

    def depart(self) -> None:
        self.log("depart", quantity=self.stock)
        self.stock = 0.0
        self.measured = False
        self._rents.clear()
        ended = self.leases
        self.leases = {}
        for buyer in ended:
            self.leases_changed(buyer)

    def policy_replaced(self) -> None:
        """The sellers who are present plan afresh, as they do when one arrives."""
        super().policy_replaced()
        self._cooperative = isinstance(self.policy, Cooperative)
        self.unsettled = True

    def as_known(self, slot: int) -> Rival:
        return Rival._make((self.name, self.stock, self.leaves_at - slot, self._cooperative))

    def offer(self, stage: Stage) -> float:
        policy: SellerPolicy = self.decider.policy
        try:
            answer = policy.offer(stage)
        except Exception as error:
            raise self.decider.failure(error, stage.stage) from error
        if type(answer) is float and 0 <= answer <= self.stock:
            return answer
        most = self.stock + ROUNDING * self.fresh_stock
        return min(self.decider.number(answer, "its offer", stage.stage, 0, most), self.stock)

    def lease(self, buyer: str, amount: float, price: float) -> float:
        """Lease `amount` for the rest of its period, and return what it is paid at once."""
        left = self.stock - amount
        self.stock = left if left > ROUNDING * self.fresh_stock else 0.0
        self.leases = {**self.leases, buyer: self.leases.get(buyer, 0.0) + amount}
        self.leases_changed(buyer)
        leased_time = amount * (self.leaves_at - self.env.slot)
        if self.measured:
            self.measured_revenue += price * leased_time
            self.leased_time += leased_time
        self.log("lease", buyer, amount, price)
        if self.charges_rent:
            self._rents[buyer] += price * amount
            return 0.0
        self.ledger.pay(buyer, self.name, "lease", price * leased_time)
        return price * leased_time

    def collect_rent(self) -> float:
        """Be paid for one slot of its standing leases."""
        for buyer, rent in self._rents.items():
            self.ledger.pay(buyer, self.name, "lease", rent)
        return sum(self._rents.values())
