"""The secondary market of a band: contracts on licensed channels, and leases from sellers."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import count

from bandmarket.agents.coordinator import Coordinator, DemandCurve
from bandmarket.agents.exchange import Buyer, Exchange, Holder
from bandmarket.agents.secondary import SecondaryProvider
from bandmarket.markets.band.inputs import prices_per_unit
from bandmarket.markets.band.measures import VOLUMES
from bandmarket.markets.band.plan import BandPlan
from bandmarket.markets.band.schema import BandScenario
from bandmarket.markets.contracts.model import price_paths
from bandmarket.markets.sellers.model import add_seller
from bandmarket.markets.tiered.model import TieredModel
from bandmarket.scenarios.schema import members
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.paths import Paths
from bandmarket.simulator.recorder import SlotRecord
from bandmarket.simulator.rounding import ROUNDING

DemandsAt = Callable[[int], list[float]]
"""Given the present slot: the entrants' demands in it, and then the secondaries'."""


class Contracts:
    """Turns bandwidth into whole units for the exchange, and posts its prices."""

    def __init__(
        self,
        model: TieredModel,
        scenario: BandScenario,
        plan: BandPlan,
        secondaries: Sequence[SecondaryProvider],
        demands: DemandsAt,
    ):
        self.model = model
        self.units = scenario.units
        self.unit = model.width / scenario.units
        self.lost: Mapping[int, int] = {}
        """How many of each holder's channels the incumbent has, by its place among the entrants."""
        self._demands = demands
        self._holders: list[Holder] = []
        self._buyers: list[Buyer] = []
        for bidder in model.regulator.bidders:
            stream = bidder.stream("contract policy")
            programs = [
                (each.checked(bidder.name), each.problem) for each in plan.holdings[bidder.name]
            ]
            for decider, _ in programs:
                bidder.take_role("contract policy", decider).rng = stream
            bidder.contracts = Holder(bidder, programs)
            self._holders.append(bidder.contracts)
        for each in secondaries:
            each.contracts = Buyer(each.name, each.decider, plan.traders[each.name].problem)
            self._buyers.append(each.contracts)
        self._secondaries = list(zip(count(len(model.entrants)), secondaries, self._buyers))
        penalty = (scenario.penalty or 0.0) * self.unit
        self.exchange = Exchange(model, self._buyers, penalty)
        prices = price_paths(prices_per_unit(scenario, self.unit), model.streams)
        self._prices = Paths(prices, scenario.lease, model.epochs, model.warm_up)
        model.env.process(self.trade())

    def open_window(self, holders: Sequence[int]) -> None:
        """`holders` has the place among the entrants of each licensed channel's holder."""
        held = Counter(holders)
        self._placed = [(k, self._holders[k]) for k in held]
        self.exchange.open_window({self._holders[k]: channels for k, channels in held.items()})

    def trade(self) -> Life:
        """The exchange's process: in each slot, demands and prices are revealed, and it deals."""
        model = self.model
        exchange = self.exchange
        lease = self.model.lease
        traders = [*self._holders, *self._buyers]
        phase = Phase.TRADE
        has_outsiders = any(each.decider.is_outside for each in traders)
        for start in range(model.first_slot, model.env.horizon, self._prices.values.shape[1]):
            yield model.env.at(start, Phase.DRAW)
            self._prices.draw()
            guarantees, spots = self._prices.values.tolist()
            posted = zip(range(start, model.env.horizon), guarantees, spots, strict=False)
            for slot, guaranteed, opportunistic in posted:
                yield model.env.at(slot, phase)
                self._reveal(self._demands(slot))
                left = lease - slot % lease
                if has_outsiders:
                    yield model.pause(phase, exchange.quotes(slot, left, guaranteed, opportunistic))
                exchange.trade(slot, left, guaranteed, opportunistic)
                self._count_bandwidth()

    def deliver(self) -> None:
        """Holders serve their own customers first, and break the guarantees that do not fit."""
        if self.exchange.enforce():
            self._count_bandwidth()
        lent = self.model.access.lent
        for k, holder in self._placed:
            lent[k] = holder.lent * self.unit

    def report_slot(self, slot: int, income: Mapping[str, float]) -> None:
        """A holder's contract policy sees its slots in units, as a primary's does."""
        for each in self.exchange.holders:
            if each.decider.wants_slots:
                paid = income.get(each.name, 0.0)
                record = SlotRecord(
                    slot, each.name, demand=each.own, held=each.held, served=each.own, income=paid
                )
                each.decider.ask(each.decider.policy.on_slot, record, slot)

    def volumes(self) -> dict[str, float]:
        return {
            f"{volume}.{kind}": units * self.unit
            for kind, counts in self.exchange.volumes.items()
            for volume, units in zip(VOLUMES, counts, strict=True)
        }

    def _reveal(self, demands: list[float]) -> None:
        lost = self.lost
        unit = self.unit
        for k, holder in self._placed:
            taken = self.units * lost[k]
            own = taken + math.ceil(demands[k] / unit - ROUNDING)
            holder.preempted = taken == holder.most
            holder.own = own if own < holder.most else holder.most
        for k, secondary, buyer in self._secondaries:
            uncovered = demands[k] - secondary.leased
            buyer.uncovered = uncovered / unit if uncovered > 0 else 0.0

    def _count_bandwidth(self) -> None:
        for _, secondary, buyer in self._secondaries:
            secondary.contracted = buyer.delivered * self.unit


