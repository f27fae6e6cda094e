"""The seller: it arrives with fresh stock, and leases it out until it leaves."""

from collections.abc import Callable, Sequence

import numpy as np

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.agents.on_off import OnOffAgent
from bandmarket.agents.participant import Supplier
from bandmarket.policies.sellers import Cooperative, SellerPolicy, Stage
from bandmarket.policies.sellers.floor import Floor
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.rounding import ROUNDING
from bandmarket.simulator.tables import Field, row_of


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

    stock = Field(float)
    leaves_at = Field(int)
    charges_rent = Field(bool)
    unsettled = Field(bool)
    """Whether it has just arrived, or had an offer back."""
    measured = Field(bool)
    measured_revenue = Field(float)
    leased_time = Field(float)

    def __init__(
        self,
        model: MarketModel,
        name: str,
        decider: CheckedPolicy,
        fresh_stock: float,
        floor: Floor,
        place: int,
    ):
        """Its state is at that `place` in the tables of the `floor`."""
        super().__init__(model, name, decider)
        decider.unit = "stage"
        self.fresh_stock = fresh_stock
        self.floor = floor
        self.place = place
        self.row = row_of(floor.sellers, place)
        self.row["fresh_stock"] = fresh_stock
        self.buyers: Sequence[str] = ()
        self.measured_stages = 0.0
        self.on_measured_stay: Callable[[Seller, int], None] | None = None
        """Told of its stages, as it begins."""
        self.cooperative = isinstance(decider.policy, Cooperative)

    @property
    def leases(self) -> dict[str, float]:
        standing = self.floor.leases["standing"][self.place].tolist()
        return {buyer: each for buyer, each in zip(self.buyers, standing, strict=True) if each}

    def arrive(self, until: int) -> None:
        slot = self.env.slot
        is_measured = 0 <= slot < self.model.slots
        self.floor.admit(self.place, self.fresh_stock, slot, until, is_measured)
        if is_measured:
            self.measured_stages += until - slot
            if self.on_measured_stay:
                self.on_measured_stay(self, until - slot)
        if self.recorder.wants_events:
            self.log("arrive", quantity=self.stock)

    def depart(self) -> None:
        if self.recorder.wants_events:
            self.log("depart", quantity=self.stock)
        self.floor.release(self.place)

    def policy_replaced(self) -> None:
        """The sellers who are present plan afresh, as they do when one arrives."""
        super().policy_replaced()
        self.cooperative = isinstance(self.policy, Cooperative)
        self.unsettled = True

    def offer(self, stage: Stage) -> float:
        policy: SellerPolicy = self.decider.policy
        stock = stage.stock
        try:
            answer = policy.offer(stage)
        except Exception as error:
            raise self.decider.failure(error, stage.stage) from error
        if type(answer) is float and 0 <= answer <= stock:
            return answer
        most = stock + ROUNDING * self.fresh_stock
        return min(self.decider.number(answer, "its offer", stage.stage, 0, most), stock)

    def plan(self, stage: Stage) -> Floats:
        """The offers of a built-in policy, from this stage on."""
        return np.asarray(self.decider.ask(self.decider.policy.plan, stage, stage.stage))
