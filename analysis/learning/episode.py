"""One replication, played from decision to decision with some policies' answers from outside."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

from numpy.typing import ArrayLike

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.agents.operator import Operator
from bandmarket.agents.participant import Participant
from bandmarket.agents.price_taker import PriceTaker
from bandmarket.agents.secondary import SecondaryProvider
from bandmarket.agents.seller import Seller
from bandmarket.analysis.learning.roles import Bidding, Decision, Role, Selling, Trading, View
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.policies.contracts import PrimaryProblem, SecondaryProblem
from bandmarket.scenarios.agent_tables import agent_kinds
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import members
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.errors import BandmarketError, ScenarioError
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams

CONTRACTS = ":contracts"
"""After a band operator's name, its role as a primary provider."""


class Seat(NamedTuple):
    """A learner's place in one model. `key` is its policy's, in the scenario."""

    agent: Participant
    deciders: Sequence[CheckedPolicy]
    role: Role[Any]
    key: str


class Answer:
    """The policy that stands in the model for a learner."""

    value: Decision | None = None

    def bid(self, view: View) -> Decision | None:
        return self.value

    offer = trade = bid


class Episode:
    """`views` has what each learner that must now decide is shown; at the end it is empty."""

    def __init__(self, solved: Solved, names: Sequence[str], seed: int, replication: int):
        streams = Streams(seed, replication)
        model = solved.market.model(solved.scenario, solved.plan, streams, Recorder())
        self.model = model
        model.metric_names = tuple(solved.plan.predictions)
        self.seats = {name: seat_of(model, solved.scenario, name) for name in names}
        self._answers = {name: Answer() for name in names}
        self._names = {
            id(each): name for name, seat in self.seats.items() for each in seat.deciders
        }
        for name, seat in self.seats.items():
            for decider in seat.deciders:
                decider.hand_over(self._answers[name])
        self._rewarded = dict.fromkeys(names, 0.0)
        self.views: dict[str, View] = {}
        if model.first_slot < 0:
            model.env.process(self._carry_over())

    def play(self) -> None:
        """Go on to the next decision."""
        self.model.run_to_pause()
        waiting = self.model.waiting
        self.views = {self._names[id(decider)]: cast(View, view) for decider, view in waiting}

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


def seat_of(model: MarketModel, scenario: Scenario, name: str) -> Seat:
    firm = name.removesuffix(CONTRACTS)
    agent = model.agent(firm)
    tables = {kind: members(getattr(scenario, kind)) for kind in agent_kinds(type(scenario))}
    kind = next((kind for kind, table in tables.items() if firm in table), "")
    if isinstance(agent, Operator) and not agent.most_bids:
        cause = "is unlicensed" if agent.entered else "stays out of this market"
        raise ScenarioError(f"agent: {firm} {cause}, so it never bids")
    if firm != name:
        holder = agent.contracts if isinstance(agent, Operator) else None
        if holder is None:
            raise ScenarioError(f"agent: {name} needs an operator, in a band with [prices]")
        role = _trading(holder.largest_problem)
        key = f"{kind}.{firm}.contract_policy"
        return Seat(agent=agent, deciders=holder.deciders, role=role, key=key)
    own_role = _role_of(agent, table=tables.get(kind, {}))
    return Seat(agent=agent, deciders=[agent.decider], role=own_role, key=f"{kind}.{firm}.policy")


def _role_of(agent: Participant, table: Mapping[str, Any]) -> Role[Any]:
    """`table` has the scenario's keys for each agent of its kind."""
    if isinstance(agent, Operator):
        low, high = agent.bid_range
        return Bidding(low=low, high=high, size=agent.most_bids)
    if isinstance(agent, PriceTaker):
        return _trading(agent.problem)
    if isinstance(agent, SecondaryProvider) and agent.contracts:
        return _trading(agent.contracts.problem)
    if isinstance(agent, Seller) and agent.fresh_stock:
        own = table[agent.name]
        rivals = [each for name, each in table.items() if name != agent.name]
        return Selling(
            high=own.stock,
            stages=own.on_off.mean_on if own.on_off else own.stages,
            rivals=len(rivals),
            rivals_stock=sum(each.stock for each in rivals),
        )
    raise ScenarioError(
        f"agent: {agent.name} has nothing to decide; a learner may be a bidder, a seller with "
        "stock, or a provider that trades contracts"
    )


def _trading(problem: PrimaryProblem | SecondaryProblem) -> Trading:
    prices = problem.prices
    return Trading(
        high=problem.most,
        window=prices.horizon,
        dearest_guaranteed=float(prices.guaranteed.values.max()),
        dearest_opportunistic=float(prices.opportunistic.values.max()),
    )
