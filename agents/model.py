"""The Mesa model that every market is built on, with a SimPy environment for its clock."""

import math
import multiprocessing
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import count
from numbers import Real
from typing import Any, NoReturn, Protocol, Self

import simpy
from simpy.core import StopSimulation

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.guards import FixedError, Guarded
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


class Keeper(Protocol):
    """Knows how a user's model was made and what was done to it since, and so can copy it."""

    def reached(self, slot: int) -> None: ...

    def replace_policy(self, name: str, policy: object) -> None: ...

    def fork(self, observers: Sequence[object]) -> Any: ...

    def pickled(self) -> tuple[Callable[[bytes], object], tuple[bytes]]: ...


class MarketModel(Guarded, mesa.Model):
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

    _keeper: Keeper | None = None
    _in_step = False
    _is_observed = False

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
        self._failed = False
        own = set(vars(self))
        self._numbers = count(1)
        self._added_agents: set[mesa.Agent] = set()
        super().__init__(rng=streams.open("", "mesa"))
        del self.step  # Mesa wraps it in order to keep time, which SimPy does here
        self._bookkeeping = set(vars(self)) - own
        """The attributes in which Mesa keeps its agents, its time and its random numbers."""
        self._has_own_step = type(self).step is not MarketModel.step
        if self._has_own_step:
            self.__dict__["step"] = partial(MarketModel.step, self)  # which calls the subclass's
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

    def policy_replaced(self, agent: Any) -> None:
        """Drop whatever was worked out ahead for the policy that `agent` had."""

    @property
    def end(self) -> int:
        """The slot at which the run stops."""
        return self.slots

    # Running it

    def step(self) -> None:
        """Play one slot. Past the end it does nothing.

        A subclass's own `step` is called for every slot, however the model is run. If it does not
        call this one, the slot is played after it.
        """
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
        if self._in_step:
            self._run_clock_until(slot)
            return
        if self._failed:
            raise BandmarketError("this model stopped at an error part of the way through a slot")
        self._failed = True
        self.env.playing = True
        try:
            if self._has_own_step or self._is_observed:
                self._run_steps_until(slot)
            else:
                self._run_clock_until(slot)
        finally:
            self.env.playing = False
            self._in_step = False
        self._failed = False
        if self._keeper:
            self._keeper.reached(self.slot)

    def _run_clock_until(self, slot: float) -> None:
        while self.running and self.slot < slot:
            self.env.run(until=int(min(slot, self.end)))

    def _run_steps_until(self, slot: float) -> None:
        self._in_step = self._has_own_step
        while self.running and self.slot < slot:
            now = self.slot
            if self._is_observed:
                self.notify("time", "changed", old=now, new=now + 1)
            if self._has_own_step:
                type(self).step(self)
            while self.slot == now:
                self.env.run(until=now + 1)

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
            try:
                while not self.waiting and env.peek() < end:
                    env.step()
            except StopSimulation:  # the market has stopped itself
                pass
            if self.waiting:
                return
            self.run_until(end)

    @property
    def running(self) -> bool:
        """Mesa's flag: true until the run ends, or until it is set to false."""
        return self._running and not self.ended

    @running.setter
    def running(self, running: bool) -> None:
        self._running = running
        if not running and (self.env.playing or self.env.active_process):
            self.env.halt()

    @property
    def ended(self) -> bool:
        """Whether the last slot has been played."""
        return self.env.now >= self.end and not self.env.overtime

    # Asking what if

    def fork(self, observers: Sequence[object] = ()) -> Self:
        """An independent model at the same slot, which ends with the same numbers if left alone.

        It is played again from the seed, and checked against this one. This model's observers
        stay here; the fork's own `observers` watch it from this slot.
        """
        return self._required_keeper().fork(observers)

    def replace_policy(self, name: str, policy: object) -> None:
        """From this slot, the agent or role `name` follows `policy`, given as in a scenario."""
        self._required_keeper().replace_policy(name, policy)

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        twin = self.fork()
        memo.update(zip(map(id, self.agents), twin.agents, strict=True))
        return twin

    def __reduce__(self) -> tuple[Callable[[bytes], object], tuple[bytes]]:
        return self._required_keeper().pickled()

    def _required_keeper(self) -> Keeper:
        if self._keeper is None:
            raise BandmarketError("only a model from bandmarket.model can be forked or changed")
        return self._keeper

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
    """The names of the market's metrics."""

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
            simpy.Process(self.env, self._ticking())  # the market's own, whoever asked

    def _ticking(self) -> Life:
        at = self.env.at
        close = Phase.CLOSE
        for slot in range(self.slot + 1, self.slots + 1):
            yield at(slot, close)

    def _warming_up(self) -> Life:
        yield self.env.at(0, Phase.RESET)
        self.start_measuring()

    # Mesa's own timekeeping, which follows SimPy's

    def _set_time(self, ignored: float) -> None:
        if self.env.is_users_turn:
            raise FixedError("a model's time is for reading; move it on with run_until(slot)")

    steps = time = property(lambda self: self.slot, _set_time, doc="Mesa's name for `slot`.")

    def observe(self, *arguments: object, **options: object) -> None:
        """Mesa 3.5's recorders listen for changes of `time`, so each slot is then announced."""
        super().observe(*arguments, **options)
        self._is_observed = True

    def schedule_event(self, *arguments: object, **options: object) -> NoReturn:
        """Refused: start a SimPy process with `model.env.process` instead."""
        raise BandmarketError("events here are SimPy's; start one with model.env.process(...)")

    schedule_recurring = schedule_event

    def register_agent(self, agent: mesa.Agent) -> None:
        super().register_agent(agent)
        if self.env.is_users_turn:
            self._added_agents.add(agent)
        counters = getattr(mesa.Agent, "_ids", None)
        if isinstance(counters, defaultdict):
            counters.pop(self, None)  # Mesa 3.3 would keep the model there for ever
            agent.unique_id = next(self._numbers)
