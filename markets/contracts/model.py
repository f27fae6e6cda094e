"""The contracts market on the clock: windows open, and providers trade at the posted prices."""

import math

import numpy as np
import simpy

from bandmarket.agents.model import MarketModel
from bandmarket.agents.price_taker import PriceTaker, Primary, Secondary
from bandmarket.agents.roles import Seat, Trading
from bandmarket.markets.common.demand import Demands
from bandmarket.markets.contracts.inputs import may_leave_demand, posted_prices
from bandmarket.markets.contracts.plan import ContractsPlan
from bandmarket.markets.contracts.schema import ContractsScenario, Primaries, Secondaries
from bandmarket.policies.contracts import Prices
from bandmarket.policies.contracts.settlement import (
    BROKEN,
    DEMAND,
    ESTIMATE,
    GUARANTEED_PRICE,
    HAD,
    OPPORTUNISTIC_PRICE,
    STANDING,
    UNSERVED,
    USED,
)
from bandmarket.scenarios.schema import members
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.markov import MarkovPath
from bandmarket.simulator.paths import Paths
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams


class ContractsModel(MarketModel):
    """Chains start stationary and go on across windows, so every window starts stationary."""

    def __init__(
        self, scenario: ContractsScenario, plan: ContractsPlan, streams: Streams, recorder: Recorder
    ):
        self.horizon = scenario.horizon
        epochs = scenario.run.epochs
        warm_up = scenario.run.warm_up
        super().__init__(streams, recorder, self.horizon * epochs, self.horizon * warm_up)
        specs: dict[str, Primaries | Secondaries] = {
            **members(scenario.primaries),
            **members(scenario.secondaries),
        }
        self.providers: list[PriceTaker] = []
        for name, each in plan.providers.items():
            kind = Primary if each.problem.sign > 0 else Secondary
            size = len(plan.locations[name].nodes) if name in plan.locations else 1
            self.providers.append(kind(self, name, each.checked(name), each.problem, size))
        world = Demands(scenario.world, streams, self.horizon, epochs, warm_up)
        demands = [world.markov(name, specs[name]) for name in plan.providers]
        processes = [*price_paths(posted_prices(scenario), streams), *demands]
        self.paths = Paths(processes, self.horizon, epochs, warm_up)
        window = self.paths.values.shape[1]
        self.seen = np.zeros((len(self.providers), 4, window))
        self.states = np.zeros((3, window), np.int64)
        self.errors = [
            (specs[each.name].demand_error, each.stream("error")) for each in self.providers
        ]
        self.env.process(self.draw_windows())
        self._asked: list[PriceTaker] = []
        self.env.process(self.take_orders())
        if recorder.wants_events:
            self.watch()

    def seat(self, name: str) -> Seat | None:
        provider = next((each for each in self.providers if each.name == name), None)
        if provider is None:
            return None
        side = "primaries" if provider.sells else "secondaries"
        return Seat(
            agent=provider,
            role=Trading.of(provider.problem),
            key=f"{side}.{name}.policy",
            traits={"length": provider.due.size if provider.rolls else None},
        )

    def draw_windows(self) -> Life:
        """The process that draws the world, many windows at a time."""
        for slot in range(self.first_slot, self.env.horizon, self.paths.values.shape[1]):
            yield self.env.at(slot, Phase.DRAW)
            self.draw_ahead()

    def policy_replaced(self, agent: PriceTaker) -> None:
        simpy.Process(self.env, self.take_orders())  # the market's own, whoever asked

    def take_orders(self) -> Life:
        """The process that asks, in every slot, the providers that no other process asks yet."""
        asked = [each for each in self.providers if each.is_asked and each not in self._asked]
        if not asked:
            return
        self._asked += asked
        outsiders = [each for each in asked if each.decider.is_outside]
        for slot in range(math.ceil(self.env.now), self.env.horizon):
            yield self.env.at(slot, Phase.TRADE)
            place = slot - self.paths.start
            left = self.horizon - slot % self.horizon
            if outsiders:
                views = [(each.decider, each.view(place, left, slot)) for each in outsiders]
                yield self.pause(Phase.TRADE, views)
            for provider in asked:
                provider.order(place, provider.view(place, left, slot))

    def advance(self, start: int, stop: int) -> None:
        offset = self.paths.start
        left = self.horizon - start % self.horizon
        for provider in self.providers:
            provider.trade(start - offset, stop - offset, left, start)

    def draw_ahead(self) -> None:
        self.paths.draw()
        planned = self.providers[0].problem.prices
        guaranteed, opportunistic, *demands = self.paths.values
        planned.guaranteed.find_states(guaranteed, self.states[GUARANTEED_PRICE])
        planned.opportunistic.find_states(opportunistic, self.states[OPPORTUNISTIC_PRICE])
        for k, provider in enumerate(self.providers):
            seen = self.seen[k]
            seen[GUARANTEED_PRICE] = guaranteed
            seen[OPPORTUNISTIC_PRICE] = opportunistic
            seen[ESTIMATE] = seen[DEMAND] = demands[k]
            keys, rng = self.errors[k]
            if keys:
                error = keys.error()
                seen[DEMAND] += rng.choice(error.values, seen.shape[1], p=error.probabilities)
                np.maximum(seen[DEMAND], 0.0, out=seen[DEMAND])
            provider.look_ahead(seen, self.states)

    def metrics(self) -> dict[str, float]:
        """Part of the way through a window, guarantees are spread over all of it, as they last."""
        slots = self.slots_done
        net = self.ledger.balances()
        penalties = self.ledger.balances("penalty")
        ahead = 1 - slots / (math.ceil(slots / self.horizon) * self.horizon)
        for name, amount in self.ledger.balances("guaranteed").items():
            net[name] -= ahead * amount
        measured = [each for each in self.providers if each.sells] or self.providers
        totals = np.sum([each.totals * each.locations for each in measured], axis=0)
        metrics = {"utilization": totals[USED] / totals[HAD] if totals[HAD] else 0.0}
        for each in self.providers:
            money = "revenue" if each.sells else "cost"
            metrics[f"{money}.{each.name}"] = each.problem.sign * net[each.name] / slots + 0.0
            metrics[f"guaranteed.{each.name}"] = each.totals[STANDING] * each.locations / slots
            if each.sells:
                metrics[f"penalty.{each.name}"] = abs(penalties[each.name]) / slots
                standing, broken = each.totals[[STANDING, BROKEN]]
                metrics[f"broken_share.{each.name}"] = broken / standing if standing else 0.0
            if may_leave_demand(each.problem):
                metrics[f"unserved.{each.name}"] = each.totals[UNSERVED] / slots
        return metrics


def price_paths(prices: Prices, streams: Streams) -> list[MarkovPath]:
    return [
        MarkovPath(prices.guaranteed, streams.open("market", "guaranteed price")),
        MarkovPath(prices.opportunistic, streams.open("market", "opportunistic price")),
    ]
