"""The secondary market of a band: contracts on licensed channels, and leases from sellers."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

from bandmarket.agents.coordinator import Coordinator, DemandCurve
from bandmarket.agents.exchange import Buyer, Exchange, Holder
from bandmarket.markets.band.inputs import prices_per_unit
from bandmarket.markets.band.plan import VOLUMES, BandPlan
from bandmarket.markets.band.schema import BandScenario
from bandmarket.markets.contracts.model import price_paths
from bandmarket.markets.sellers.model import add_seller
from bandmarket.policies.sharing import max_min_shares
from bandmarket.scenarios.schema import members
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.paths import Paths
from bandmarket.simulator.recorder import SlotRecord

if TYPE_CHECKING:
    from bandmarket.markets.band.model import BandModel

_ROUNDING = 1e-9


class Contracts:
    """Turns bandwidth into whole units for the exchange, and posts its prices."""

    def __init__(self, model: "BandModel", scenario: BandScenario, plan: BandPlan):
        self.model, self.units, self.unit = model, scenario.units, model.width / scenario.units
        self._holders, self._buyers = list[Holder](), list[Buyer]()
        for bidder in model.regulator.bidders:
            stream = bidder.stream("contract policy")
            programs = [
                (each.checked(bidder.name), each.problem) for each in plan.holdings[bidder.name]
            ]
            for decider, _ in programs:
                bidder.take_role("contract policy", decider).rng = stream
            bidder.contracts = Holder(bidder, programs)
            self._holders.append(bidder.contracts)
        for each in model.secondaries:
            each.contracts = Buyer(each.name, each.decider, plan.traders[each.name].problem)
            self._buyers.append(each.contracts)
        penalty = (scenario.penalty or 0.0) * self.unit
        self.exchange = Exchange(model, self._buyers, penalty)
        prices = price_paths(prices_per_unit(scenario, self.unit), model.streams)
        self._prices = Paths(prices, scenario.lease, scenario.run.epochs)
        model.env.process(self.trade())

    def open_window(self) -> None:
        held = Counter(self.model.holders)
        self._places = list(held)
        self.exchange.open_window({self._holders[k]: channels for k, channels in held.items()})

    def trade(self) -> Life:
        """The exchange's life: in each slot, demands and prices are revealed, and it deals."""
        model, exchange, prices = self.model, self.exchange, self._prices
        for slot in range(model.slots):
            yield model.env.at(slot, Phase.TRADE)
            if slot == prices.stop:
                prices.draw()
            self._reveal(model.demands(slot))
            guaranteed, opportunistic = prices.values[:, slot - prices.start].tolist()
            exchange.trade(slot, model.lease - slot % model.lease, (guaranteed, opportunistic))
            self._count_bandwidth()

    def deliver(self) -> None:
        """Holders serve their own customers first, and break the guarantees that do not fit."""
        self.exchange.enforce()
        self._count_bandwidth()
        for k, holder in zip(self._places, self.exchange.holders, strict=True):
            self.model.access.lent[k] = holder.lent * self.unit

    def report_slot(self, slot: int, income: Mapping[str, float]) -> None:
        """A holder's contract policy sees its slots in units, as a primary's does."""
        for each in self.exchange.holders:
            if each.decider.wants_slots:
                paid = income.get(each.name, 0.0)
                record = SlotRecord(slot, each.name, each.own, each.held, each.own, paid)
                each.decider.ask(each.decider.policy.on_slot, record, slot)

    def volumes(self) -> dict[str, float]:
        return {
            f"{volume}.{kind}": units * self.unit
            for kind, counts in self.exchange.volumes.items()
            for volume, units in zip(VOLUMES, counts, strict=True)
        }

    def _reveal(self, demands: list[float]) -> None:
        model = self.model
        for k, holder in zip(self._places, self.exchange.holders, strict=True):
            taken = self.units * model.lost.get(k, 0)
            holder.preempted = taken == holder.most
            holder.own = min(taken + math.ceil(demands[k] / self.unit - _ROUNDING), holder.most)
        for k, demand in enumerate(demands[len(model.entrants) :]):
            self._buyers[k].uncovered = max(demand - model.secondaries[k].leased, 0.0) / self.unit

    def _count_bandwidth(self) -> None:
        for secondary, buyer in zip(self.model.secondaries, self._buyers, strict=True):
            secondary.contracted = buyer.delivered * self.unit


class Leasing:
    """The sellers and their coordinator, with the secondaries as the buyers."""

    def __init__(self, model: "BandModel", scenario: BandScenario, plan: BandPlan):
        specs = members(scenario.secondaries).values()
        self.model, self._wanted = model, 0.0
        self._limits = [math.inf if each.max_price is None else each.max_price for each in specs]
        self.sellers = [
            add_seller(model, name, spec, scenario.world)
            for name, spec in members(scenario.sellers).items()
        ]
        for seller in self.sellers:
            seller.leases_changed, seller.charges_rent = self._count_bandwidth, True
        curve = DemandCurve(scenario.price_intercept or 1.0, scenario.price_slope or 1.0)
        self.coordinator = Coordinator(model, self.sellers, curve, plan.believed, self._take)
        model.env.process(self.coordinator.hold_stages())

    def volumes(self) -> dict[str, float]:
        totals = self.coordinator.offered, self._wanted, self.coordinator.leased
        return {f"{volume}.lease": each for volume, each in zip(VOLUMES, totals, strict=True)}

    def _take(self, asked: float, supply: float) -> tuple[float, dict[str, float]]:
        """The price comes down to a buyer's `max_price` if that brings the sellers more."""
        model = self.model
        demands = zip(
            model.secondaries, model.demands(model.slot)[len(model.entrants) :], strict=True
        )
        needs = list(
            zip(
                [each.lacks(demand, model.width) for each, demand in demands],
                self._limits,
                strict=True,
            )
        )

        def takings(price: float) -> float:
            return price * min(supply, sum([need for need, most in needs if price <= most]))

        price = max([asked, *(most for most in self._limits if most < asked)], key=takings)
        wants = [need * (price <= most) for need, most in needs]
        self._wanted += sum(wants)
        shares = zip(model.secondaries, max_min_shares(wants, supply).tolist(), strict=True)
        return price, {each.name: share for each, share in shares if share}

    def _count_bandwidth(self, buyer: str) -> None:
        for each in self.model.secondaries:
            if each.name == buyer:
                each.leased = sum([seller.leases.get(buyer, 0.0) for seller in self.sellers])
