"""The secondary market of a band: contracts on licensed channels, and leases from sellers."""

import math
from collections.abc import Mapping, Sequence

from bandmarket.agents.base import MarketModel, Participant
from bandmarket.agents.coordinator import Coordinator, DemandCurve
from bandmarket.agents.exchange import Buyer, Exchange, Holder
from bandmarket.markets.band.inputs import prices_per_unit
from bandmarket.markets.band.plan import VOLUMES, BandPlan
from bandmarket.markets.band.schema import BandScenario
from bandmarket.markets.contracts.model import price_paths
from bandmarket.markets.sellers.model import add_seller
from bandmarket.policies.sharing import max_min_shares
from bandmarket.scenarios.schema import members
from bandmarket.simulator.paths import Paths

_ROUNDING = 1e-9


class Contracts:
    """Turns bandwidth into whole units for the exchange, and posts its prices."""

    def __init__(self, model: MarketModel, scenario: BandScenario, plan: BandPlan):
        self.lease, self.units = scenario.lease, scenario.units
        self.unit = scenario.capacity / plan.partition.channels / scenario.units
        self.buyers = [
            Buyer(model, name, plan.traders[name].checked(name), plan.traders[name].problem)
            for name in members(scenario.secondaries)
        ]
        self.holders = {
            name: Holder(model, name, each.checked(name), each.problem)
            for name, each in plan.traders.items()
            if each.problem.sign > 0
        }
        penalty = (scenario.penalty or 0.0) * self.unit
        self.exchange = Exchange(model, self.buyers, self.units, penalty)
        prices = price_paths(prices_per_unit(scenario, self.unit), model.streams)
        self.prices = Paths(prices, scenario.lease, scenario.run.epochs)

    def open_window(self, holders: Sequence[str]) -> None:
        self.exchange.open_window([self.holders[name] for name in holders])

    def trade(
        self, slot: int, own: Sequence[float], taken: set[int], uncovered: Sequence[float]
    ) -> None:
        """`own` has the holders' demands, in the order of their channels."""
        if slot == self.prices.stop:
            self.prices.draw()
        for channel, holder in enumerate(self.exchange.holders):
            holder.preempted = channel in taken
            touched = min(math.ceil(own[channel] / self.unit - _ROUNDING), self.units)
            holder.own = self.units if holder.preempted else touched
        for buyer, demand in zip(self.buyers, uncovered, strict=True):
            buyer.uncovered = demand / self.unit
        guaranteed, opportunistic = self.prices.values[:, slot - self.prices.start].tolist()
        self.exchange.trade(self.lease - slot % self.lease, (guaranteed, opportunistic))

    def bandwidth(self) -> list[float]:
        """What each secondary has under contract now."""
        return [buyer.delivered * self.unit for buyer in self.buyers]

    def report_slot(self, slot: int, income: Mapping[str, float]) -> None:
        """A holder's contract policy sees its slots in units, as a primary's does."""
        for holder in self.exchange.holders:
            paid = income.get(holder.name, 0.0)
            holder.report_slot(slot, holder.own, holder.held, holder.own, paid)

    def volumes(self) -> dict[str, float]:
        return {
            f"{volume}.{kind}": units * self.unit
            for kind, counts in self.exchange.volumes.items()
            for volume, units in zip(VOLUMES, counts, strict=True)
        }


class Leasing:
    """The sellers and their coordinator, with the secondaries as the buyers."""

    def __init__(self, model: MarketModel, scenario: BandScenario, plan: BandPlan):
        specs = members(scenario.secondaries)
        self.names = list(specs)
        self.limits = [math.inf if s.max_price is None else s.max_price for s in specs.values()]
        self.sellers = [
            add_seller(model, name, spec, scenario.world)
            for name, spec in members(scenario.sellers).items()
        ]
        curve = DemandCurve(scenario.price_intercept or 1.0, scenario.price_slope or 1.0)
        self.coordinator = Coordinator(model, self.sellers, curve, plan.believed, self._take)
        self.unmet: Sequence[float] = ()
        self.wanted = 0.0

    def hold_stage(self, unmet: Sequence[float]) -> None:
        self.unmet = unmet
        self.coordinator.hold_stage()

    def bandwidth(self) -> list[float]:
        """What each secondary has on lease now."""
        leased = dict.fromkeys(self.names, 0.0)
        for seller in self.sellers:
            for name, amount in seller.leases.items():
                leased[name] += amount
        return list(leased.values())

    def capacity(self) -> float:
        """The bandwidth-slots that sellers brought to the band."""
        return sum(each.fresh_stock * each.slots_present for each in self.sellers)

    def volumes(self) -> dict[str, float]:
        totals = self.coordinator.offered, self.wanted, self.coordinator.leased
        return {f"{volume}.lease": each for volume, each in zip(VOLUMES, totals, strict=True)}

    def _take(self, price: float, supply: float) -> dict[str, float]:
        wants = [need * (price <= most) for need, most in zip(self.unmet, self.limits, strict=True)]
        self.wanted += sum(wants)
        shares = max_min_shares(wants, supply)
        return {name: each for name, each in zip(self.names, shares.tolist(), strict=True) if each}


def secondaries(
    model: MarketModel, scenario: BandScenario, contracts: Contracts | None
) -> Sequence[Participant]:
    """With no contracts to buy, a secondary has nothing to decide."""
    if contracts:
        return contracts.buyers
    return [Participant(model, name) for name in members(scenario.secondaries)]
