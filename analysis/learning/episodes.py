"""The episodes of one environment, and the policies that are learnt in them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from bandmarket.agents.roles import Function, Observation, Seat
from bandmarket.analysis.learning.episode import Episode, Record
from bandmarket.analysis.learning.roles import Learnt
from bandmarket.analysis.learning.scoring import Score, score
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.plugins import send_by_value
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import listed
from bandmarket.simulator.errors import BandmarketError, ScenarioError
from bandmarket.simulator.streams import Streams

Info = dict[str, Any]

_SEEDS = 2**53  # as many as JSON holds exactly


class Episodes:
    """The replications of one solved scenario, one after another."""

    _record: Record | None = None

    def __init__(self, scenario: Scenario, names: Sequence[str]):
        solved = Solved.of(scenario)
        self.solved = replace(solved, plan=solved.plan.for_any_policy())
        self.names = list(names)
        self._seed: int | None = None
        self._next = 0

    @cached_property
    def now(self) -> Episode:
        """The one under way; before the first, one that is never played."""
        if self._record:
            return Episode.replayed(self.solved, self.names, self._record)
        return Episode(self.solved, self.names, Streams(self.solved.scenario.run.seed))

    @property
    def seats(self) -> dict[str, Seat]:
        return self.now.seats

    def __getstate__(self) -> dict[str, Any]:
        """A copy plays its episode again only if it is asked to go on with it.

        Many never are: a learnt function often refers to its environment, and is copied with it.
        """
        state = dict(vars(self))
        episode = state.pop("now", None)
        if episode and episode.has_begun:
            state["_record"] = episode.record()
        return state

    def start(self, seed: int | None, entropy: np.random.Generator) -> None:
        if seed is not None:
            checked = self.solved.scenario.replace(run={"seed": seed})
            self._seed = checked.run.seed
            self._next = 0
        elif self._seed is None:
            self._seed = int(entropy.integers(_SEEDS))
        for _ in range(100):  # a seller may never arrive, and an operator never hold a channel
            self.now = Episode(self.solved, self.names, Streams(self._seed, self._next))
            self._next += 1
            self.now.begin()
            if self.now.views:
                return
        raise ScenarioError(
            f"agent: {listed(self.names)} had nothing to decide in 100 replications; "
            "a market's process must yield model.pause(...) before it asks a learner"
        )

    def observe(self, name: str) -> Observation:
        role = self.seats[name].role
        if name not in self.now.views:
            return np.zeros(len(role.names), np.float32)
        return role.observe(self.now.views[name])

    def info(self, **more: bool) -> Info:
        info: Info = {"slot": self.now.slot, **more}
        if self.now.metrics is not None:
            info["metrics"] = dict(self.now.metrics)
        return info

    def source(self) -> Info:
        """What `bandmarket.model` needs in order to open the same replication."""
        streams = self.now.model.streams
        return {"seed": streams.seed, "replication": streams.replication}

    def policy(self, name: str, function: Function, label: str) -> Learnt:
        seat = self.seats[name]
        return Learnt(seat.role, function, name=label, traits=seat.traits)

    def score(self, name: str, function: Function, run: dict[str, Any]) -> Score:
        def uncopied(observation: Observation) -> Any:  # as a method's owner otherwise would be
            return function(observation)

        return score(
            self.solved, name, self.seats[name], self.policy(name, uncopied, "learnt"), run
        )


def check_function(function: Function) -> None:
    if not callable(function):
        raise BandmarketError(f"function: must turn an observation into an action: {function!r}")
    send_by_value(function)


def label_of(function: Function, asked: str) -> str:
    """A learnt policy's name, which must not pass for a built-in one's."""
    own_name = getattr(function, "__name__", "").partition("<")[0]  # a lambda's is "<lambda>"
    label = asked or own_name or "learnt"
    if any(label in role.built_in for role in ROLES.values()):
        return f"learnt {label}"
    return label
