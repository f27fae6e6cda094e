"""The coordinator: each stage it gathers the sellers' offers, prices them and books the leases."""

from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from bandmarket.agents.model import MarketModel
from bandmarket.agents.participant import Participant
from bandmarket.agents.seller import Seller
from bandmarket.policies.sellers import Stage
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.rounding import ROUNDING

Buyers = Callable[[float, float], tuple[float, Mapping[str, float]]]
"""Given the curve's price and the amount on offer: the price paid, and what each buyer takes."""


class DemandCurve(NamedTuple):
    intercept: float
    slope: float


class Coordinator(Participant):
    """It prices by `curve`, while sellers plan on `believed`."""

    def __init__(
        self,
        model: MarketModel,
        sellers: Sequence[Seller],
        curve: DemandCurve,
        believed: DemandCurve,
        buyers: Buyers,
    ):
        super().__init__(model, "coordinator")
        self.sellers = sellers
        self.curve = curve
        self.believed = believed
        self.buyers = buyers
        self.offered = self.leased = 0.0
        self.on_offers: Callable[[Sequence[Seller], Sequence[float]], None] | None = None
        """Shown each stage's sellers and their offers."""

    def hold_stages(self) -> Life:
        """The process that holds a stage in each slot."""
        env = self.env
        phase = Phase.STAGE
        intercept, slope = self.believed
        has_outsiders = any(each.decider.is_outside for each in self.sellers)
        for slot in count(env.slot):
            yield env.at(slot, phase)
            if slot >= self.model.slots and self.model.ended:
                return
            present = []
            rivals = []
            replan = False
            for seller in self.sellers:
                if seller.present:
                    present.append(seller)
                    rivals.append(seller.as_known(slot))
                    replan |= seller.unsettled
            if present:
                known = tuple(rivals)
                views = []
                for k, seller in enumerate(present):
                    rng = seller.decider.rng
                    views.append(Stage(slot + 1, known, k, intercept, slope, replan, rng))
                if has_outsiders:
                    deciders = (seller.decider for seller in present)
                    yield self.model.pause(phase, zip(deciders, views, strict=True))
                offers = list(map(Seller.offer, present, views))
                if self.on_offers:
                    self.on_offers(present, offers)
                self._clear(slot, present, offers)

    def _clear(self, slot: int, present: list[Seller], offers: list[float]) -> None:
        supply = sum(offers)
        price = self.curve.intercept
        taken: Mapping[str, float] = {}
        if supply:
            price, taken = self.buyers(max(price - self.curve.slope * supply, 0.0), supply)
            self.log("price", quantity=supply, price=price)
        sold = sum(taken.values())
        if slot >= 0:
            self.offered += supply
            self.leased += sold
        for seller, offer in zip(present, offers, strict=True):
            seller.unsettled = offer > 0 and sold < supply * (1 - ROUNDING)
            paid = 0.0
            if offer:
                for buyer, amount in taken.items():
                    if amount:  # every seller sells the same share of its offer
                        paid += seller.lease(buyer, offer * (amount / supply), price)
            if seller.charges_rent:
                paid = seller.collect_rent()
            if seller.watched and slot >= 0:
                seller.report_slot(slot, offer, seller.stock, sum(seller.leases.values()), paid)
