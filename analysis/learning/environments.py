"""The Gymnasium and PettingZoo faces of an `Episode`."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import gymnasium
import numpy as np
import pettingzoo
from gymnasium import spaces
from numpy.typing import ArrayLike

from bandmarket.agents.roles import LIMIT, Function, Observation, Role
from bandmarket.analysis.learning.episodes import Episodes, Info, check_function, label_of
from bandmarket.analysis.learning.roles import Learnt
from bandmarket.analysis.learning.scoring import Score
from bandmarket.analysis.learning.wrappers import Env, unwrapped, wrappers_around
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import listed
from bandmarket.simulator.errors import BandmarketError, ScenarioError


class MarketEnv(gymnasium.Env[Observation, ArrayLike]):
    """One agent's decisions in a market. An episode is a replication, and the reward its profit.

    Attributes
    ----------
    features : tuple of str
        What each entry of an observation is.
    key : str
        The scenario key that takes its `policy`.
    """

    def __init__(self, scenario: Scenario, agent: str, render_mode: None = None):
        _check_render_mode(render_mode)
        self._episodes = Episodes(scenario, [agent])
        self.agent = agent
        seat = self._episodes.seats[agent]
        self.observation_space, self.action_space = _spaces(seat.role)
        self.features = seat.role.names
        self.key = seat.key

    @property
    def view(self) -> Any:
        """What a policy would be shown now: an `Auction`, `Stage` or `Quote`; None once it ends."""
        return self._episodes.now.views.get(self.agent)

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """Start the first replication of `seed`, or with none the next replication.

        If no seed has ever been given, one is drawn from the system's entropy.
        """
        super().reset(seed=seed)
        episodes = self._episodes
        episodes.start(seed, self.np_random)
        return episodes.observe(self.agent), episodes.info() | episodes.source()

    def step(self, action: ArrayLike) -> tuple[Observation, float, bool, bool, Info]:
        """Act, and play on to the agent's next decision or to the end of the replication."""
        name = self.agent
        episode = self._episodes.now
        clipped = episode.act({name: action})
        return (
            self._episodes.observe(name),
            episode.rewards[name],
            episode.terminated[name],
            episode.truncated[name],
            self._episodes.info(clipped=clipped.get(name, False)),
        )

    def policy(self, function: Function, name: str = "", *, through: Env | None = None) -> Learnt:
        """`function(observation) -> action` as a policy, for `scenario.replace({env.key: ...})`.

        `through` is the wrapped environment in which it was trained, if it was.
        """
        label = label_of(function, name)
        return self._episodes.policy(self.agent, self._in_own_units(function, through), label)

    def score(self, function: Function, *, through: Env | None = None, **run: Any) -> Score:
        """Its share of the best known value. `run` changes `seed`, `replications` and the like."""
        return self._episodes.score(self.agent, self._in_own_units(function, through), run)

    def _in_own_units(self, function: Function, through: Env | None) -> Function:
        check_function(function)
        if through is None:
            _warn_if_wrapped(self, "give the environment that it was trained in as through=")
            return function
        inner = getattr(through, "unwrapped", None)
        if not (isinstance(inner, MarketEnv) and inner.features == self.features):
            raise BandmarketError(f"through: must be this environment, wrapped, not {through!r}")
        return unwrapped(function, through)


class MarketParallelEnv(pettingzoo.ParallelEnv):
    """Several agents' decisions. A step ends when any must decide, and `info["due"]` says who.

    One who need not observes zeros, and its action is ignored.
    """

    render_mode = None

    def __init__(self, scenario: Scenario, agents: Sequence[str], render_mode: None = None):
        _check_render_mode(render_mode)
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
        """Start the first replication of `seed`, or with none the next replication."""
        self._episodes.start(seed, np.random.default_rng())
        self.agents = list(self.possible_agents)
        observations, infos = self._seen({})
        source = self._episodes.source()
        return observations, {name: info | source for name, info in infos.items()}

    def step(self, actions: Mapping[str, ArrayLike]) -> tuple[Info, Info, Info, Info, Info]:
        """Take the actions of those who are due, and play on until any agent must decide."""
        episode = self._episodes.now
        observations, infos = self._seen(episode.act(actions))
        if episode.metrics is not None:
            self.agents = []
        rewards = dict(episode.rewards)
        return observations, rewards, dict(episode.terminated), dict(episode.truncated), infos

    def policy(self, agent: str, function: Function, name: str = "") -> Learnt:
        """As `MarketEnv.policy`, for the key `keys[agent]`."""
        self._check(function)
        return self._episodes.policy(agent, function, label_of(function, name))

    def score(self, agent: str, function: Function, **run: Any) -> Score:
        """As `MarketEnv.score`, with the other agents on the scenario's policies."""
        self._check(function)
        return self._episodes.score(agent, function, run)

    def _check(self, function: Function) -> None:
        check_function(function)
        _warn_if_wrapped(self, "do the wrappers' work in your function")

    def _seen(self, clipped: Mapping[str, bool]) -> tuple[Info, Info]:
        episodes = self._episodes
        names = self.possible_agents
        infos = {
            name: episodes.info(due=name in episodes.now.views, clipped=clipped.get(name, False))
            for name in names
        }
        return {name: episodes.observe(name) for name in names}, infos


def _check_render_mode(render_mode: object) -> None:
    if render_mode is not None:
        raise ScenarioError(f"render_mode: must be None, not {render_mode!r}; nothing is drawn")


def _warn_if_wrapped(env: object, advice: str) -> None:
    if names := wrappers_around(env):
        warnings.warn(
            f"this environment is wrapped in {listed(names)}, but your function is shown its "
            f"own observations, and its actions are taken in the market's own units; {advice}",
            stacklevel=4,
        )


def _spaces(role: Role[Any]) -> tuple[spaces.Space[Any], spaces.Space[Any]]:
    seen = spaces.Box(-LIMIT, LIMIT, (len(role.names),), np.float32)
    low = int(role.low)
    choices = int(role.high) - low + 1
    if role.whole and role.size == 1:
        return seen, spaces.Discrete(choices, start=low)
    if role.whole:
        return seen, spaces.MultiDiscrete([choices] * role.size, start=[low] * role.size)
    return seen, spaces.Box(role.low, role.high, (role.size,), np.float64)
