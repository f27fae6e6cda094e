"""What all agents and all market models share."""

import multiprocessing
from collections.abc import Callable
from types import TracebackType
from typing import Self

import numpy as np

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.simulator.clock import Clock
from bandmarket.simulator.ledger import Ledger
from bandmarket.simulator.recorder import Event, Recorder, SlotRecord
from bandmarket.simulator.streams import Streams

# Importing Mesa 3.3 forces the "spawn" start method on the whole program; hand the choice back.
_start_method = multiprocessing.get_start_method(allow_none=True)
import mesa  # noqa: E402

multiprocessing.set_start_method(_start_method, force=True)

_made = tuple.__new__  # in half the time of a named tuple's own constructor


class MarketModel(mesa.Model):
    """One replication of a market. Use it in a `with` block, so that it is freed afterwards.

    A subclass creates its agents, puts them on the clock, and reports what it measured. It must
    leave alone the attributes `scenario` and `time`, which Mesa 3.5 takes for itself.
    """

    def __init__(self, streams: Streams, recorder: Recorder, slots: int, warm_up: int = 0):
        super().__init__(rng=streams.open("", "mesa"))
        self.streams, self.recorder, self.slots = streams, recorder, slots
        self.clock, self.ledger = Clock(-warm_up), Ledger()
        self.watched = False

    def simulate(self) -> dict[str, float]:
        """Run to the last slot, and return each metric."""
        self.clock.run(until=self.slots)
        return self.measure()

    def measure(self) -> dict[str, float]:
        raise NotImplementedError

    def serve_by(self, advance: Callable[[int, int], None]) -> None:
        """Have `advance(start, stop)` serve the slots: in blocks, unless someone asks for each."""
        self.watched = any(agent.watched for agent in self.agents)
        self.clock.serve(advance, self.slots, self.watched)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        getattr(mesa.Agent, "_ids", {}).pop(self, None)  # Mesa 3.3 would keep the model for ever


class Participant(mesa.Agent):
    """A named agent with its own random streams and, if it decides anything, a policy."""

    def __init__(self, model: MarketModel, name: str, decider: CheckedPolicy | None = None):
        super().__init__(model)
        self.name, self.decider = name, decider or CheckedPolicy(name, "none", None)
        self.clock, self.ledger, self.recorder = model.clock, model.ledger, model.recorder
        self._on_slot = getattr(self.decider.policy, "on_slot", None)
        self._rng: np.random.Generator | None = None
        self.observed = self.recorder.wants_slots
        self.watched = self.observed or self._on_slot is not None

    def stream(self, purpose: str) -> np.random.Generator:
        return self.model.streams.open(self.name, purpose)

    @property
    def rng(self) -> np.random.Generator:
        """The stream for its policy's own random choices."""
        if self._rng is None:
            self._rng = self.stream("policy")
        return self._rng

    def log(self, kind: str, other: str = "", quantity: float = 0.0, price: float = 0.0) -> None:
        if self.recorder.wants_events and self.clock.slot >= 0:
            self.recorder.event(Event(self.clock.slot, kind, self.name, other, quantity, price))

    def report_slot(
        self, slot: int, demand: float, held: float, served: float, income: float
    ) -> None:
        """Show a slot that has just passed to its policy and to the observers."""
        record = _made(SlotRecord, (slot, self.name, demand, held, served, income))
        if self._on_slot is not None:
            try:
                self._on_slot(record)
            except Exception as error:
                raise self.decider.failure(error, slot) from error
        if self.observed:
            self.recorder.slot(record)
