"""The SimPy environment, and the one order in which events of the same slot run."""

import math
from collections.abc import Callable, Generator
from enum import IntEnum
from typing import Protocol
from weakref import WeakSet

import simpy
from simpy.core import SimTime, StopSimulation
from simpy.events import ProcessGenerator

Life = Generator[simpy.Event, object, None]
"""The generator of a SimPy process."""


class Calendar(Protocol):
    """Whatever can say which slot it is."""

    @property
    def slot(self) -> int: ...


class Phase(IntEnum):
    """The order within a slot. A plain SimPy event has priority 1, and so sees it not yet begun."""

    CLOSE = -2
    """What is left of the slot before, such as telling bidders how their epoch went."""
    RESET = -1
    """The end of a warm-up."""
    BETWEEN = 0
    """Where a model stands between two steps."""
    DRAW = 2
    """Demand and prices are drawn."""
    DEPART = 3
    """Agents leave."""
    ARRIVE = 4
    """Agents arrive."""
    AUCTION = 5
    """Licences are sold."""
    TRADE = 6
    """Contracts are traded."""
    STAGE = 7
    """Sellers make their offers."""
    SERVE = 8
    """For a market that serves slots itself, past the end of the run."""


class PhaseTimeout(simpy.Event):
    """A timeout that takes its turn within its slot: the phase is its SimPy priority.

    It sets the fields that `simpy.Timeout` does, which has no priority. Here and in `Clock`, going
    through SimPy's wrappers would cost a tenth of a run that is watched slot by slot.
    """

    def __init__(self, env: simpy.Environment, delay: SimTime, phase: Phase):
        if delay < 0:
            raise ValueError(f"Negative delay {delay}")
        self.env = env
        self.callbacks = []
        self._ok = True
        self._value = None
        env.schedule(self, phase, delay)  # type: ignore[arg-type]


class Clock(simpy.Environment):
    """Time in slots, counted from 0; a warm-up has negative ones.

    Nothing is decided between two events. So before time moves on, the slots up to the next event
    are handed as one block to `advance(start, stop)`, and every process finds the past served.
    """

    def __init__(self, advance: Callable[[int, int], None], start: int, end: int):
        super().__init__(start)
        self._advance = advance
        self._end = end
        self.served = start
        """The first slot that has not been served."""
        self.horizon = end
        """The slot up to which processes go on. A learner's episode looks past the run's end."""
        self.overtime = False
        self.playing = False
        self.has_user = False
        """Whether the model has been built and handed to a user, who steps it."""
        self.guests: WeakSet[simpy.Process] = WeakSet()
        """The processes that this user has started."""

    @property
    def is_users_turn(self) -> bool:
        """Whether the code now running is a user's: between steps, or in one of the `guests`."""
        if not self.has_user:
            return False
        if self._active_proc is None:
            return not self.playing
        return self._active_proc in self.guests

    def process(self, generator: ProcessGenerator) -> simpy.Process:
        process = simpy.Process(self, generator)
        if self.is_users_turn:
            self.guests.add(process)
        return process

    def halt(self) -> None:
        """Have `run` return once the slot or block under way is over."""
        stop = self.at(max(self.served, self.slot + 1), Phase.BETWEEN)
        stop.callbacks.append(StopSimulation.callback)

    def play_overtime(self) -> None:
        """Serve the slots past the run's end too, up to the `horizon`."""
        self.overtime = True
        self._end = self.horizon

    def agenda(self) -> list[tuple[SimTime, int]]:
        """The time and phase of each event that something waits for."""
        return sorted(
            (time, int(phase))
            for time, phase, _, event in self._queue
            if event.callbacks and event.callbacks != [StopSimulation.callback]
        )

    @property
    def slot(self) -> int:
        return math.floor(self._now)

    def at(self, slot: int, phase: Phase) -> simpy.Event:
        """An event at `phase` of `slot`."""
        return PhaseTimeout(self, slot - self._now, phase)

    def step(self) -> None:
        start = self.served
        upcoming = self._queue[0][0] if self._queue else math.inf
        if upcoming >= start + 1 and start < self._end:
            self.served = int(upcoming) if upcoming < self._end else self._end
            self._advance(start, self.served)
        simpy.Environment.step(self)
