"""The lease market on the clock: an auction each epoch, then the holders' slots."""

import numpy as np

from bandmarket.agents.operator import Signals
from bandmarket.agents.regulator import Regulator
from bandmarket.markets.auction_model import AuctionModel
from bandmarket.markets.demand import Demands
from bandmarket.markets.lease.inputs import parameters
from bandmarket.markets.lease.plan import LeasePlan
from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.scenarios.schema import members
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
        specs = members(scenario.operators)
        super().__init__(streams, recorder, plan.lease or 1, scenario.run.epochs, specs)
        entrants = [self.operators[name] for name in plan.entrants]
        self.regulator = Regulator(self, entrants, self.lease, scenario.channels)
        self.meter = Meter(len(entrants))
        world, slots = Demands(scenario.world, streams, self.lease, self.epochs), float(self.lease)
        demands, self._laws = [], np.empty((4, len(entrants), 1))
        self._present = np.empty((len(entrants), 1))  # each one's last slot before the window
        for k, operator in enumerate(entrants):
            operator.enter(self.meter, k)
            traits = parameters(spec := specs[operator.name])
            demands.append(world.ar1(operator.name, spec, traits.time_constant))
            demands[k].fill(self._present[k])
            spread = traits.std * ar1_sum_std(traits.time_constant, slots)
            reach = ar1_sum_outlook(traits.time_constant, slots)
            self._laws[:, k, 0] = traits.mean, spread, reach, traits.bid_accuracy
        self.paths = Paths(demands, self.lease, self.epochs)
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
        forecast, value = average + news, average + accuracy * news
        return list(map(Signals, average[:, 0].tolist(), outlook, forecast, value))

    def advance(self, start: int, stop: int) -> None:
        paths, meter, won = self.paths, self.meter, self.regulator.auction.won
        offset = paths.start
        _serve(paths.values, start - offset, stop - offset, won, meter.latest, meter.totals)
        if self._watched:
            demand, held = meter.latest[DEMAND].tolist(), won.tolist()
            for k, operator in self._watched:
                served = demand[k] if held[k] else 0.0
                operator.report_slot(start, demand[k], held[k], served, served)

    def metrics(self) -> dict[str, float]:
        utilization = self.meter.totals[OWN].sum() / self.slots_done
        return {"utilization": utilization, **self.accounts(list(self.operators.values()))}


@compiled
def _serve(
    demand: Floats, start: int, stop: int, won: Floats, latest: Floats, totals: Floats
) -> None:
    for k in range(won.size):
        latest[DEMAND, k] = demand[k, stop - 1]
        if won[k]:
            served = demand[k, start:stop].sum()
            totals[OWN, k] += served
            totals[EARNED, k] += served
