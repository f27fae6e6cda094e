"""Passes what happens in a run to whoever is watching. It keeps nothing itself."""

from collections.abc import Iterable
from typing import NamedTuple


class Event(NamedTuple):
    """Something an agent did or met, such as winning a licence."""

    slot: int
    kind: str
    agent: str
    other: str = ""
    quantity: float = 0.0
    price: float = 0.0


class SlotRecord(NamedTuple):
    """One agent's slot: what it wanted, what it held, what it served and what that earned."""

    slot: int
    agent: str
    demand: float
    held: float
    served: float
    income: float


class Recorder:
    """An observer is any object with `on_event(event)`, `on_slot(record)` or both."""

    def __init__(self, observers: Iterable[object] = ()):
        watching = list(observers)
        self._on_event = [each.on_event for each in watching if hasattr(each, "on_event")]
        self._on_slot = [each.on_slot for each in watching if hasattr(each, "on_slot")]
        self.wants_events = bool(self._on_event)
        self.wants_slots = bool(self._on_slot)

    def event(self, event: Event) -> None:
        for notify in self._on_event:
            notify(event)

    def slot(self, record: SlotRecord) -> None:
        for notify in self._on_slot:
            notify(record)


class Transcript:
    """An observer that keeps every event in memory, for short runs."""

    def __init__(self) -> None:
        self.events: list[Event] = []
        self.on_event = self.events.append
