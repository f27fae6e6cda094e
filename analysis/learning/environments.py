"""The Gymnasium and PettingZoo faces of an `Episode`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import gymnasium
import numpy as np
import pettingzoo
from gymnasium import spaces

from bandmarket.analysis.learning.episode import Episode, Seat
from bandmarket.analysis.learning.roles import LIMIT, Bidding, Learnt, Role
from bandmarket.analysis.learning.scoring import Score, score
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.policies.bidding import planned_as
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.plugins import send_by_value
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import listed
from bandmarket.simulator.errors import BandmarketError, ScenarioError

Function = Callable[[Any], Any]
Info = dict[str, Any]


class Episodes:
    """The replications of one solved scenario, one after another."""

    def __init__(self, scenario: Scenario, names: Sequence[str]):
        solved = Solved.of(scenario)
        self.solved, self.names = replace(solved, plan=solved.plan.for_any_policy()), list(names)
        self._seed, self._next = scenario.run.seed, 0

    @cached_property
    def now(self) -> Episode:
        """The one under way; before the first, one that is never played."""
        return Episode(self.solved, self.names, self._seed, 0)

    @property
    def seats(self) -> dict[str, Seat]:
        return self.now.seats

    def __getstate__(self) -> dict[str, Any]:
        """A learnt function often refers to its environment, and goes to workers with it."""
        return {key: each for key, each in vars(self).items() if key != "now"}

    def start(self, seed: int | None) -> None:
        if seed is not None:
            self._seed, self._next = self.solved.scenario.replace(run={"seed": seed}).run.seed, 0
        for _ in range(100):  # a seller may never arrive, and an operator never hold a channel
            self.now = Episode(self.solved, self.names, self._seed, self._next)
            self._next += 1
            self.now.play()
            if self.now.views:
                return
        raise ScenarioError(
            f"agent: {listed(self.names)} had nothing to decide in 100 replications"
        )

    def observe(self, name: str) -> Any:
        role, view = self.seats[name].role, self.now.views.get(name)
        return np.zeros(len(role.names), np.float32) if view is None else role.observe(view)

    def info(self, **more: Any) -> Info:
        ending = {} if self.now.views else {"metrics": self.now.model.measure()}
        return {"slot": self.now.model.slot, **more, **ending}

    def policy(self, name: str, function: Function, label: str = "") -> Learnt:
        if not callable(function):
            raise BandmarketError(
                f"function: must turn an observation into an action: {function!r}"
            )
        send_by_value(function)
        seat = self.seats[name]
        length = seat.agent.due.size if getattr(seat.agent, "rolls", False) else None
        label = label or getattr(function, "__name__", "<").partition("<")[0] or "learnt"
        if any(label in role.built_in for role in ROLES.values()):
            label = f"learnt {label}"
        replaced = None
        if isinstance(seat.role, Bidding):
            bidders: Any = self.solved.scenario
            replaced = members(bidders.operators)[seat.agent.name].policy.create()
        return Learnt(seat.role, function, length, label, replaced and planned_as(replaced))

    def score(self, name: str, function: Function, run: dict[str, Any]) -> Score:
        return score(self.solved, self.seats[name], self.policy(name, function), run)


class MarketEnv(gymnasium.Env[Any, Any]):
    """One agent's decisions in a market. An episode is a replication, and the reward its profit.

    Attributes
    ----------
    features : tuple of str
        What each entry of an observation is.
    key : str
        The scenario key that takes its `policy`.
    """

    def __init__(self, scenario: Scenario, agent: str):
        self._episodes, self.agent = Episodes(scenario, [agent]), agent
        seat = self._episodes.seats[agent]
        self.observation_space, self.action_space = _spaces(seat.role)
        self.features, self.key = seat.role.names, seat.key

    @property
    def view(self) -> Any:
        """What a policy would be shown now: an `Auction`, `Stage` or `Quote`; None at the end."""
        return self._episodes.now.views.get(self.agent)

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        """Start the first replication of `seed`, or with none the next replication."""
        super().reset(seed=seed)
        self._episodes.start(seed)
        return self._episodes.observe(self.agent), self._episodes.info()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, Info]:
        episodes, name = self._episodes, self.agent
        clipped = episodes.now.act({name: action})[name]
        reward, ended = episodes.now.reward(name), not episodes.now.views
        return episodes.observe(name), reward, ended, False, episodes.info(clipped=clipped)

    def policy(self, function: Function, name: str = "") -> Learnt:
        """`function(observation) -> action` as a policy, for `scenario.replace({env.key: ...})`."""
        return self._episodes.policy(self.agent, function, name)

    def score(self, function: Function, **run: Any) -> Score:
        """Its share of the best known value. `run` changes `seed`, `replications` and the like."""
        return self._episodes.score(self.agent, function, run)


class MarketParallelEnv(pettingzoo.ParallelEnv):
    """Several agents' decisions. A step ends when any must decide, and `info["due"]` says who.

    One who need not observes zeros, and its action is ignored.
    """

    render_mode = None

    def __init__(self, scenario: Scenario, agents: Sequence[str]):
        self.metadata = {"name": "bandmarket", "render_modes": []}
        self._episodes = Episodes(scenario, agents)
        self.possible_agents, self.agents = list(agents), list[str]()
        seats = self._episodes.seats
        self._spaces = {name: _spaces(seat.role) for name, seat in seats.items()}
        self.features = {name: seat.role.names for name, seat in seats.items()}
        self.keys = {name: seat.key for name, seat in seats.items()}

    @property
    def views(self) -> dict[str, Any]:
        """What a policy would be shown now, for each who must decide."""
        return dict(self._episodes.now.views)

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self._spaces[agent][0]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self._spaces[agent][1]

    def reset(self, seed: int | None = None, options: Info | None = None) -> tuple[Info, Info]:
        self._episodes.start(seed)
        self.agents = list(self.possible_agents)
        return self._seen({})

    def step(self, actions: Mapping[str, Any]) -> tuple[Info, Info, Info, Info, Info]:
        episode, names = self._episodes.now, self.possible_agents
        observations, infos = self._seen(episode.act(actions))
        self.agents = list(names) if episode.views else []
        rewards, ended = {each: episode.reward(each) for each in names}, not episode.views
        return (
            observations,
            rewards,
            dict.fromkeys(names, ended),
            dict.fromkeys(names, False),
            infos,
        )

    def policy(self, agent: str, function: Function, name: str = "") -> Learnt:
        """As `MarketEnv.policy`, for the key `keys[agent]`."""
        return self._episodes.policy(agent, function, name)

    def score(self, agent: str, function: Function, **run: Any) -> Score:
        """As `MarketEnv.score`, with the other agents on the scenario's policies."""
        return self._episodes.score(agent, function, run)

    def _seen(self, clipped: Mapping[str, bool]) -> tuple[Info, Info]:
        episodes, names = self._episodes, self.possible_agents
        infos = {
            name: episodes.info(due=name in episodes.now.views, clipped=clipped.get(name, False))
            for name in names
        }
        return {name: episodes.observe(name) for name in names}, infos


def _spaces(role: Role) -> tuple[spaces.Space[Any], spaces.Space[Any]]:
    seen = spaces.Box(-LIMIT, LIMIT, (len(role.names),), np.float32)
    if role.whole:
        return seen, spaces.Discrete(int(role.high) + 1)
    return seen, spaces.Box(role.low, role.high, (role.size,), np.float64)
