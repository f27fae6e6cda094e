"""The demand that agents meet: their model's, unless the world departs from it or has a trace."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bandmarket.scenarios.world import USUAL_CYCLE, World
from bandmarket.simulator.departures import Correlated, Cycling, HeavyTailed, Rescaled, Shocked
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.markov import MarkovPath
from bandmarket.simulator.processes import AR1, ClippedNormal, Process
from bandmarket.simulator.replay import Bootstrap, Replay
from bandmarket.simulator.streams import Streams

_NO_TAILS = 1e-9


@dataclass(frozen=True)
class Demands:
    """Makes the path of the agent `name`, from its table `spec`. Asked again, it makes the same."""

    world: World
    streams: Streams
    epoch: int
    epochs: int
    warm_up: int = 0

    def ar1(self, name: str, spec: Any, time_constant: float) -> Process:
        """It begins one slot before the run, which a bidder may have seen."""
        if spec.trace:
            return self._drifting(self._replayed(name, spec, -math.inf, before=[spec.mean]))
        if self.world.correlation or self.world.tails:
            shaped = self._shaped(name, time_constant)
            return self._drifting(Rescaled(shaped, spec.mean, spec.std, -math.inf))
        return self._drifting(AR1(spec.mean, spec.std, time_constant, self._own(name)))

    def clipped_normal(self, name: str, spec: Any) -> Process:
        if spec.trace:
            return self._drifting(self._replayed(name, spec, 0.0, before=[]))
        if self.world.correlation or self.world.tails:
            return self._drifting(Rescaled(self._shaped(name, 0.0), spec.mean, spec.std, 0.0))
        return self._drifting(ClippedNormal(spec.mean, spec.std, self._own(name)))

    def markov(self, name: str, spec: Any) -> Process:
        if spec.trace:
            return self._drifting(self._replayed(name, spec, 0.0, before=[]))
        return self._drifting(MarkovPath(spec.demand.chain(), self._own(name)))

    def _own(self, name: str) -> np.random.Generator:
        return self.streams.open(name, "demand")

    def _replayed(self, name: str, spec: Any, floor: float, before: list[float]) -> Process:
        trace, slots = spec.trace, self.epoch * (self.epochs + self.warm_up)
        values = np.maximum(trace.values.values * (trace.scale or 1.0), floor)
        if trace.block:  # the members of one table would otherwise all have the same demand
            starts = self.streams.open(name if spec.count else "", "blocks")
            return Bootstrap(values, trace.block, starts, self._own(name))
        if (have := trace.longest_run) < slots:
            most = have // self.epoch - self.warm_up
            fewer = f"set run.epochs to {most:,} or fewer, or " * (most > 0)
            raise ScenarioError(
                f"the trace of {spec.name} has {have:,} slots"
                f"{' before its first gap' * (have < values.size)}, but the run needs {slots:,} "
                f"({slots // self.epoch:,} epochs of {self.epoch:,}); "
                f"{fewer}resample it with trace.block"
            )
        return Replay(np.append(before, values[:slots]))

    def _shaped(self, name: str, time_constant: float) -> Process:
        path: Process = AR1(0.0, 1.0, time_constant, self._own(name))
        if self.world.correlation:
            common = AR1(0.0, 1.0, time_constant, self.streams.open("", "common demand"))
            path = Correlated(path, common, self.world.correlation)
        tails = self.world.tails or 0.0
        return HeavyTailed(path, tails) if tails > _NO_TAILS else path

    def _drifting(self, path: Process) -> Process:
        if self.world.cycle:
            phase = self.streams.open("", "time of day").random()
            path = Cycling(path, self.world.cycle, self.world.cycle_period or USUAL_CYCLE, phase)
        if self.world.shock:
            midway = self.epoch * self.warm_up + self.epoch * self.epochs // 2
            path = Shocked(path, 1 + self.world.shock, midway)
        return path
