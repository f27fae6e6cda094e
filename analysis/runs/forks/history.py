"""What has been done to a user's model, and doing it again to make a fork."""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, NamedTuple, NoReturn

import cloudpickle
import numpy as np

from bandmarket.agents.checked_policy import describe
from bandmarket.agents.model import MarketModel, mesa
from bandmarket.analysis.runs.forks.differences import first_difference, state_of
from bandmarket.analysis.runs.forks.luggage import Luggage, own_agents
from bandmarket.analysis.runs.forks.origin import Origin
from bandmarket.analysis.runs.forks.policies import Post
from bandmarket.analysis.runs.solve_and_run import check_observers
from bandmarket.simulator.errors import BandmarketError
from bandmarket.simulator.recorder import Recorder


class Strides(NamedTuple):
    """The model was run `times` times for `slots` slots. A replay stops alike, to round alike."""

    slots: int
    times: int


class Replacement(NamedTuple):
    post: str
    name: str
    policy: Luggage[object]


class Additions(NamedTuple):
    """A user's own attributes, on the model and then on each of its agents, and own agents."""

    attributes: list[dict[str, object]]
    agents: list[mesa.Agent]


class History:
    """The `Keeper` of one model."""

    def __init__(self, origin: Origin, observers: Sequence[object]):
        self.origin = origin
        self.model = origin.open(observers)
        self.model._keeper = self
        self.acts: list[Strides | Replacement] = []
        self._slot = self.model.slot
        self._obstacle = ""

    def reached(self, slot: int) -> None:
        slots = slot - self._slot
        self._slot = slot
        last = self.acts[-1] if self.acts else None
        if isinstance(last, Strides) and last.slots == slots:
            self.acts[-1] = Strides(slots, last.times + 1)
        elif slots:
            self.acts.append(Strides(slots, 1))

    def replace_policy(self, name: str, policy: object) -> None:
        post = Post.named(name, self.model, self.origin.scenario)
        label, made = post.made(policy, self.origin.scenario)
        if not self.model.env.is_users_turn:  # a replay will do it again by itself
            post.install(label, made)
            return
        try:
            fresh = Luggage(made, self.model, f"the policy that was given to {name}")
        except BandmarketError as error:
            post.install(label, made)
            self._obstacle = str(error)
            return
        post.install(label, made)
        self.reached(self.model.slot)
        self.acts.append(Replacement(name, label, fresh))

    def fork(self, observers: Sequence[object]) -> MarketModel:
        check_observers(observers)
        recipe, twin = self._verified()
        wanted = Recorder(observers)
        watched = replace(
            recipe,
            wants_events=recipe.wants_events or wanted.wants_events,
            wants_slots=recipe.wants_slots or wanted.wants_slots,
        )
        if (watched.wants_events, watched.wants_slots) != (recipe.wants_events, recipe.wants_slots):
            twin = watched.follow()
        twin.recorder.show_to(observers)
        return twin

    def pickled(self) -> tuple[Callable[[bytes], MarketModel], tuple[bytes]]:
        recipe, _ = self._verified()
        try:
            return unpickled, (cloudpickle.dumps((recipe, self.model.measure())),)
        except Exception as error:
            raise BandmarketError(
                f"this model cannot be pickled ({describe(error)}); "
                "a policy may hold an open file or a lock"
            ) from error

    def _verified(self) -> tuple["Recipe", MarketModel]:
        """A recipe, and the model that it gives, which has been found equal to this one."""
        model = self.model
        self._check_at_rest()
        self.reached(model.slot)
        recipe = Recipe(
            origin=self.origin,
            acts=tuple(self.acts),
            wants_events=model.recorder.wants_events,
            wants_slots=model.recorder.wants_slots,
            running=model._running,
            draws=(model.random.getstate(), model.rng.bit_generator.state),
        )
        twin = recipe.follow()
        if model._is_observed and not twin._is_observed:
            _refuse("a Mesa recorder listens to it; fork first, and give each model its own")
        try:
            additions = Luggage(_additions(model, twin), model, "what you have added to it")
        except BandmarketError as error:
            _refuse(f"{error}; fork first, and add it to each model")
        _add(additions.unpack(twin), twin)
        if path := first_difference(model, twin):
            _refuse(
                f"playing it again from its seed does not give the same {path}. Either that was "
                "changed by hand (fork first, or assign agent.policy), or a policy draws or "
                "keeps something outside itself (use its view's rng, and its own attributes)"
            )
        return replace(recipe, additions=additions), twin

    def _check_at_rest(self) -> None:
        env = self.model.env
        if env.playing or env.active_process:
            _refuse("it is part of the way through a slot; fork it between steps")
        if self.model._failed:
            _refuse("it stopped at an error part of the way through a slot")
        for process in env.guests:
            if process.is_alive:
                _refuse(
                    f"your process '{process.name}' cannot be carried over; "
                    "fork first, and then start it in each model"
                )
        if self._obstacle:
            _refuse(f"{self._obstacle}; fork first, and then give each model its policy")


