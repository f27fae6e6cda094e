"""The tiered market on the clock: an auction each epoch, licensed service and sharing each slot."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bandmarket.agents.operator import Signals
from bandmarket.agents.pool import SharedPool
from bandmarket.markets.auctions.model import AuctionModel
from bandmarket.markets.common.demand import Demands
from bandmarket.markets.tiered.inputs import access_rules, parameters
from bandmarket.markets.tiered.plan import TieredPlan
from bandmarket.markets.tiered.schema import Operators, TieredKeys
from bandmarket.policies.tiered.access import PER_SLOT, PER_UNIT, Access
from bandmarket.policies.tiered.market import revenue_scales
from bandmarket.simulator.compiled import Floats, compiled
from bandmarket.simulator.meter import DEMAND, EARNED, OWN, SHARED
from bandmarket.simulator.paths import Paths
from bandmarket.simulator.processes import Process, clipped_moments
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams


class Load(NamedTuple):
    """The mean and standard deviation of what some channels would serve in an epoch."""

    mean: float
    std: float


class TieredModel(AuctionModel):
    """The world draws demand, then revenue from it (eq. 7), then a forecast of that (eq. 10).

    Arrays run over the `entrants`, with the bidders first, and then over any `others` who draw on
    the pool: each a name and its demand.
    """

    specs: Mapping[str, Operators]

    def __init__(
        self,
        scenario: TieredKeys,
        plan: TieredPlan,
        streams: Streams,
        recorder: Recorder,
        others: Sequence[tuple[str, Process]] = (),
    ):
        super().__init__(scenario, streams, recorder, scenario.lease)
        self.plan = plan
        self.width = scenario.capacity / plan.partition.channels
        names = sorted(plan.entrants, key=lambda name: not self.specs[name].licensed)
        self.entrants = [self.operators[name] for name in names]
        self._traits = [parameters(scenario, self.specs[name]) for name in names]
        bidders = self.entrants[: sum(traits.licensed for traits in self._traits)]
        self.most = self.open_auctions(bidders, plan.partition.licensed, self.width)
        self.scale_bids(plan.bid_factors)

        self._world = Demands(scenario.world, streams, self.lease, self.epochs, self.warm_up)
        self._loads = [self._loads_of(k) for k in range(len(bidders))]
        demands = {name: self._demand(name) for name in names} | dict(others)
        self.paths = Paths(list(demands.values()), self.lease, self.epochs, self.warm_up)
        self._noise = [bidder.stream("forecast") for bidder in bidders]
        for k, bidder in enumerate(bidders):
            licence = self._traits[k].licence(self.width, self.lease)
            kept = plan.kept[bidder.name][0]
            mean = kept * licence.worth - plan.forgone.get(bidder.name, [0.0])[0]
            usual = abs(licence.worth)
            self.set_bid_range(bidder, usual, max(self._traits[k].revenue_cv, 0.25) * usual)
            self.tell_values(bidder, mean, kept * licence.revenue_slope, licence.skew)

        self.access = Access(access_rules(scenario), len(demands), self.width)
        sharing = scenario.sharing.checked("the regulator")
        self.pool = SharedPool(self.regulator, sharing, self.access, list(demands))
        for k, operator in enumerate(self.entrants):
            operator.enter(self.access.meter, k, partial(self._pool_revenue, k))
        self.find_watched()
        self.env.process(self.draw_ahead())
        self.env.process(self.regulator.hold_auctions(self.start_epoch))

    def signals(self) -> list[Signals]:
        """It also fixes the rates at which revenue comes in, for each epoch and holding."""
        bidders = self.regulator.bidders
        epochs = self.paths.epochs
        found = []
        self._rates = np.zeros((epochs, len(bidders), max(self.most, default=0) + 1, 2))
        for k, bidder in enumerate(bidders):
            traits = self._traits[k]
            loads = self._loads[k]
            carried = self._carried(self.paths.by_epoch()[k], self.most[k])
            score, error = self._noise[k].standard_normal((epochs, 2)).T
            if loads[-1].std:
                busy = (carried[:, -1] - loads[-1].mean) / loads[-1].std
                score = _blend(busy, score, traits.revenue_correlation)
            usual = np.array([traits.earns(each.mean) for each in loads])
            spread = traits.revenue_cv * np.abs(usual)
            revenue = usual + np.outer(score, spread)
            rates = self._rates[:, k, 1 : usual.size + 1]
            np.divide(revenue, carried, out=rates[..., PER_UNIT], where=carried > 0)
            rates[..., PER_SLOT] = np.where(carried == 0, revenue / self.lease, 0.0)
            kept = self.plan.kept[bidder.name][: usual.size]
            forecast = kept[0] * (usual[0] + spread[0] * _blend(score, error, traits.bid_accuracy))
            average = kept[0] * traits.licence(self.width, self.lease).worth
            scales = np.minimum.accumulate(revenue_scales((usual * kept).tolist()))
            values = np.outer(average + traits.bid_accuracy * (forecast - average), scales)
            values -= self.plan.forgone.get(bidder.name, [0.0])[: scales.size]
            outlook = np.full(epochs, average)
            found.append(Signals(average, outlook, forecast, values, scales))
        return found

    def start_epoch(self, epoch: int) -> None:
        access = self.access
        won = self.regulator.auction.won
        sold = _take_up(won, self.width, self._rates, epoch, access.held, access.rates)
        access.unlicensed = (self.plan.partition.channels - sold) * self.width

    def start_measuring(self) -> None:
        super().start_measuring()
        self.access.fairness = 0.0

    def advance(self, start: int, stop: int) -> None:
        offset = self.paths.start
        self.pool.serve(self.paths.values, start - offset, stop - offset)
        if self.watched:
            self.report_slot(start)

    def report_slot(self, slot: int) -> None:
        latest = self.access.meter.latest.tolist()
        held = self.access.held.tolist()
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
            "selection": self._selection() / self.slots_done,
        }

    def _selection(self) -> float:
        """All licensed revenue beyond the usual revenue from the demand that was served."""
        totals = self.access.meter.totals
        total = 0.0
        for k, traits in enumerate(self._traits):
            if traits.revenue_cv:
                usual = traits.unit_revenue(self.width, self.lease) * totals[OWN, k]
                total += totals[EARNED, k] - usual
        return total

    def _demand(self, name: str) -> Process:
        return self._world.clipped_normal(name, self.specs[name])

    def _pool_revenue(self, k: int, served: float) -> float:
        """The revenue function is applied to the mean amount served per epoch (eq. 20)."""
        epochs = self.slots_booked / self.lease
        return epochs * self._traits[k].earns(served / epochs) if epochs else 0.0

    def _carried(self, demand: Floats, most: int) -> Floats:
        """What 1, 2, ... channels would serve of `demand[epoch, slot]`, as [epoch, channels]."""
        served = [np.minimum(demand, held * self.width).sum(axis=1) for held in range(1, most + 1)]
        return np.column_stack(served)

    def _loads_of(self, k: int) -> list[Load]:
        """Revenue is tied to these. Off the model they are measured, on a first pass of the run."""
        name = self.entrants[k].name
        traits = self._traits[k]
        most = self.most[k]
        if not (self.keys.world.departures or self.specs[name].trace):
            per_slot = [
                clipped_moments(traits.mean, traits.std, self.width * held)
                for held in range(1, most + 1)
            ]
            root = math.sqrt(self.lease)
            return [Load(mean * self.lease, std * root) for mean, std, _ in per_slot]
        paths = Paths([self._demand(name)], self.lease, self.epochs)
        sums = np.zeros((2, most))
        for done in range(0, self.epochs, paths.epochs):
            paths.draw()
            carried = self._carried(paths.by_epoch()[0, : self.epochs - done], most)
            sums += carried.sum(axis=0), (carried**2).sum(axis=0)
        return [
            Load(mean, math.sqrt(without_rounding(square - mean**2, mean**2 + 1e-300)))
            for mean, square in (sums / self.epochs).T.tolist()
        ]


@compiled
def _take_up(
    won: Floats, width: float, table: Floats, epoch: int, held: Floats, rates: Floats
) -> int:
    """Set each bidder's capacity and rates of revenue, and return the licences sold."""
    for k in range(won.size):
        held[k] = won[k] * width
        for row in (PER_UNIT, PER_SLOT):
            rates[row, k] = table[epoch, k, int(won[k]), row]
    return int(won.sum())


def without_rounding(difference: float, scale: float) -> float:
    """A difference of large sums, as zero where it is only their rounding."""
    return 0.0 if abs(difference) < 1e-11 * scale else difference


def _blend(signal: Floats, noise: Floats, correlation: float) -> Floats:
    return correlation * signal + math.sqrt(1 - correlation**2) * noise
