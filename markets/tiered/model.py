"""The tiered market on the clock: an auction each epoch, licensed service and sharing each slot."""

import math
from itertools import repeat
from typing import NamedTuple

import numpy as np

from bandmarket.agents.base import MarketModel, Participant
from bandmarket.agents.operator import Operator
from bandmarket.agents.pool import PoolKeeper
from bandmarket.agents.regulator import Regulator
from bandmarket.markets.demand import Demands
from bandmarket.markets.tiered.inputs import access_rules, parameters
from bandmarket.markets.tiered.plan import TieredPlan
from bandmarket.markets.tiered.schema import TieredKeys
from bandmarket.scenarios.schema import members
from bandmarket.simulator.access import DEMAND, OWN, SHARED, Access
from bandmarket.simulator.clock import Phase
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.paths import Paths
from bandmarket.simulator.processes import Process, clipped_moments
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams


class Load(NamedTuple):
    """The mean and standard deviation of what a licence would serve in an epoch."""

    mean: float
    std: float


class TieredModel(MarketModel):
    """The world draws demand, then revenue from it (eq. 7), then a forecast of that (eq. 10).

    Arrays run over the entrants, with the bidders first.
    """

    def __init__(
        self, scenario: TieredKeys, plan: TieredPlan, streams: Streams, recorder: Recorder
    ):
        self.keys, self.lease, self.epochs = scenario, scenario.lease, scenario.run.epochs
        super().__init__(streams, recorder, self.lease * self.epochs)
        self.specs = members(scenario.operators)
        self.plan = plan
        self.width = scenario.capacity / plan.partition.channels
        names = sorted(plan.entrants, key=lambda name: not self.specs[name].licensed)
        self.traits = [parameters(scenario, self.specs[name]) for name in names]
        self.operators = [
            Operator(
                self,
                name,
                self.specs[name].policy.checked(name),
                traits.licence(self.width, self.lease).worth,
            )
            for name, traits in zip(names, self.traits, strict=True)
        ]
        bidders = self.operators[: sum(traits.licensed for traits in self.traits)]
        self.regulator = Regulator(self, bidders, self.lease, plan.partition.licensed)
        self.sold = min(len(bidders), plan.partition.licensed)

        self.world = Demands(scenario.world, streams, self.lease, self.epochs)
        self.loads = [self.load(k) for k in range(len(bidders))]
        demands: dict[Participant, Process] = {
            operator: self.demand(k) for k, operator in enumerate(self.operators)
        }
        demands |= self.add_others()
        self.paths = Paths(list(demands.values()), self.lease, self.epochs)
        self.noise = [bidder.stream("forecast") for bidder in bidders]
        self.worth: list[list[float]] = []  # [bidder][epoch of the window]: revenue with a licence
        self.earned = [0.0] * len(names)
        self.attentive = [(k, each) for k, each in enumerate(self.operators) if each.watched]
        self.holders: list[int] = []

        unsold = (plan.partition.channels - self.sold) * self.width
        self.access = Access(access_rules(scenario), len(demands), unsold)
        decider = scenario.sharing.checked("the regulator")
        self.pool = PoolKeeper(self, decider, self.access, [each.name for each in demands])
        self.clock.every(self.lease, Phase.AUCTION, self.start_epoch)
        self.serve_by(self.serve)

    def demand(self, k: int) -> Process:
        name = self.operators[k].name
        return self.world.clipped_normal(name, self.specs[name])

    def load(self, k: int) -> Load:
        """Revenue is tied to this. Off the model it is measured, on a first pass over the run."""
        if not (self.keys.world.departures or self.specs[self.operators[k].name].trace):
            mean, std, _ = clipped_moments(self.traits[k].mean, self.traits[k].std, self.width)
            return Load(mean * self.lease, std * math.sqrt(self.lease))
        paths, total, squares = Paths([self.demand(k)], self.lease, self.epochs), 0.0, 0.0
        for done in range(0, self.epochs, paths.epochs):
            paths.draw()
            carried = np.minimum(paths.by_epoch()[0, : self.epochs - done], self.width).sum(axis=1)
            total, squares = total + carried.sum(), squares + carried @ carried
        mean = float(total) / self.epochs
        return Load(
            mean, math.sqrt(without_rounding(squares / self.epochs - mean**2, mean**2 + 1e-300))
        )

    def add_others(self) -> dict[Participant, Process]:
        """Create any further agents, and return those that draw on the pool, with their demand."""
        return {}

    def start_epoch(self) -> None:
        slot, held = self.clock.slot, self.access.held
        if slot == self.paths.stop:
            self.draw_ahead()
        self.epoch = (slot - self.paths.start) // self.lease
        self.holders = self.regulator.auction()
        held.fill(0.0)
        for holder in self.holders:
            held[holder] = self.width
            self.earned[holder] += self.worth[holder][self.epoch]

    def draw_ahead(self) -> None:
        self.paths.draw()
        bidders = self.regulator.bidders
        self.carried = np.minimum(self.paths.by_epoch()[: len(bidders)], self.width).sum(axis=2)
        self.worth = []
        for k, bidder in enumerate(bidders):
            traits, load = self.traits[k], self.loads[k]
            noise, error = self.noise[k].standard_normal((self.paths.epochs, 2)).T
            score = noise
            if load.std:
                busy = (self.carried[k] - load.mean) / load.std
                score = _blend(busy, noise, traits.revenue_correlation)
            usual = traits.earns(load.mean)
            spread = traits.revenue_cv * abs(usual)
            self.worth.append((usual + spread * score).tolist())
            forecasts = usual + spread * _blend(score, error, traits.bid_accuracy)
            bidder.foresee(self.regulator.terms, repeat(bidder.average), forecasts.tolist())

    def serve(self, start: int, stop: int) -> None:
        offset = self.paths.start
        self.pool.serve(self.paths.values, start - offset, stop - offset)
        if self.watched:
            self.report_slot(start)

    def report_slot(self, slot: int) -> None:
        own, _, shared, demand = self.access.latest.tolist()
        for k, operator in self.attentive:
            held, income = (
                self.access.held.item(k),
                self.traits[k].earns(self.lease * shared[k]) / self.lease,
            )
            if held:
                income += self.licence_earns(k, own[k], 1)
            operator.report_slot(slot, demand[k], held, own[k] + shared[k], income)

    def licence_earns(self, holder: int, served: float, slots: int) -> float:
        """The part of this epoch's licensed revenue that comes of serving so much in `slots`."""
        carried = self.carried.item(holder, self.epoch)
        return self.worth[holder][self.epoch] * (
            served / carried if carried else slots / self.lease
        )

    def measure(self) -> dict[str, float]:
        totals = self.access.totals
        own, shared, demand = totals[[OWN, SHARED, DEMAND]].sum(axis=1) / self.slots
        revenues = {
            operator.name: self.earned[k] / self.epochs
            + self.traits[k].earns(totals[SHARED, k] / self.epochs)
            for k, operator in enumerate(self.operators)
        }
        return {
            "utilization": own + shared,
            "licensed_service": own,
            "opportunistic_service": shared,
            "unmet_demand": without_rounding(demand - own - shared, demand),
            "fairness": self.access.fairness / self.slots,
            "auction_income": self.regulator.income / self.epochs,
            **{f"revenue.{name}": revenues.get(name, 0.0) for name in self.specs},
        }


def without_rounding(difference: float, scale: float) -> float:
    """A difference of large sums, as zero where it is only their rounding."""
    return 0.0 if abs(difference) < 1e-11 * scale else difference


def _blend(signal: Floats, noise: Floats, correlation: float) -> Floats:
    return correlation * signal + math.sqrt(1 - correlation**2) * noise
