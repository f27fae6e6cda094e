"""The coordinator: each stage it gathers the sellers' offers, prices them and books the leases."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import simpy

from bandmarket.agents.model import MarketModel
from bandmarket.agents.participant import Participant
from bandmarket.agents.seller import Seller
from bandmarket.policies.sellers import Equilibrium, Rival, Stage
from bandmarket.policies.sellers.floor import Floor
from bandmarket.policies.sellers.outlook import UNUSED_RNG, is_built_in
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.tables import Field, row_of


class DemandCurve(NamedTuple):
    intercept: float
    slope: float


class Coordinator(Participant):
    """It prices by `curve`, while sellers plan on `believed`.

    The `floor` holds stages by itself while built-in plans last, and stops when a seller must be
    consulted: for a new plan other than the equilibrium's, or in every stage if its policy is a
    user's.
    """

    offered = Field(float)
    wanted = Field(float)
    leased = Field(float)

    def __init__(
        self,
        model: MarketModel,
        floor: Floor,
        sellers: Sequence[Seller],
        limits: Mapping[str, float],
        curve: DemandCurve,
        believed: DemandCurve,
    ):
        """`limits` has the most that each of the floor's buyers pays."""
        super().__init__(model, "coordinator")
        self.floor = floor
        self.sellers = sellers
        self.buyers = list(limits)
        self.curve = curve
        self.believed = believed
        self.row = row_of(floor.stage, 0)
        self.row["intercept"], self.row["slope"] = curve
        self.row["believed_unit"] = believed.intercept / believed.slope
        floor.buyers["limit"][:] = list(limits.values())
        names = [each.name for each in sellers]
        self.ledger.keep_in(floor.leases["paid"].T, self.buyers, names, "lease")
        self._states = floor.sellers[["is_on", "stock", "leaves_at", "unsettled"]]
        self._next = model.first_slot
        self._is_ticking = False
        for seller in sellers:
            seller.buyers = self.buyers
            seller.decider.on_replace = self._sort_policies
        self._sort_policies()

    def hold_stages(self, stop: int) -> None:
        """Hold those that have not been held, of the slots before `stop`."""
        if stop <= self._next:
            return
        reached = self.floor.hold(self._next, stop, consulted=False)
        while reached < stop:
            self._consult(reached)
            reached = self.floor.hold(reached, stop, consulted=True)
        self._next = stop
        if self.recorder.wants_events or self.model.watched:
            self._report(stop - 1)

    def _sort_policies(self) -> None:
        self._is_asked = [not is_built_in(each.policy) for each in self.sellers]
        self._is_planned_for = [_plays_equilibrium(each.policy) for each in self.sellers]
        self.floor.sellers["is_asked"][:] = self._is_asked
        self.floor.sellers["plays_equilibrium"][:] = self._is_planned_for
        if not self._is_ticking and (any(self._is_asked) or self.recorder.wants_events):
            self._is_ticking = True
            simpy.Process(self.env, self._ticking())  # the market's own, whoever asked

    def _ticking(self) -> Life:
        """The process that makes each slot a block of its own, and waits there for learners."""
        has_outsiders = any(each.decider.is_outside for each in self.sellers)
        for slot in count(math.ceil(self.env.now)):
            yield self.env.at(slot, Phase.STAGE)
            if slot >= self.model.slots and self.model.ended:
                return
            if has_outsiders:
                views = [(each.decider, view) for each, view in self._views(slot)]
                yield self.model.pause(Phase.STAGE, views)

    def _consult(self, slot: int) -> None:
        for seller, view in self._views(slot):
            if self._is_asked[seller.place]:
                offers = np.array([seller.offer(view)])
            else:
                offers = seller.plan(view)
            self.floor.set_plan(seller.place, slot, offers)

    def _views(self, slot: int) -> Iterator[tuple[Seller, Stage]]:
        """Those who must decide, with what they are shown. A planner needs stock to plan for."""
        present = []
        rivals = []
        replan = False
        states = self._states.tolist()
        for seller, (is_on, stock, leaves_at, unsettled) in zip(self.sellers, states, strict=True):
            if is_on:
                present.append(seller)
                rivals.append(
                    Rival._make((seller.name, stock, leaves_at - slot, seller.cooperative))
                )
                replan |= unsettled
        known = tuple(rivals)
        intercept, slope = self.believed
        for k, seller in enumerate(present):
            if self._is_asked[seller.place]:
                yield seller, Stage(slot + 1, known, k, intercept, slope, replan, seller.rng)
            elif replan and known[k].stock and not self._is_planned_for[seller.place]:
                yield seller, Stage(slot + 1, known, k, intercept, slope, replan, UNUSED_RNG)

    def _report(self, slot: int) -> None:
        """Show the stage just held, which was a block of its own, to whoever watches."""
        supply = float(self.row["supply"])
        price = float(self.row["price"])
        if supply:
            self.log("price", quantity=supply, price=price)
        for seller in self.sellers:
            if not seller.present:
                continue
            offer = float(seller.row["offer"])
            if offer and self.recorder.wants_events:
                amounts = self.floor.leases["latest"][seller.place].tolist()
                for k in np.flatnonzero(self.floor.buyers["taken"]):
                    seller.log("lease", self.buyers[k], amounts[k], price)
            if seller.watched and slot >= 0:
                income = float(seller.row["income"])
                seller.report_slot(slot, offer, seller.stock, sum(seller.leases.values()), income)


def _plays_equilibrium(policy: object) -> bool:
    return type(policy) is Equilibrium and policy.method == "multipliers"
