"""Scoring a function that was trained through Gymnasium's wrappers."""

import gc
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import gymnasium
from gymnasium import wrappers
from numpy.typing import ArrayLike
from pettingzoo.utils import BaseParallelWrapper

from bandmarket.agents.roles import Function, Observation
from bandmarket.simulator.errors import BandmarketError

Env = gymnasium.Env[Any, Any]

_MAPPING = (gymnasium.ObservationWrapper, gymnasium.ActionWrapper)
_ONLY_WATCHING = (
    gymnasium.RewardWrapper,
    wrappers.Autoreset,
    wrappers.NormalizeReward,
    wrappers.OrderEnforcing,
    wrappers.PassiveEnvChecker,
    wrappers.RecordEpisodeStatistics,
    wrappers.TimeLimit,
)


@dataclass
class Unwrapped:
    """`function`, between the market's own observations and actions. `layers` go inwards."""

    function: Function
    layers: list[Env]

    def __call__(self, observation: Observation) -> ArrayLike:
        for layer in reversed(self.layers):
            if isinstance(layer, gymnasium.ObservationWrapper):
                observation = layer.observation(observation)
        action = self.function(observation)
        for layer in self.layers:
            if isinstance(layer, gymnasium.ActionWrapper):
                action = layer.action(action)
        return action


def unwrapped(function: Function, through: Env) -> Function:
    layers = [each for each in _layers(through) if not _only_watches(each)]
    for layer in layers:
        name = type(layer).__name__
        if not any(_plays_as(layer, kind) for kind in _MAPPING):
            raise BandmarketError(
                f"through: {name} may keep a memory of the episode, so it cannot be applied to "
                "one decision alone; leave it out, and do its work in your function"
            )
        if getattr(layer, "update_running_mean", False):
            raise BandmarketError(
                f"through: {name} is still learning its scale; set its update_running_mean = False"
            )
    return Unwrapped(function, layers) if layers else function


def wrappers_around(env: object) -> list[str]:
    """The names of any that change what `env` shows or is told.

    An environment is not told when it is wrapped, so they are looked for among all objects.
    """
    if not any(_changing(env)):
        return []
    gc.collect()  # one may be out of use
    return sorted(set(_changing(env)))


def _changing(env: Any) -> Iterator[str]:
    kind = gymnasium.Wrapper if isinstance(env, gymnasium.Env) else BaseParallelWrapper
    for each in gc.get_objects():
        is_wrapper = kind in type(each).__mro__ and "env" in vars(each)
        if is_wrapper and each.unwrapped is env and _changes(each):
            yield type(each).__name__


def _changes(wrapper: Any) -> bool:
    if isinstance(wrapper, gymnasium.Wrapper):
        return not _only_watches(wrapper)
    return any(
        getattr(wrapper, space)(agent) != getattr(wrapper.env, space)(agent)
        for space in ("observation_space", "action_space")
        for agent in wrapper.possible_agents
    )


def _layers(env: Env) -> Iterator[Env]:
    while isinstance(env, gymnasium.Wrapper):
        yield env
        env = env.env


def _only_watches(layer: Env) -> bool:
    if isinstance(layer, _MAPPING):
        return False
    is_monitor = type(layer).__name__ == "Monitor"  # which Stable-Baselines3 adds
    return is_monitor or isinstance(layer, _ONLY_WATCHING) or _plays_as(layer, gymnasium.Wrapper)


def _plays_as(layer: Env, kind: type[Env]) -> bool:
    return type(layer).step is kind.step and type(layer).reset is kind.reset
