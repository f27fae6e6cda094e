"""The lease market on the clock: an auction each epoch, then the holders' slots."""

from collections.abc import Mapping

import numpy as np

from bandmarket.agents.operator import Signals
from bandmarket.markets.auctions.model import AuctionModel
from bandmarket.markets.common.demand import Demands
from bandmarket.markets.lease.inputs import parameters
from bandmarket.markets.lease.plan import LeasePlan
from bandmarket.markets.lease.schema import LeaseScenario, Operators
from bandmarket.simulator.compiled import Floats, compiled
from bandmarket.simulator.meter import DEMAND, EARNED, OWN, Meter
from bandmarket.simulator.paths import Paths
from bandmarket.simulator.processes import ar1_sum_outlook, ar1_sum_std
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams


class LeaseModel(AuctionModel):
    """The world draws each epoch's revenue first, and tells an operator only a noisy forecast.

    Arrays run over the entrants.
    """

    specs: Mapping[str, Operators]

    def __init__(
        self, scenario: LeaseScenario, plan: LeasePlan, streams: Streams, recorder: Recorder
    ):
        super().__init__(scenario, streams, recorder, plan.lease or 1)
        entrants = [self.operators[name] for name in plan.entrants]
        most = self.open_auctions(entrants, scenario.channels)
        self.scale_bids(plan.bid_factors)
        self._scales: list[Floats] = []
        self._earnings = np.zeros(self.regulator.auction.tally.shape)  # by the licences held
        self.meter = Meter(len(entrants))
        self._demand = self.meter.latest[DEMAND]
        self._earned = self.meter.latest[OWN]
        slots = float(self.lease)
        world = Demands(scenario.world, streams, self.lease, self.epochs, self.warm_up)
        demands = []
        self._mean = np.empty((len(entrants), 1))  # of a slot's revenue
        self._spread = np.empty_like(self._mean)  # of an epoch's
        self._reach = np.empty_like(self._mean)  # of the present into the coming epoch
        self._accuracy = np.empty_like(self._mean)  # of the forecast
        self._present = np.zeros_like(self._mean)  # each one's last slot before the window
        for k, operator in enumerate(entrants):
            operator.enter(self.meter, k)
            spec = self.specs[operator.name]
            traits = parameters(spec)
            demands.append(world.ar1(operator.name, spec, traits.time_constant))
            demands[k].fill(self._present[k])
            spread = traits.std * ar1_sum_std(traits.time_constant, slots)
            self._mean[k] = traits.mean
            self._spread[k] = spread
            self._reach[k] = ar1_sum_outlook(traits.time_constant, slots)
            self._accuracy[k] = traits.bid_accuracy
            self._scales.append(traits.licence_decay ** np.arange(most[k], dtype=float))
            self._earnings[k, 1 : most[k] + 1] = self._scales[k].cumsum()
            self.set_bid_range(operator, traits.mean * slots, spread)
            self.tell_values(operator, traits.mean * slots, traits.bid_accuracy * spread, skew=0)
        self.paths = Paths(demands, self.lease, self.epochs, self.warm_up)
        self._noise = [operator.stream("forecast") for operator in entrants]
        self.entrants = entrants
        self.find_watched()
        self.env.process(self.draw_ahead())
        self.env.process(self.regulator.hold_auctions())

    def signals(self) -> list[Signals]:
        """The forecasts have eq. 5's joint distribution with the epochs' revenue."""
        paths = self.paths.by_epoch()
        accuracy = self._accuracy
        average = self._mean * self.lease
        errors = np.empty(paths.shape[:2])
        for noise, row in zip(self._noise, errors, strict=True):
            noise.standard_normal(out=row)
        surprise = np.einsum("kes->ke", paths) - average
        news = accuracy * surprise + np.sqrt(1 - accuracy**2) * self._spread * errors
        seen = np.hstack([self._present, paths[:, :, -1]])
        self._present = seen[:, -1:]
        outlook = average + self._reach * (seen[:, :-1] - self._mean)
        forecast = average + news
        value = average + accuracy * news
        return [
            Signals(
                average=average.item(k),
                outlook=outlook[k],
                forecast=forecast[k],
                values=value[k, :, None] * scales,
                scales=scales,
            )
            for k, scales in enumerate(self._scales)
        ]

    def advance(self, start: int, stop: int) -> None:
        paths = self.paths
        meter = self.meter
        won = self.regulator.auction.won
        first = start - paths.start
        last = stop - paths.start
        _serve(paths.values, first, last, won, self._earnings, meter.latest, meter.totals)
        if self._watched:
            demand = self._demand.tolist()
            held = won.tolist()
            earned = self._earned.tolist()
            for k, operator in self._watched:
                operator.report_slot(start, demand[k], held[k], earned[k], earned[k])

    def metrics(self) -> dict[str, float]:
        utilization = self.meter.totals[OWN].sum() / self.slots_done
        return {"utilization": utilization, **self.accounts(list(self.operators.values()))}


@compiled
def _serve(
    demand: Floats,
    start: int,
    stop: int,
    won: Floats,
    earnings: Floats,
    latest: Floats,
    totals: Floats,
) -> None:
    for k in range(won.size):
        latest[DEMAND, k] = demand[k, stop - 1]
        latest[OWN, k] = 0.0
        if won[k]:
            scale = earnings[k, int(won[k])]
            served = 0.0
            for slot in range(start, stop):
                served += demand[k, slot]
            served *= scale
            latest[OWN, k] = scale * latest[DEMAND, k]
            totals[OWN, k] += served
            totals[EARNED, k] += served
