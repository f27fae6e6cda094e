"""One replication, played from decision to decision with some policies' answers from outside."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from numpy.typing import ArrayLike

from bandmarket.agents.model import MarketModel
from bandmarket.agents.roles import Decision, Seat
from bandmarket.analysis.runs.replications import new_model
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.errors import BandmarketError, ScenarioError
from bandmarket.simulator.streams import Streams

Answers = Mapping[str, Decision]

_LEAST_OVERTIME = 1000  # slots


class Answer:
    """The policy that stands in the model for a learner. The market calls its `method`."""

    value: Decision | None = None

    def __init__(self, method: str):
        setattr(self, method, lambda view: self.value)


class Record(NamedTuple):
    """All that is needed to play an episode again, and the `profits` to check that by."""

    streams: Streams
    answers: list[Answers]
    profits: list[float]


class Episode:
    """One replication, with a learner in the seat of each of `names`.

    Attributes
    ----------
    views : dict
        What each learner that must now decide is shown. At the end of a run that is cut from a
        longer life, it is what would be shown next.
    rewards : dict
        Each one's profit from the last decision to this one.
    metrics : dict or None
        The run's, once it is over.
    """

    def __init__(self, solved: Solved, names: Sequence[str], streams: Streams):
        model = new_model(solved.market, solved.scenario, solved.plan, streams)
        self.model = model
        self.seats = {name: seat_of(model, name) for name in names}
        if model._has_own_step:
            raise ScenarioError(
                f"{type(model).__name__}.step cannot pause for a learner; "
                "ask the policies in a process, which can"
            )
        self._answers = {name: Answer(seat.role.method) for name, seat in self.seats.items()}
        self._names = {
            id(each): name for name, seat in self.seats.items() for each in seat.replaced
        }
        for name, seat in self.seats.items():
            for decider in seat.replaced:
                decider.hand_over(self._answers[name])
        model.env.horizon = 2 * model.slots + _LEAST_OVERTIME
        self.slot = model.slot
        self.views: dict[str, object] = {}
        self.rewards = dict.fromkeys(names, 0.0)
        self.terminated = dict.fromkeys(names, False)
        self.truncated = dict.fromkeys(names, False)
        self.metrics: dict[str, float] | None = None
        self._rewarded = dict.fromkeys(names, 0.0)
        self._given: list[Answers] = []
        self.has_begun = False
        if model.first_slot < 0:
            model.env.process(self._carry_over())

    @classmethod
    def replayed(cls, solved: Solved, names: Sequence[str], record: Record) -> "Episode":
        episode = cls(solved, names, record.streams)
        episode.begin()
        for answers in record.answers:
            episode._go_on(answers)
        if not all(map(math.isclose, episode.record().profits, record.profits)):
            raise BandmarketError(
                "this copy of an environment cannot go on with its episode, which turns out "
                "otherwise when played again; a policy may draw from other than its view's rng"
            )
        return episode

    def record(self) -> Record:
        return Record(self.model.streams, list(self._given), list(self._rewarded.values()))

    def begin(self) -> None:
        """Go on to the first decision."""
        self.has_begun = True
        self._play()

    def act(self, actions: Mapping[str, ArrayLike]) -> dict[str, bool]:
        """Answer for each who must decide, and return whose action was clipped."""
        if not self.views:
            raise BandmarketError("no episode is under way; call reset()")
        answers = {}
        clipped = {}
        for name, view in self.views.items() if self.metrics is None else ():
            if name not in actions:
                raise BandmarketError(f"{name} must decide now, but was given no action")
            answers[name], clipped[name] = self.seats[name].role.answer(actions[name], view)
        self._go_on(answers)
        return clipped

    def _go_on(self, answers: Answers) -> None:
        self._given.append(answers)
        if self.metrics is not None:
            self._terminate()
            return
        for name, decision in answers.items():
            self._answers[name].value = decision
        last_views = self.views
        self._play()
        for name, seat in self.seats.items():
            profit = seat.agent.profit
            self.rewards[name] = profit - self._rewarded[name]
            self._rewarded[name] = profit
        if not self.views:
            self._finish(last_views)

    def _play(self) -> None:
        self.model.run_to_pause()
        self.slot = self.model.slot
        self.views = self._waiting()

    def _waiting(self) -> dict[str, object]:
        return {self._names[id(decider)]: view for decider, view in self.model.waiting}

    def _finish(self, last_views: dict[str, object]) -> None:
        self.metrics = self.model.measure()
        has_stopped_itself = not self.model._running
        for name, seat in self.seats.items():
            self.terminated[name] = seat.ends or has_stopped_itself
            self.truncated[name] = not self.terminated[name]
        if any(self.truncated.values()):
            self.views = self._look_beyond() or last_views

    def _look_beyond(self) -> dict[str, object]:
        """What would be shown at the first decision after the end, if the market gets there."""
        env = self.model.env
        env.play_overtime()
        with suppress(Exception):  # a market need not be able to play past its run
            while not self.model.waiting and env.peek() < env.horizon:
                env.step()
        return self._waiting()

    def _terminate(self) -> None:
        """A loop that heeds only `terminated` takes a step after truncation, which ends it."""
        self.views = {}
        self.rewards = dict.fromkeys(self.seats, 0.0)
        self.terminated = dict.fromkeys(self.seats, True)
        self.truncated = dict.fromkeys(self.seats, False)

    def _carry_over(self) -> Life:
        """Accounts are about to start again from zero."""
        yield self.model.env.at(0, Phase.CLOSE)
        for name, seat in self.seats.items():
            self._rewarded[name] -= seat.agent.profit


def seat_of(model: MarketModel, name: str) -> Seat:
    """`name` is an agent's, or `AGENT:ROLE` for a further role of that agent."""
    seat = model.seat(name)
    if seat is not None:
        return seat
    firm, _, part = name.partition(":")
    model.agent(firm)
    if part:
        raise ScenarioError(
            f"agent: {firm} has no role '{part}' here; "
            "'contracts' is that of an operator in a band with [prices]"
        )
    raise ScenarioError(
        f"agent: {name} has nothing to decide that a learner could take over; "
        "a market offers its roles through its model's method seat(name)"
    )
