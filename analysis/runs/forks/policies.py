"""Giving an agent another policy, part of the way through a run."""

import inspect
from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import NamedTuple

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.agents.participant import Participant
from bandmarket.analysis.learning.episode import seat_of
from bandmarket.analysis.runs.forks.luggage import Luggage
from bandmarket.analysis.runs.forks.origin import tables_in
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.choice import PolicyChoice
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.errors import PolicyError


class Post(NamedTuple):
    """Where a policy sits. `key` is the scenario's, and `method` what the market calls, or ""."""

    agent: Participant
    deciders: Sequence[CheckedPolicy]
    key: str
    method: str

    @classmethod
    def named(cls, name: str, model: MarketModel, scenario: Scenario) -> "Post":
        """`name` is an agent's, or `AGENT:ROLE`."""
        seat = seat_of(model, name) if ":" in name else model.seat(name)
        if seat:
            return cls(seat.agent, seat.replaced, seat.key, seat.role.method)
        agent = model.agent(name)
        if getattr(agent, "policy", None) is None and model.env.is_users_turn:
            raise PolicyError(
                f"{name} has no policy that acts during the run; what it decided beforehand "
                "follows from the scenario, so change that and make another model"
            )
        table = tables_in(scenario).get(name)
        choice = getattr(table.section, "policy", None) if table else None
        if table and isinstance(choice, PolicyChoice):
            return cls(agent, [agent.decider], f"{table.key}.policy", ROLES[choice.role].method)
        return cls(agent, [agent.decider], key="", method="")

    def made(self, given: object, scenario: Scenario) -> tuple[str, object]:
        """The name of the policy that is `given`, and the policy. An object is used as it is."""
        is_code = inspect.isclass(given) or inspect.isroutine(given)
        if self.key and (is_code or isinstance(given, str | Mapping)):
            table = tables_in(scenario.replace({self.key: given}))[self.agent.name]
            choice = getattr(table.section, self.key.rpartition(".")[2])
            if isinstance(choice, PolicyChoice):
                return choice.name, choice.create()
        name = getattr(given, "__name__", type(given).__name__)
        policy = given
        if self.method and self.agent.env.is_users_turn:
            if inspect.isclass(given):
                policy = given()
            elif inspect.isroutine(given):
                policy = SimpleNamespace(**{self.method: given})
        if isinstance(policy, str | Mapping) or (self.method and not hasattr(policy, self.method)):
            wanted = f"an object with {self.method}()" if self.method else "an object"
            raise PolicyError(f"the policy of {self.agent.name} must be {wanted}, not {given!r}")
        return name, policy

    def install(self, name: str, policy: object) -> None:
        """Nothing changes unless the policy can take every one of the places."""
        model = self.agent.model
        policies = [policy]
        if self.deciders[1:]:
            spare = Luggage(policy, model, f"policy '{name}', which is needed for each holding,")
            policies += [spare.unpack(model) for _ in self.deciders[1:]]
        for decider, each in zip(self.deciders, policies, strict=True):
            decider.brief(name, each)
        was_playing = model.env.playing
        model.env.playing = True  # what follows is the market's own doing
        try:
            for decider, each in zip(self.deciders, policies, strict=True):
                decider.replace(name, each)
                if decider.wants_slots:
                    model.watch()
            if self.agent.decider in self.deciders:
                self.agent.policy_replaced()
            model.policy_replaced(self.agent)
        finally:
            model.env.playing = was_playing