@dataclass(frozen=True)
class Recipe:
    """All that is needed to make a model again. `draws` is the state of Mesa's own generators."""

    origin: Origin
    acts: Sequence[Strides | Replacement]
    wants_events: bool
    wants_slots: bool
    running: bool
    draws: tuple[Any, Any]
    additions: Luggage[Additions] | None = None

    def follow(self) -> MarketModel:
        history = History(self.origin, [self._blind_observer()])
        model = history.model
        for act in self.acts:
            if isinstance(act, Replacement):
                post = Post.named(act.post, model, self.origin.scenario)
                post.install(act.name, act.policy.unpack(model))
                history.acts.append(act)
                continue
            for _ in range(act.times):
                model.running = True  # as its user must have set it, if it had stopped itself
                model.run_for(act.slots)
        model.running = self.running
        model.random.setstate(self.draws[0])
        model.rng.bit_generator.state = self.draws[1]
        model.recorder.show_to(())
        if self.additions:
            _add(self.additions.unpack(model), model)
        return model

    def _blind_observer(self) -> object:
        """With it the run is cut into the same blocks as for the real ones."""
        wanted = {"on_event": self.wants_events, "on_slot": self.wants_slots}
        return SimpleNamespace(**{name: lambda _: None for name in wanted if wanted[name]})


def unpickled(stored: bytes) -> MarketModel:
    recipe, metrics = pickle.loads(stored)
    model: MarketModel = recipe.follow()
    found = model.measure()
    for name in metrics.keys() & found.keys():
        if not np.isclose(found[name], metrics[name], equal_nan=True):
            raise BandmarketError(
                f"this pickled model had {name} = {metrics[name]:g}, but playing it again gives "
                f"{found[name]:g}; the market's or a policy's code has changed since"
            )
    return model


def _additions(model: MarketModel, twin: MarketModel) -> Additions:
    """An attribute that hides one of its class's is a change to the market, and is left out."""
    attributes = []
    for one, other in zip([model, *own_agents(model)], [twin, *own_agents(twin)], strict=False):
        added = {name: each for name, each in state_of(one).items() if not hasattr(other, name)}
        attributes.append(added)
    return Additions(
        attributes, agents=[each for each in model.agents if each in model._added_agents]
    )


def _add(additions: Additions, model: MarketModel) -> None:
    for owner, added in zip([model, *own_agents(model)], additions.attributes, strict=False):
        owner.__dict__.update(added)
    for agent in additions.agents:
        number = agent.unique_id
        model.register_agent(agent)
        while agent.unique_id < number:  # past those of agents that have been removed
            model.deregister_agent(agent)
            model.register_agent(agent)


def _refuse(reason: str) -> NoReturn:
    raise BandmarketError(f"this model cannot be forked: {reason}")
