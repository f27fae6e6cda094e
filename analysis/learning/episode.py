"""One replication, played from decision to decision with some policies' answers from outside."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.agents.operator import Operator
from bandmarket.agents.price_taker import PriceTaker
from bandmarket.agents.secondary import SecondaryProvider
from bandmarket.agents.seller import Seller
from bandmarket.analysis.learning.roles import Bidding, Role, Selling, Trading
from bandmarket.analysis.runs.solve_and_run import Solved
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

    agent: Any
    deciders: Sequence[CheckedPolicy]
    role: Role
    key: str


class Answer:
    """The policy that stands in the model for a learner."""

    value: Any = None

    def bid(self, view: object) -> Any:
        return self.value

    offer = trade = bid


class Episode:
    """`views` has what each learner that must now decide is shown; at the end it is empty."""

    def __init__(self, solved: Solved, names: Sequence[str], seed: int, replication: int):
        streams = Streams(seed, replication)
        self.model = model = solved.market.model(solved.scenario, solved.plan, streams, Recorder())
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
        self.views: dict[str, Any] = {}
        if model.first_slot < 0:
            model.env.process(self._carry_over())

    def play(self) -> None:
        """Go on to the next decision."""
        self.model.run_to_pause()
        self.views = {self._names[id(decider)]: view for decider, view in self.model.waiting}

    def act(self, actions: Mapping[str, Any]) -> dict[str, bool]:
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
        before, self._rewarded[name] = self._rewarded[name], self.seats[name].agent.profit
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
    key = f"{kind}.{firm}.policy"
    if isinstance(agent, Operator) and not agent.most_bids:
        cause = "is unlicensed" if agent.entered else "stays out of this market"
        raise ScenarioError(f"agent: {firm} {cause}, so it never bids")
    if firm != name:
        if not (isinstance(agent, Operator) and (holder := agent.contracts)):
            raise ScenarioError(f"agent: {name} needs an operator, in a band with [prices]")
        role = _trading(holder.largest_problem)
        return Seat(agent, holder.deciders, role, f"{kind}.{firm}.contract_policy")
    if isinstance(agent, Operator):
        return Seat(agent, [agent.decider], Bidding(*agent.bid_range, agent.most_bids), key)
    if isinstance(agent, PriceTaker):
        return Seat(agent, [agent.decider], _trading(agent.problem), key)
    if isinstance(agent, SecondaryProvider) and agent.contracts:
        return Seat(agent, [agent.decider], _trading(agent.contracts.problem), key)
    if isinstance(agent, Seller) and agent.fresh_stock:
        spec, others = tables[kind][firm], [each for k, each in tables[kind].items() if k != firm]
        stay = spec.on_off.mean_on if spec.on_off else spec.stages
        selling = Selling(spec.stock, stay, len(others), sum(each.stock for each in others))
        return Seat(agent, [agent.decider], selling, key)
    raise ScenarioError(
        f"agent: {firm} has nothing to decide; a learner may be a bidder, a seller with stock, or "
        "a provider that trades contracts"
    )


def _trading(problem: Any) -> Trading:
    prices = problem.prices
    dearest = (float(each.values.max()) for each in (prices.guaranteed, prices.opportunistic))
    return Trading(problem.most, prices.horizon, (next(dearest), next(dearest)))
