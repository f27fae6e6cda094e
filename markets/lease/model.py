"""The lease market on the clock: an auction each epoch, then the holders' slots."""

import numpy as np

from bandmarket.agents.operator import Signals
from bandmarket.markets.auctions.model import AuctionModel
from bandmarket.markets.common.demand import Demands
from bandmarket.markets.lease.inputs import parameters
from bandmarket.markets.lease.plan import LeasePlan
from bandmarket.markets.lease.schema import LeaseScenario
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

    def __init__(
        self, scenario: LeaseScenario, plan: LeasePlan, streams: Streams, recorder: Recorder
    ):
        super().__init__(scenario, streams, recorder, plan.lease or 1)
        entrants = [self.operators[name] for name in plan.entrants]
        most = self.open_auctions(entrants, scenario.channels)
        self._scales: list[Floats] = []
        self._earnings = np.zeros(self.regulator.auction.tally.shape)  # by the licences held
        self.meter = Meter(len(entrants))
        self._demand, self._earned = self.meter.latest[DEMAND], self.meter.latest[OWN]
        length, slots = (self.lease, self.epochs, self.warm_up), float(self.lease)
        world = Demands(scenario.world, streams, *length)
        demands, self._laws = [], np.empty((4, len(entrants), 1))
        self._present = np.empty((len(entrants), 1))  # each one's last slot before the window
        for k, operator in enumerate(entrants):
            operator.enter(self.meter, k)
            traits = parameters(spec := self.specs[operator.name])
            demands.append(world.ar1(operator.name, spec, traits.time_constant))
            demands[k].fill(self._present[k])
            spread = traits.std * ar1_sum_std(traits.time_constant, slots)
            reach = ar1_sum_outlook(traits.time_constant, slots)
            self._laws[:, k, 0] = traits.mean, spread, reach, traits.bid_accuracy
            self._scales.append(traits.licence_decay ** np.arange(most[k], dtype=float))
            self._earnings[k, 1 : most[k] + 1] = self._scales[k].cumsum()
            self.tell_law_of_forecasts(operator, traits.mean * slots, spread)
            self.tell_law_of_values(operator, traits.mean * slots, traits.bid_accuracy * spread, 0)
        self.paths = Paths(demands, *length)
        self._noise = [operator.stream("forecast") for operator in entrants]
        self._watched = [(k, each) for k, each in enumerate(entrants) if each.watched]
        self.env.process(self.draw_ahead())
        self.env.process(self.regulator.hold_auctions())

    def signals(self) -> list[Signals]:
        """The forecasts have eq. 5's joint law with the epochs' revenue."""
        paths, (mean, spread, reach, accuracy) = self.paths.by_epoch(), self._laws
        average, errors = mean * self.lease, np.empty(paths.shape[:2])
        for noise, row in zip(self._noise, errors, strict=True):
            noise.standard_normal(out=row)
        surprise = np.einsum("kes->ke", paths) - average
        news = accuracy * surprise + np.sqrt(1 - accuracy**2) * spread * errors
        seen = np.hstack([self._present, paths[:, :, -1]])
        self._present = seen[:, -1:]
        outlook = average + reach * (seen[:, :-1] - mean)
        values = map(np.outer, average + accuracy * news, self._scales)
        averages = average[:, 0].tolist()
        return list(map(Signals, averages, outlook, average + news, values, self._scales))

    def advance(self, start: int, stop: int) -> None:
        paths, meter, won = self.paths, self.meter, self.regulator.auction.won
        first, last = start - paths.start, stop - paths.start
        _serve(paths.values, first, last, won, self._earnings, meter.latest, meter.totals)
        if self._watched:
            demand, held, earned = self._demand.tolist(), won.tolist(), self._earned.tolist()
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
        latest[DEMAND, k], latest[OWN, k] = demand[k, stop - 1], 0.0
        if won[k]:
            scale = earnings[k, int(won[k])]
            served = scale * demand[k, start:stop].sum()
            latest[OWN, k] = scale * latest[DEMAND, k]
            totals[OWN, k] += served
            totals[EARNED, k] += served
