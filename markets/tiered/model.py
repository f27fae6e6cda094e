"""The tiered market on the clock: an auction each epoch, licensed service and sharing each slot."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bandmarket.agents.operator import Signals
from bandmarket.agents.pool import SharedPool
from bandmarket.agents.regulator import Regulator
from bandmarket.markets.auction_model import AuctionModel
from bandmarket.markets.demand import Demands
from bandmarket.markets.tiered.inputs import access_rules, parameters
from bandmarket.markets.tiered.plan import TieredPlan
from bandmarket.markets.tiered.schema import TieredKeys
from bandmarket.scenarios.schema import members
from bandmarket.simulator.access import PER_SLOT, PER_UNIT, Access
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.meter import DEMAND, EARNED, OWN, SHARED
from bandmarket.simulator.paths import Paths
from bandmarket.simulator.processes import Process, clipped_moments
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams


class Load(NamedTuple):
    """The mean and standard deviation of what a licence would serve in an epoch."""

    mean: float
    std: float


class TieredModel(AuctionModel):
    """The world draws demand, then revenue from it (eq. 7), then a forecast of that (eq. 10).

    Arrays run over the `entrants`, with the bidders first, and then over any `others` who draw on
    the pool: each a name and its demand.
    """

    def __init__(
        self,
        scenario: TieredKeys,
        plan: TieredPlan,
        streams: Streams,
        recorder: Recorder,
        others: Sequence[tuple[str, Process]] = (),
    ):
        self.specs = members(scenario.operators)
        super().__init__(streams, recorder, scenario.lease, scenario.run.epochs, self.specs)
        self.keys, self.plan = scenario, plan
        self.width = scenario.capacity / plan.partition.channels
        names = sorted(plan.entrants, key=lambda name: not self.specs[name].licensed)
        self.entrants = [self.operators[name] for name in names]
        self._traits = [parameters(scenario, self.specs[name]) for name in names]
        bidders = self.entrants[: sum(traits.licensed for traits in self._traits)]
        self.regulator = Regulator(self, bidders, self.lease, plan.partition.licensed)
        self.sold = min(len(bidders), plan.partition.licensed)

        self._world = Demands(scenario.world, streams, self.lease, self.epochs)
        self._loads = [self._load(k) for k in range(len(bidders))]
        demands = {name: self._demand(name) for name in names} | dict(others)
        self.paths = Paths(list(demands.values()), self.lease, self.epochs)
        self._noise = [bidder.stream("forecast") for bidder in bidders]

        unsold = (plan.partition.channels - self.sold) * self.width
        self.access = Access(access_rules(scenario), len(demands), unsold)
        self._bidders_held = self.access.held[: len(bidders)]
        sharing = scenario.sharing.checked("the regulator")
        self.pool = SharedPool(self.regulator, sharing, self.access, list(demands))
        for k, operator in enumerate(self.entrants):
            operator.enter(self.access.meter, k, partial(self._pool_revenue, k))
        self._watched = [(k, each) for k, each in enumerate(self.entrants) if each.watched]
        self.env.process(self.draw_ahead())
        self.env.process(self.regulator.hold_auctions(self.start_epoch))

    def signals(self) -> list[Signals]:
        """It also fixes the rates at which a licence's revenue comes in, in each of the epochs."""
        bidders, epochs, found = self.regulator.bidders, self.paths.epochs, []
        carried = np.minimum(self.paths.by_epoch()[: len(bidders)], self.width).sum(axis=2)
        self._rates = np.zeros((epochs, *self.access.rates.shape))
        for k, bidder in enumerate(bidders):
            traits, load = self._traits[k], self._loads[k]
            score, error = self._noise[k].standard_normal((epochs, 2)).T
            if load.std:
                busy = (carried[k] - load.mean) / load.std
                score = _blend(busy, score, traits.revenue_correlation)
            usual = traits.earns(load.mean)
            spread = traits.revenue_cv * abs(usual)
            revenue, idle = usual + spread * score, carried[k] == 0
            np.divide(revenue, carried[k], out=self._rates[:, PER_UNIT, k], where=~idle)
            self._rates[idle, PER_SLOT, k] = revenue[idle] / self.lease
            forecast = usual + spread * _blend(score, error, traits.bid_accuracy)
            average = traits.licence(self.width, self.lease).worth
            value = average + traits.bid_accuracy * (forecast - average)
            value -= self.plan.forgone.get(bidder.name, 0.0)
            found.append(Signals(average, np.full(epochs, average), forecast, value))
        return found

    def start_epoch(self, epoch: int) -> None:
        self.access.rates = self._rates[epoch]
        self.allot()

    def allot(self) -> None:
        np.multiply(self.regulator.auction.won, self.width, self._bidders_held)

    def advance(self, start: int, stop: int) -> None:
        offset = self.paths.start
        self.pool.serve(self.paths.values, start - offset, stop - offset)
        if self.watched:
            self.report_slot(start)

    def report_slot(self, slot: int) -> None:
        latest, held = self.access.meter.latest.tolist(), self.access.held.tolist()
        for k, operator in self._watched:
            shared = latest[SHARED][k]
            income = latest[EARNED][k] + self._traits[k].earns(self.lease * shared) / self.lease
            operator.report_slot(slot, latest[DEMAND][k], held[k], latest[OWN][k] + shared, income)

    def metrics(self) -> dict[str, float]:
        return self.service() | self.accounts(list(self.operators.values()))

    def service(self) -> dict[str, float]:
        totals = self.access.meter.totals
        own, shared, demand = totals[[OWN, SHARED, DEMAND]].sum(axis=1) / self.slots_done
        return {
            "utilization": own + shared,
            "licensed_service": own,
            "opportunistic_service": shared,
            "unmet_demand": without_rounding(demand - own - shared, demand),
            "fairness": self.access.fairness / self.slots_done,
        }

    def _demand(self, name: str) -> Process:
        return self._world.clipped_normal(name, self.specs[name])

    def _pool_revenue(self, k: int, served: float) -> float:
        """The revenue function is applied to the mean amount served per epoch (eq. 20)."""
        epochs = self.slots_done / self.lease
        return epochs * self._traits[k].earns(served / epochs) if epochs else 0.0

    def _load(self, k: int) -> Load:
        """Revenue is tied to this. Off the model it is measured, on a first pass over the run."""
        name, traits = self.entrants[k].name, self._traits[k]
        if not (self.keys.world.departures or self.specs[name].trace):
            mean, std, _ = clipped_moments(traits.mean, traits.std, self.width)
            return Load(mean * self.lease, std * math.sqrt(self.lease))
        paths, total, squares = Paths([self._demand(name)], self.lease, self.epochs), 0.0, 0.0
        for done in range(0, self.epochs, paths.epochs):
            paths.draw()
            carried = np.minimum(paths.by_epoch()[0, : self.epochs - done], self.width).sum(axis=1)
            total, squares = total + carried.sum(), squares + carried @ carried
        mean = float(total) / self.epochs
        variance = without_rounding(squares / self.epochs - mean**2, mean**2 + 1e-300)
        return Load(mean, math.sqrt(variance))


def without_rounding(difference: float, scale: float) -> float:
    """A difference of large sums, as zero where it is only their rounding."""
    return 0.0 if abs(difference) < 1e-11 * scale else difference


def _blend(signal: Floats, noise: Floats, correlation: float) -> Floats:
    return correlation * signal + math.sqrt(1 - correlation**2) * noise
