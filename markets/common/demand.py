"""The demand that agents meet: their model's, unless the world departs from it or has a trace."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from bandmarket.scenarios.trace import TraceKeys
from bandmarket.scenarios.world import USUAL_CYCLE, World
from bandmarket.simulator.departures import Correlated, Cycling, HeavyTailed, Rescaled, Shocked
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.markov import Chain, MarkovPath
from bandmarket.simulator.processes import AR1, ClippedNormal, Process
from bandmarket.simulator.replay import Bootstrap, Replay
from bandmarket.simulator.restarting import RestartingAR1
from bandmarket.simulator.streams import Streams

_LEAST_TAILS = 1e-9  # below which a lognormal is a normal


class DemandKeys(Protocol):
    """The table of an agent with customers."""

    @property
    def name(self) -> str: ...

    @property
    def count(self) -> int | None: ...

    @property
    def trace(self) -> TraceKeys | None: ...


class NormalKeys(DemandKeys, Protocol):
    @property
    def mean(self) -> float: ...

    @property
    def std(self) -> float: ...


class ChainKeys(Protocol):
    def chain(self) -> Chain: ...


class MarkovKeys(DemandKeys, Protocol):
    @property
    def demand(self) -> ChainKeys: ...


@dataclass(frozen=True)
class Demands:
    """Makes the path of the agent `name`, from its table `spec`. Asked again, it makes the same."""

    world: World
    streams: Streams
    epoch: int
    epochs: int
    warm_up: int = 0

    def ar1(self, name: str, spec: NormalKeys, time_constant: float) -> Process:
        """It begins one slot before the run, which a bidder may have seen."""
        if spec.trace:
            path = self._replayed(name, spec, spec.trace, floor=-math.inf, before=[spec.mean])
            return self._drifting(path)
        if self.world.correlation or self.world.tails:
            shaped = self._shaped(name, partial(AR1, 0.0, 1.0, time_constant))
            return self._drifting(Rescaled(shaped, spec.mean, spec.std, -math.inf))
        return self._drifting(AR1(spec.mean, spec.std, time_constant, self._own(name)))

    def histories(self, name: str, spec: NormalKeys, time_constant: float) -> Process:
        """An AR(1) path that starts afresh at each epoch, and does not drift."""
        if spec.trace:
            return self._replayed(name, spec, spec.trace, floor=-math.inf)
        shaped = self._shaped(name, partial(RestartingAR1, time_constant, self.epoch))
        return Rescaled(shaped, spec.mean, spec.std, -math.inf)

    def clipped_normal(self, name: str, spec: NormalKeys) -> Process:
        if spec.trace:
            return self._drifting(self._replayed(name, spec, spec.trace, floor=0.0))
        if self.world.correlation or self.world.tails:
            shaped = self._shaped(name, partial(AR1, 0.0, 1.0, 0.0))
            return self._drifting(Rescaled(shaped, spec.mean, spec.std, 0.0))
        return self._drifting(ClippedNormal(spec.mean, spec.std, self._own(name)))

    def markov(self, name: str, spec: MarkovKeys) -> Process:
        if spec.trace:
            return self._drifting(self._replayed(name, spec, spec.trace, floor=0.0))
        return self._drifting(MarkovPath(spec.demand.chain(), self._own(name)))

    def _own(self, name: str) -> np.random.Generator:
        return self.streams.open(name, "demand")

    def _replayed(
        self,
        name: str,
        spec: DemandKeys,
        trace: TraceKeys,
        floor: float,
        before: Sequence[float] = (),
    ) -> Process:
        slots = self.epoch * (self.epochs + self.warm_up)
        values = np.maximum(trace.values.values * (trace.scale or 1.0), floor)
        if trace.block:  # the members of one table would otherwise all have the same demand
            starts = self.streams.open(name if spec.count else "", "blocks")
            return Bootstrap(values, trace.block, starts, self._own(name))
        if trace.longest_run < slots:
            raise self._too_short(spec.name, trace, slots)
        return Replay(np.append(before, values[:slots]))

    def _too_short(self, name: str, trace: TraceKeys, slots: int) -> ScenarioError:
        have = trace.longest_run
        length = f"{have:,} slots"
        if have < trace.values.values.size:
            length += " before its first gap"
        advice = "resample it with trace.block"
        most = have // self.epoch - self.warm_up
        if most > 0:
            advice = f"set run.epochs to {most:,} or fewer, or {advice}"
        return ScenarioError(
            f"the trace of {name} has {length}, but the run needs {slots:,} "
            f"({slots // self.epoch:,} epochs of {self.epoch:,}); {advice}"
        )

    def _shaped(self, name: str, standard: Callable[[np.random.Generator], Process]) -> Process:
        path = standard(self._own(name))
        if self.world.correlation:
            common = standard(self.streams.open("", "common demand"))
            path = Correlated(path, common, self.world.correlation)
        tails = self.world.tails or 0.0
        return HeavyTailed(path, tails) if tails > _LEAST_TAILS else path

    def _drifting(self, path: Process) -> Process:
        if self.world.cycle:
            phase = self.streams.open("", "time of day").random()
            path = Cycling(path, self.world.cycle, self.world.cycle_period or USUAL_CYCLE, phase)
        if self.world.shock:
            midway = self.epoch * self.warm_up + self.epoch * self.epochs // 2
            path = Shocked(path, 1 + self.world.shock, midway)
        return path
