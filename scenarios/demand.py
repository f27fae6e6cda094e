"""The demand that agents meet: their model's, unless the world departs from it."""

import math
from dataclasses import dataclass

from bandmarket.scenarios.world import World
from bandmarket.simulator.departures import Correlated, Cycling, HeavyTailed, Rescaled, Shocked
from bandmarket.simulator.markov import Chain, MarkovPath
from bandmarket.simulator.processes import AR1, ClippedNormal, Process
from bandmarket.simulator.streams import Streams

_USUAL_CYCLE = 24
_NO_TAILS = 1e-9


@dataclass(frozen=True)
class Demands:
    """Makes each agent's path for a run of `slots`. Asked again, it makes the same path."""

    world: World
    streams: Streams
    slots: int

    def ar1(self, name: str, mean: float, std: float, time_constant: float) -> Process:
        if self.world.correlation or self.world.tails:
            return self._drifting(Rescaled(self._shaped(name, time_constant), mean, std, -math.inf))
        return self._drifting(AR1(mean, std, time_constant, self.streams.open(name, "demand")))

    def clipped_normal(self, name: str, mean: float, std: float) -> Process:
        if self.world.correlation or self.world.tails:
            return self._drifting(Rescaled(self._shaped(name, 0.0), mean, std, 0.0))
        return self._drifting(ClippedNormal(mean, std, self.streams.open(name, "demand")))

    def markov(self, name: str, chain: Chain) -> Process:
        return self._drifting(MarkovPath(chain, self.streams.open(name, "demand")))

    def _shaped(self, name: str, time_constant: float) -> Process:
        path: Process = AR1(0.0, 1.0, time_constant, self.streams.open(name, "demand"))
        if self.world.correlation:
            common = AR1(0.0, 1.0, time_constant, self.streams.open("", "common demand"))
            path = Correlated(path, common, self.world.correlation)
        tails = self.world.tails or 0.0
        return HeavyTailed(path, tails) if tails > _NO_TAILS else path

    def _drifting(self, path: Process) -> Process:
        if self.world.cycle:
            phase = self.streams.open("", "time of day").random()
            path = Cycling(path, self.world.cycle, self.world.cycle_period or _USUAL_CYCLE, phase)
        return Shocked(path, 1 + self.world.shock, self.slots // 2) if self.world.shock else path
