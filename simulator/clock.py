"""The SimPy environment, and the one order in which events of the same slot run."""

import math
from collections.abc import Callable, Generator
from enum import IntEnum
from typing import Protocol

import simpy
from simpy.core import SimTime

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
    DRAW = 2
    DEPART = 3
    ARRIVE = 4
    AUCTION = 5
    TRADE = 6
    STAGE = 7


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
