"""Passes what happens in a run to whoever is watching. It keeps nothing itself."""

from collections.abc import Iterable
from typing import NamedTuple


class Event(NamedTuple):
    """Something an agent did or met, as an observer's `on_event` is shown it.

    Attributes
    ----------
    slot : int
        When, counted from 0.
    kind : str
        What happened, such as "bid", "licence", "lease", "penalty", "arrive" or "depart".
    agent : str
        The name of the agent that did it.
    other : str
        The name of the other party, if there is one.
    quantity : float
        How much: channels, contracts or bandwidth, as suits `kind`.
    price : float
        The money bid, paid or posted for each unit of `quantity`; 0 if there is none. That of a
        contract or a seller's lease is also per slot.
    """

    slot: int
    kind: str
    agent: str
    other: str = ""
    quantity: float = 0.0
    price: float = 0.0


class SlotRecord(NamedTuple):
    """One agent's slot, as `on_slot` of an observer or a policy is shown it.

    Attributes
    ----------
    slot : int
        Which, counted from 0.
    agent : str
        The agent's name.
    demand : float
        What it wanted to serve, in the market's unit of demand. For a seller, its offer.
    held : float
        What it held: licensed channels or capacity, guaranteed contracts, or a seller's stock.
    served : float
        The demand that it served. For a seller, the bandwidth out on lease.
    income : float
        The money that the slot earned it.
    """

    slot: int
    agent: str
    demand: float
    held: float
    served: float
    income: float


class Recorder:
    """An observer is any object with `on_event(event)`, `on_slot(record)` or both."""

    def __init__(self, observers: Iterable[object] = ()):
        self.show_to(observers)
        self.wants_events = bool(self._on_event)
        self.wants_slots = bool(self._on_slot)

    def show_to(self, observers: Iterable[object]) -> None:
        """Change who watches. They are shown only what the first observers wanted."""
        watching = list(observers)
        self._on_event = [each.on_event for each in watching if hasattr(each, "on_event")]
        self._on_slot = [each.on_slot for each in watching if hasattr(each, "on_slot")]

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
