"""The Gymnasium and PettingZoo faces of an `Episode`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import gymnasium
import numpy as np
import pettingzoo
from gymnasium import spaces
from numpy.typing import ArrayLike

from bandmarket.agents.roles import LIMIT, Function, Observation, Role, Seat
from bandmarket.analysis.learning.episode import Episode
from bandmarket.analysis.learning.roles import Learnt
from bandmarket.analysis.learning.scoring import Score, score
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.plugins import send_by_value
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import listed
from bandmarket.simulator.errors import BandmarketError, ScenarioError

Info = dict[str, Any]


class Episodes:
    """The replications of one solved scenario, one after another."""

    def __init__(self, scenario: Scenario, names: Sequence[str]):
        solved = Solved.of(scenario)
        self.solved = replace(solved, plan=solved.plan.for_any_policy())
        self.names = list(names)
        self._seed = scenario.run.seed
        self._next = 0

    @cached_property
    def now(self) -> Episode:
        """The one under way; before the first, one that is never played."""
        return Episode(self.solved, self.names, seed=self._seed, replication=0)

    @property
    def seats(self) -> dict[str, Seat]:
        return self.now.seats

    def __getstate__(self) -> dict[str, Any]:
        """A learnt function often refers to its environment, and goes to workers with it."""
        return {key: each for key, each in vars(self).items() if key != "now"}

    def start(self, seed: int | None) -> None:
        if seed is not None:
            checked = self.solved.scenario.replace(run={"seed": seed})
            self._seed = checked.run.seed
            self._next = 0
        for _ in range(100):  # a seller may never arrive, and an operator never hold a channel
            self.now = Episode(self.solved, self.names, seed=self._seed, replication=self._next)
            self._next += 1
            self.now.play()
            if self.now.views:
                return
        raise ScenarioError(
            f"agent: {listed(self.names)} had nothing to decide in 100 replications"
        )

    def observe(self, name: str) -> Observation:
        role = self.seats[name].role
        if name not in self.now.views:
            return np.zeros(len(role.names), np.float32)
        return role.observe(self.now.views[name])

    def info(self, **more: bool) -> Info:
        info: Info = {"slot": self.now.model.slot, **more}
        if not self.now.views:
            info["metrics"] = self.now.model.measure()
        return info

    def policy(self, name: str, function: Function, label: str = "") -> Learnt:
        if not callable(function):
            raise BandmarketError(
                f"function: must turn an observation into an action: {function!r}"
            )
        send_by_value(function)
        seat = self.seats[name]
        return Learnt(seat.role, function, name=_label(function, label), traits=seat.traits)

    def score(self, name: str, function: Function, run: dict[str, Any]) -> Score:
        return score(self.solved, self.seats[name], self.policy(name, function), run)


class MarketEnv(gymnasium.Env[Observation, ArrayLike]):
    """One agent's decisions in a market. An episode is a replication, and the reward its profit.

    Attributes
    ----------
    features : tuple of str
        What each entry of an observation is.
    key : str
        The scenario key that takes its `policy`.
    """

    def __init__(self, scenario: Scenario, agent: str):
        self._episodes = Episodes(scenario, [agent])
        self.agent = agent
        seat = self._episodes.seats[agent]
        self.observation_space, self.action_space = _spaces(seat.role)
        self.features = seat.role.names
        self.key = seat.key

    @property
    def view(self) -> Any:
        """What a policy would be shown now: an `Auction`, `Stage` or `Quote`; None at the end."""
        return self._episodes.now.views.get(self.agent)

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """Start the first replication of `seed`, or with none the next replication."""
        super().reset(seed=seed)
        self._episodes.start(seed)
        return self._episodes.observe(self.agent), self._episodes.info()

    def step(self, action: ArrayLike) -> tuple[Observation, float, bool, bool, Info]:
        episode = self._episodes.now
        clipped = episode.act({self.agent: action})
        observation = self._episodes.observe(self.agent)
        reward = episode.reward(self.agent)
        ended = not episode.views
        return observation, reward, ended, False, self._episodes.info(clipped=clipped[self.agent])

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
        self.possible_agents = list(agents)
        self.agents: list[str] = []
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

    def step(self, actions: Mapping[str, ArrayLike]) -> tuple[Info, Info, Info, Info, Info]:
        episode = self._episodes.now
        names = self.possible_agents
        observations, infos = self._seen(episode.act(actions))
        ended = not episode.views
        self.agents = [] if ended else list(names)
        rewards = {each: episode.reward(each) for each in names}
        terminations = dict.fromkeys(names, ended)
        truncations = dict.fromkeys(names, False)
        return observations, rewards, terminations, truncations, infos

    def policy(self, agent: str, function: Function, name: str = "") -> Learnt:
        """As `MarketEnv.policy`, for the key `keys[agent]`."""
        return self._episodes.policy(agent, function, name)

    def score(self, agent: str, function: Function, **run: Any) -> Score:
        """As `MarketEnv.score`, with the other agents on the scenario's policies."""
        return self._episodes.score(agent, function, run)

    def _seen(self, clipped: Mapping[str, bool]) -> tuple[Info, Info]:
        episodes = self._episodes
        names = self.possible_agents
        infos = {
            name: episodes.info(due=name in episodes.now.views, clipped=clipped.get(name, False))
            for name in names
        }
        return {name: episodes.observe(name) for name in names}, infos


def _label(function: Function, asked: str) -> str:
    """A learnt policy's name, which must not pass for a built-in one's."""
    own_name = getattr(function, "__name__", "").partition("<")[0]  # a lambda's is "<lambda>"
    label = asked or own_name or "learnt"
    if any(label in role.built_in for role in ROLES.values()):
        return f"learnt {label}"
    return label


def _spaces(role: Role[Any]) -> tuple[spaces.Space[Any], spaces.Space[Any]]:
    seen = spaces.Box(-LIMIT, LIMIT, (len(role.names),), np.float32)
    low = int(role.low)
    choices = int(role.high) - low + 1
    if role.whole and role.size == 1:
        return seen, spaces.Discrete(choices, start=low)
    if role.whole:
        return seen, spaces.MultiDiscrete([choices] * role.size, start=[low] * role.size)
    return seen, spaces.Box(role.low, role.high, (role.size,), np.float64)
