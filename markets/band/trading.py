"""The secondary market of a band: contracts on licensed channels, and leases from sellers."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import simpy

from bandmarket.agents.coordinator import Coordinator, DemandCurve
from bandmarket.agents.counterparties import Buyer, Holder
from bandmarket.agents.exchange import Exchange
from bandmarket.agents.secondary import SecondaryProvider
from bandmarket.markets.band import slots
from bandmarket.markets.band.inputs import prices_per_unit
from bandmarket.markets.band.measures import VOLUMES
from bandmarket.markets.band.plan import BandPlan
from bandmarket.markets.band.schema import BandScenario
from bandmarket.markets.contracts.model import price_paths
from bandmarket.markets.sellers.model import add_sellers
from bandmarket.markets.tiered.model import TieredModel
from bandmarket.policies.contracts.dealing import TraderRow
from bandmarket.policies.sellers.floor import Floor
from bandmarket.scenarios.schema import members
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.paths import Paths
from bandmarket.simulator.recorder import SlotRecord
from bandmarket.simulator.tables import Table, new_table, row_of


class Contracts:
    """Turns bandwidth into whole units for the exchange, and posts its prices."""

    def __init__(
        self,
        model: TieredModel,
        scenario: BandScenario,
        plan: BandPlan,
        secondaries: Sequence[SecondaryProvider],
        table: Table[slots.SecondaryRow],
        floor: Floor,
    ):
        self.model = model
        self.units = scenario.units
        self.unit = model.width / scenario.units
        self._secondaries = table
        self._buyers = floor.buyers
        bidders = model.regulator.bidders
        traders = new_table(TraderRow, len(bidders) + len(secondaries))
        holders = []
        for place, bidder in enumerate(bidders):
            stream = bidder.stream("contract policy")
            programs = [
                (each.checked(bidder.name), each.problem) for each in plan.holdings[bidder.name]
            ]
            for decider, _ in programs:
                bidder.take_role("contract policy", decider).rng = stream
            bidder.contracts = Holder(bidder, programs, row_of(traders, place))
            holders.append(bidder.contracts)
        buyers = []
        for place, each in enumerate(secondaries, len(bidders)):
            problem = plan.traders[each.name].problem
            each.contracts = Buyer(each.name, each.decider, problem, row_of(traders, place))
            each.row["trader"] = place
            buyers.append(each.contracts)
        penalty = (scenario.penalty or 0.0) * self.unit
        self.exchange = Exchange(model, traders, holders, buyers, penalty)
        prices = price_paths(prices_per_unit(scenario, self.unit), model.streams)
        self._prices = Paths(prices, scenario.lease, model.epochs, model.warm_up)
        self._next = model.first_slot
        self._is_ticking = False
        for decider in self.exchange.deciders:
            decider.on_replace = self._policy_replaced
        model.env.process(self._draw_prices())
        self._tick_if_needed()

    def open_window(self, holders: Sequence[int]) -> None:
        """`holders` has the place among the entrants of each licensed channel's holder."""
        self.exchange.open_window(Counter(holders))

    def preempt(self, lost: Mapping[int, int]) -> None:
        """`lost` has how many of each holder's channels the incumbent has, by its place."""
        units = self.exchange.traders["lost"]
        for holder, channels in lost.items():
            units[holder] = channels * self.units

    def trade(self, slot: int) -> None:
        """Demands and prices are revealed and the exchange deals, unless that has been done."""
        if slot < self._next:
            return
        self._next = slot + 1
        self.exchange.trade(slot, *self._reveal(slot))
        self._count_bandwidth()

    def deliver(self) -> None:
        """Holders serve their own customers first, and break the guarantees that do not fit."""
        if self.exchange.enforce():
            self._count_bandwidth()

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

    def _draw_prices(self) -> Life:
        env = self.model.env
        for start in range(self.model.first_slot, env.horizon, self._prices.values.shape[1]):
            yield env.at(start, Phase.DRAW)
            self._prices.draw()

    def _policy_replaced(self) -> None:
        self.exchange.read_policies()
        self._tick_if_needed()

    def _tick_if_needed(self) -> None:
        if not self._is_ticking and (self.exchange.asks_anyone or self.model.recorder.wants_events):
            self._is_ticking = True
            simpy.Process(self.model.env, self._ticking())  # the market's own, whoever asked

    def _ticking(self) -> Life:
        """The process that trades in each slot at its phase, and waits there for learners."""
        env = self.model.env
        has_outsiders = any(each.is_outside for each in self.exchange.deciders)
        for slot in range(math.ceil(env.now), env.horizon):
            yield env.at(slot, Phase.TRADE)
            if has_outsiders:
                quotes = self.exchange.quotes(slot, *self._reveal(slot))
                yield self.model.pause(Phase.TRADE, [(each.decider, view) for each, view in quotes])
            self.trade(slot)

    def _reveal(self, slot: int) -> tuple[int, float, float]:
        """Tell the traders their demands. Return the slots left in the window, and both prices."""
        paths = self.model.paths
        exchange = self.exchange
        slots.reveal(
            paths.values,
            slot - paths.start,
            self._secondaries,
            self._buyers,
            exchange.traders,
            exchange.seated,
            self.unit,
        )
        lease = self.model.lease
        prices = self._prices.values
        place = slot - self._prices.start
        return lease - slot % lease, prices.item(0, place), prices.item(1, place)

    def _count_bandwidth(self) -> None:
        exchange = self.exchange
        lent = self.model.access.lent
        slots.count_contracts(self._secondaries, exchange.traders, exchange.seated, self.unit, lent)


class Leasing:
    """The sellers and their coordinator. The buyers are the secondaries, in order of name."""

    def __init__(self, model: TieredModel, scenario: BandScenario, plan: BandPlan, floor: Floor):
        specs = members(scenario.sellers)
        self.sellers = add_sellers(
            model, floor, specs, plan.arrivals, scenario.world, warm_up=-model.first_slot
        )
        for seller in self.sellers:
            seller.charges_rent = True
        buyers = members(scenario.secondaries)
        limits = {name: buyers[name].lease_limit for name in sorted(buyers)}
        curve = DemandCurve(scenario.price_intercept or 1.0, scenario.price_slope or 1.0)
        self.coordinator = Coordinator(model, floor, self.sellers, limits, curve, plan.believed)

    def volumes(self) -> dict[str, float]:
        totals = self.coordinator.offered, self.coordinator.wanted, self.coordinator.leased
        return {f"{volume}.lease": each for volume, each in zip(VOLUMES, totals, strict=True)}
