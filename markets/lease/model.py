"""The lease market on the clock: an auction each epoch, then the holders' slots."""

import math

import numpy as np

from bandmarket.agents.base import MarketModel
from bandmarket.agents.operator import Operator
from bandmarket.agents.regulator import Regulator
from bandmarket.markets.demand import Demands
from bandmarket.markets.lease.inputs import parameters
from bandmarket.markets.lease.plan import LeasePlan
from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.scenarios.schema import members
from bandmarket.simulator.clock import Phase
from bandmarket.simulator.compiled import Floats, compiled
from bandmarket.simulator.paths import Paths
from bandmarket.simulator.processes import ar1_sum_outlook, ar1_sum_std
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams


class LeaseModel(MarketModel):
    """The world draws each epoch's revenue first, and tells an operator only a noisy forecast."""

    def __init__(
        self, scenario: LeaseScenario, plan: LeasePlan, streams: Streams, recorder: Recorder
    ):
        self.lease, self.epochs = plan.lease or 1, scenario.run.epochs
        super().__init__(streams, recorder, self.lease * self.epochs)
        self.specs = members(scenario.operators)
        self.traits = [parameters(self.specs[name]) for name in plan.entrants]
        self.operators = [
            Operator(self, name, self.specs[name].policy.checked(name), traits.mean * self.lease)
            for name, traits in zip(plan.entrants, self.traits, strict=True)
        ]
        self.regulator = Regulator(self, self.operators, self.lease, scenario.channels)

        world = Demands(scenario.world, streams, self.lease, self.epochs)
        demands = [
            world.ar1(name, self.specs[name], traits.time_constant)
            for name, traits in zip(plan.entrants, self.traits, strict=True)
        ]
        self.paths = Paths(demands, self.lease, self.epochs)
        self.present = np.empty(len(demands))  # each operator's last slot before the window
        for k, demand in enumerate(demands):
            demand.fill(self.present[k : k + 1])
        self.noise = [operator.stream("forecast") for operator in self.operators]
        self.holds = np.zeros(len(demands))
        self.attentive = [(k, each) for k, each in enumerate(self.operators) if each.watched]
        self.earned = np.zeros(len(demands))

        self.clock.every(self.lease, Phase.AUCTION, self.start_epoch)
        self.serve_by(self.serve)

    def start_epoch(self) -> None:
        if self.clock.slot == self.paths.stop:
            self.draw_ahead()
        self.holds.fill(0.0)
        for winner in self.regulator.auction():
            self.holds[winner] = 1.0

    def draw_ahead(self) -> None:
        """Draw the next epochs, and the signals that have eq. 5's joint law with their revenue."""
        self.paths.draw()
        for k, path in enumerate(self.paths.by_epoch()):
            operator, traits = self.operators[k], self.traits[k]
            spread = traits.std * ar1_sum_std(traits.time_constant, float(self.lease))
            surprise = path.sum(axis=1) - operator.average
            error = spread * self.noise[k].standard_normal(len(path))
            accuracy = traits.bid_accuracy
            forecast = operator.average + accuracy * surprise + math.sqrt(1 - accuracy**2) * error
            present = np.append(self.present[k], path[:-1, -1])
            reach = ar1_sum_outlook(traits.time_constant, float(self.lease))
            outlook = operator.average + reach * (present - traits.mean)
            operator.foresee(self.regulator.terms, outlook.tolist(), forecast.tolist())
            self.present[k] = path[-1, -1]

    def serve(self, start: int, stop: int) -> None:
        offset = self.paths.start
        _serve(self.paths.values, start - offset, stop - offset, self.holds, self.earned)
        if self.watched:
            demands, holds = self.paths.values[:, start - offset].tolist(), self.holds.tolist()
            for k, operator in self.attentive:
                served = demands[k] if holds[k] else 0.0
                operator.report_slot(start, demands[k], holds[k], served, served)

    def measure(self) -> dict[str, float]:
        earned = dict(zip((each.name for each in self.operators), self.earned, strict=True))
        return {
            "utilization": self.earned.sum() / self.slots,
            "auction_income": self.regulator.income / self.epochs,
            **{f"revenue.{name}": earned.get(name, 0.0) / self.epochs for name in self.specs},
        }


@compiled
def _serve(demand: Floats, start: int, stop: int, holds: Floats, earned: Floats) -> None:
    for k in range(holds.size):
        if holds[k]:
            earned[k] += demand[k, start:stop].sum()