class Leasing:
    """The sellers and their coordinator, with the secondaries as the buyers."""

    def __init__(
        self,
        model: TieredModel,
        scenario: BandScenario,
        plan: BandPlan,
        secondaries: Sequence[SecondaryProvider],
        demands: DemandsAt,
    ):
        self._demands = demands
        specs = members(scenario.secondaries).values()
        self.model = model
        self._wanted = 0.0
        limits = [each.lease_limit for each in specs]
        self._buyers = list(zip(count(len(model.entrants)), secondaries, limits))
        self._named = {each.name: each for each in secondaries}
        self.sellers = [
            add_seller(model, name, spec, plan.arrivals, scenario.world, -model.first_slot)
            for name, spec in members(scenario.sellers).items()
        ]
        for seller in self.sellers:
            seller.leases_changed = self._count_bandwidth
            seller.charges_rent = True
        curve = DemandCurve(scenario.price_intercept or 1.0, scenario.price_slope or 1.0)
        self.coordinator = Coordinator(model, self.sellers, curve, plan.believed, self._take)
        model.env.process(self.coordinator.hold_stages())

    def volumes(self) -> dict[str, float]:
        totals = self.coordinator.offered, self._wanted, self.coordinator.leased
        return {f"{volume}.lease": each for volume, each in zip(VOLUMES, totals, strict=True)}

    def _take(self, asked: float, supply: float) -> tuple[float, dict[str, float]]:
        """The price comes down to a buyer's limit if that brings the sellers more."""
        model = self.model
        demands = self._demands(model.env.slot)
        needs = []
        for k, each, most in self._buyers:
            need = each.lacks(demands[k], model.width)
            if need:
                needs.append((need, most, each.name))
        if not needs:
            return asked, {}
        needs.sort()
        price = asked
        best = -1.0
        for offer in [asked, *[most for _, most, _ in needs if most < asked]]:
            takings = offer * min(supply, sum([need for need, most, _ in needs if offer <= most]))
            if takings > best:
                price = offer
                best = takings
        takers = [(need, name) for need, most, name in needs if price <= most]
        taken = {}
        left = supply
        for done, (need, name) in enumerate(takers):  # waterfilling, from the least need up
            if model.env.now >= 0:
                self._wanted += need
            taken[name] = min(need, left / (len(takers) - done))
            left -= taken[name]
        return price, dict(sorted(taken.items()))

    def _count_bandwidth(self, buyer: str) -> None:
        leased = sum([seller.leases.get(buyer, 0.0) for seller in self.sellers])
        self._named[buyer].leased = leased
