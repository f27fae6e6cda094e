"""The SimPy clock, and the one order in which events at the same slot run."""

from collections.abc import Callable, Generator
from enum import IntEnum

import simpy
from simpy.events import EventPriority

Schedule = Generator[simpy.Event, None, None]


class Phase(IntEnum):
    """What happens first within a slot. SimPy keeps priorities 0 and 1 for itself."""

    DEPART = 2
    ARRIVE = 3
    AUCTION = 4
    REVEAL = 5
    TRADE = 6
    STAGE = 7
    SERVE = 8


class Clock(simpy.Environment):
    """Time in whole slots, counted from 0. A warm-up has negative ones."""

    @property
    def slot(self) -> int:
        return self._now  # type: ignore[return-value]

    def at(self, slot: int, phase: Phase) -> simpy.Event:
        """An event at `phase` of `slot`: a SimPy timeout with a priority."""
        event = simpy.Event(self)
        event._ok, event._value = True, None
        self.schedule(event, EventPriority(phase), slot - self._now)
        return event

    def every(self, period: int, phase: Phase, action: Callable[[], None]) -> None:
        """Call `action` in the first slot and then once each `period` slots."""
        priority = EventPriority(int(phase))

        def repeat(event: simpy.Event) -> None:
            event.callbacks = [repeat]  # one event used again costs half as much as a process
            self.schedule(event, priority, period)
            action()

        self.at(self.slot, phase).callbacks.append(repeat)

    def serve(self, advance: Callable[[int, int], None], end: int, slot_by_slot: bool) -> None:
        """Cover the slots before `end` with calls of `advance(start, stop)`.

        A block reaches to the next scheduled event, since nothing is decided before then.
        """
        priority, start = EventPriority(int(Phase.SERVE)), 0

        def block(event: simpy.Event) -> None:
            nonlocal start
            first, start = start, start + 1
            if not slot_by_slot and (upcoming := self.peek()) > start:
                start = upcoming if upcoming < end else end  # type: ignore[assignment]
            advance(first, start)
            if start < end:
                event.callbacks = [block]
                self.schedule(event, priority, start - first)

        self.at(0, Phase.SERVE).callbacks.append(block)
