"""The Mesa model that every market is built on, with a SimPy environment for its clock."""

import math
import multiprocessing
from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from numbers import Real
from typing import Any, NoReturn

import simpy

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.roles import Seat
from bandmarket.simulator.clock import Clock, Life, Phase
from bandmarket.simulator.errors import BandmarketError, ScenarioError, suggest
from bandmarket.simulator.ledger import Ledger
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams

# Importing Mesa 3.3 forces the "spawn" start method on the whole program; hand the choice back.
_start_method = multiprocessing.get_start_method(allow_none=True)
import mesa as mesa  # noqa: E402

multiprocessing.set_start_method(_start_method, force=True)


class MarketModel(mesa.Model):
    """One replication of a market, which can be stepped and looked into at any slot.

    A subclass creates its agents, starts their processes on `env`, and gives `metrics`. It must
    leave alone the attribute `scenario`, which Mesa 3.5 takes for itself.

    Attributes
    ----------
    env : simpy.Environment
        Its time is in slots. A process that waits until slot n finds the slots before n served.
    slots : int
        How many slots the run measures.
    ledger : Ledger
        All payments between agents.
    """

    def __init__(self, streams: Streams, recorder: Recorder, slots: int, warm_up: int = 0):
        self.env = Clock(self.advance, -warm_up, slots)
        self.streams = streams
        self.recorder = recorder
        self.slots = slots
        self.ledger = Ledger()
        self.first_slot = self._books_opened = -warm_up
        self.waiting: list[tuple[CheckedPolicy, object]] = []
        """The policies that wait for an answer from outside, each with its view."""
        self.watched = False
        """Whether someone is shown every slot, so that each is a block of its own."""
        self._numbers = count(1)
        self._failed = False
        super().__init__(rng=streams.open("", "mesa"))
        del self.step  # Mesa wraps it in order to keep time, which SimPy does here
        if warm_up:
            self.env.process(self._warming_up())
        if recorder.wants_slots:
            self.watch()

    # What a market gives

    def advance(self, start: int, stop: int) -> None:
        """Serve a block of slots, within which no event falls."""

    def metrics(self) -> dict[str, float]:
        """Each metric, over the `slots_done` so far."""
        raise NotImplementedError

    def start_measuring(self) -> None:
        """Forget the warm-up's totals. What agents hold and have learnt stays."""
        self.ledger.clear()
        self._books_opened = 0
        for agent in self.agents:
            if hasattr(agent, "start_measuring"):
                agent.start_measuring()

    def seat(self, name: str) -> Seat | None:
        """The role that the agent `name` offers to a learner, if it has one.

        The process that asks its policy must first `yield self.pause(...)` if it `is_outside`.
        """
        return None

    @property
    def end(self) -> int:
        """The slot at which the run stops."""
        return self.slots

    # Running it

    def step(self) -> None:
        """Play one slot. Past the end it does nothing."""
        self.run_until(self.slot + 1)

    def run_for(self, slots: float) -> None:
        """Play that many slots, or those that are left."""
        self.run_until(self.slot + slots)

    def run_until(self, slot: float) -> None:
        """Play the slots before `slot`, or those that are left."""
        is_number = isinstance(slot, Real) and not isinstance(slot, bool)
        if not is_number or slot % 1 > 0 or slot != slot:
            raise ScenarioError(f"slot: must be a whole number, not {slot!r}")
        if slot < self.slot:
            raise ScenarioError(f"slot: {slot} has passed; the model is at slot {self.slot:,}")
        if self.env.active_process:
            raise BandmarketError("a process cannot step its own model; yield model.env.timeout(1)")
        if self._failed:
            raise BandmarketError("this model stopped at an error part of the way through a slot")
        self._failed = True
        while self.running and self.slot < slot:
            self.env.run(until=int(min(slot, self.end)))
        self._failed = False

    def run_model(self) -> None:
        """Play to the end."""
        self.run_until(math.inf)

    def pause(self, phase: Phase, questions: Iterable[tuple[CheckedPolicy, object]]) -> simpy.Event:
        """The event on which a process waits, within its phase, for answers from outside."""
        self.waiting = [(decider, view) for decider, view in questions if decider.is_outside]
        return self.env.at(self.slot, phase)

    def run_to_pause(self) -> None:
        """Play until a policy is `waiting`, or to the end."""
        env = self.env
        self.waiting = []
        while not self.waiting and self.running:
            end = self.end
            while not self.waiting and env.peek() < end:
                env.step()
            if not self.waiting:
                self.run_until(end)

    @property
    def running(self) -> bool:
        return self._running and not self.ended

    @running.setter
    def running(self, running: bool) -> None:
        self._running = running

    @property
    def ended(self) -> bool:
        return self.env.now >= self.end

    # Looking into it

    @property
    def slot(self) -> int:
        """The time of `env`: between steps, the slot that is played next."""
        return self.env.slot

    @property
    def slots_done(self) -> int:
        """How many of the measured slots have been served."""
        return max(self.env.served, 0)

    @property
    def slots_booked(self) -> int:
        """The slots that the accounts cover: those measured, or in a warm-up those played."""
        return self.env.served - self._books_opened

    def measure(self) -> dict[str, float]:
        """The metrics of the slots so far. One that cannot be measured yet is NaN."""
        if not self.slots_done:
            return dict.fromkeys(self.metric_names, math.nan)
        return {name: float(value) for name, value in self.metrics().items()}

    metric_names: tuple[str, ...] = ()

    def agent(self, name: str) -> Any:
        """The agent of that name."""
        named = {getattr(each, "name", None): each for each in self.agents}
        if name not in named:
            raise ScenarioError(f"no agent is named '{name}'; {suggest(name, filter(None, named))}")
        return named[name]

    def watch(self) -> None:
        """From now on, serve one slot at a time."""
        if not self.watched:
            self.watched = True
            self.env.process(self._ticking())

    def _ticking(self) -> Life:
        at = self.env.at
        close = Phase.CLOSE
        for slot in range(self.slot + 1, self.slots + 1):
            yield at(slot, close)

    def _warming_up(self) -> Life:
        yield self.env.at(0, Phase.RESET)
        self.start_measuring()

    # Mesa's own timekeeping, which follows SimPy's

    steps = time = property(lambda self: self.slot, lambda self, ignored: None)

    def schedule_event(self, *arguments: object, **options: object) -> NoReturn:
        raise BandmarketError("events here are SimPy's; start one with model.env.process(...)")

    schedule_recurring = schedule_event

    def register_agent(self, agent: mesa.Agent) -> None:
        super().register_agent(agent)
        counters = getattr(mesa.Agent, "_ids", None)
        if isinstance(counters, defaultdict):
            counters.pop(self, None)  # Mesa 3.3 would keep the model there for ever
            agent.unique_id = next(self._numbers)
