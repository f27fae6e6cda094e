"""One replication, played from decision to decision with some policies' answers from outside."""

from collections.abc import Mapping, Sequence

from numpy.typing import ArrayLike

from bandmarket.agents.bidders_seat import bidders_seat
from bandmarket.agents.model import MarketModel
from bandmarket.agents.operator import Operator
from bandmarket.agents.roles import Decision, Seat
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.errors import BandmarketError, ScenarioError
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams


class Answer:
    """The policy that stands in the model for a learner. The market calls its `method`."""

    value: Decision | None = None

    def __init__(self, method: str):
        setattr(self, method, lambda view: self.value)


class Episode:
    """`views` has what each learner that must now decide is shown; at the end it is empty."""

    def __init__(self, solved: Solved, names: Sequence[str], seed: int, replication: int):
        streams = Streams(seed, replication)
        model = solved.market.model(solved.scenario, solved.plan, streams, Recorder())
        self.model = model
        model.metric_names = tuple(solved.plan.predictions)
        self.seats = {name: seat_of(model, name) for name in names}
        self._answers = {name: Answer(seat.role.method) for name, seat in self.seats.items()}
        self._names = {
            id(each): name for name, seat in self.seats.items() for each in seat.replaced
        }
        for name, seat in self.seats.items():
            for decider in seat.replaced:
                decider.hand_over(self._answers[name])
        self._rewarded = dict.fromkeys(names, 0.0)
        self.views: dict[str, object] = {}
        if model.first_slot < 0:
            model.env.process(self._carry_over())

    def play(self) -> None:
        """Go on to the next decision."""
        self.model.run_to_pause()
        waiting = self.model.waiting
        self.views = {self._names[id(decider)]: view for decider, view in waiting}

    def act(self, actions: Mapping[str, ArrayLike]) -> dict[str, bool]:
        """Answer for each who must decide, and return whose action was clipped."""
        if not self.views:
            raise BandmarketError("no episode is under way; call reset()")
        clipped = {}
        for name, view in self.views.items():
            if name not in actions:
                raise BandmarketError(f"{name} must decide now, but was given no action")
            answer = self.seats[name].role.answer(actions[name], view)
            self._answers[name].value, clipped[name] = answer
        self.play()
        return clipped

    def reward(self, name: str) -> float:
        """Its profit since this was last asked."""
        before = self._rewarded[name]
        self._rewarded[name] = self.seats[name].agent.profit
        return self._rewarded[name] - before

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
    agent = model.agent(firm)
    if isinstance(agent, Operator) and not part:
        return bidders_seat(agent)
    if part:
        raise ScenarioError(
            f"agent: {firm} has no role '{part}' here; "
            "'contracts' is that of an operator in a band with [prices]"
        )
    raise ScenarioError(
        f"agent: {name} has nothing to decide that a learner could take over; "
        "a market offers its roles through its model's method seat(name)"
    )
