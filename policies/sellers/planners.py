"""Sellers' policies. A built-in one plans at each arrival, and follows that until the next."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from bandmarket.policies.sellers.cooperation import cooperate
from bandmarket.policies.sellers.enumeration import max_min_equilibrium
from bandmarket.policies.sellers.equilibrium import (
    equilibrium,
    less_reserve,
    longer_and_shorter,
    monopoly,
    nash,
)
from bandmarket.policies.sellers.game import Game, Offers
from bandmarket.simulator.compiled import Floats


class Rival(NamedTuple):
    """What everyone knows of a seller that is present: first offers give its stock away."""

    name: str
    stock: float
    stages_left: int
    cooperative: bool = False


@dataclass(slots=True)
class Stage:
    """What a seller knows when it makes an offer. It knows nothing of future arrivals."""

    stage: int
    """Counted from 1."""
    sellers: Sequence[Rival]
    """All who are present, itself at `index`."""
    index: int
    intercept: float
    slope: float
    replan: bool
    """Whether someone has just arrived, or an offer came back unsold."""
    rng: np.random.Generator

    @property
    def stock(self) -> float:
        return self.sellers[self.index].stock

    @property
    def stages_left(self) -> int:
        """Including this one."""
        return self.sellers[self.index].stages_left

    @property
    def rivals(self) -> list[Rival]:
        return [each for k, each in enumerate(self.sellers) if k != self.index]

    @property
    def game(self) -> Game:
        stocks = tuple([each.stock for each in self.sellers])
        stages = tuple([each.stages_left for each in self.sellers])
        return Game(stocks, stages, self.intercept, self.slope)


class SellerPolicy(Protocol):
    def offer(self, stage: Stage) -> float: ...


class Planner:
    """A policy with `plan(stage)`, which gives its offers from this stage on."""

    _offers: Iterator[float] = iter(())

    def plan(self, stage: Stage) -> Sequence[float] | Floats:
        raise NotImplementedError

    def offer(self, stage: Stage) -> float:
        if stage.replan:
            self._offers = iter(np.asarray(self.plan(stage)).tolist() if stage.stock else ())
        return next(self._offers, 0.0)


@lru_cache(maxsize=16)
def _once(solver: Callable[..., Offers], *arguments: Any) -> Offers:
    """Everyone present works out the same game, so it is solved for the first who asks."""
    return solver(*arguments)


@dataclass
class Equilibrium(Planner):
    """The paper's scheme, taking all rivals to follow it too."""

    method: Literal["multipliers", "enumeration"] = "multipliers"

    def plan(self, stage: Stage) -> Floats:
        solver = equilibrium if self.method == "multipliers" else _by_enumeration
        return _once(solver, stage.game).amounts[stage.index]


def _by_enumeration(game: Game) -> Offers:
    offers, pair = equilibrium(game), np.flatnonzero(game.scaled()[0])
    if pair.size == 2:
        if order := longer_and_shorter(game):
            game = less_reserve(game, order[0], offers.reserve or 0.0)
        stocks, stages = tuple(game.stocks[k] for k in pair), tuple(game.stages[k] for k in pair)
        found = max_min_equilibrium(Game(stocks, stages, game.intercept, game.slope))
        offers.amounts[pair, : min(stages)] = found.amounts[:, : min(stages)]
    return offers


class Nash(Planner):
    """The equilibrium with no reserve committed, taking all rivals to play it too."""

    def plan(self, stage: Stage) -> Floats:
        return _once(nash, stage.game).amounts[stage.index]


class Cooperative(Planner):
    """One plan for all cooperative sellers present, against the others' equilibrium offers."""

    def plan(self, stage: Stage) -> Floats:
        coalition = tuple(k for k, each in enumerate(stage.sellers) if each.cooperative)
        return _once(cooperate, stage.game, coalition).amounts[stage.index]


class Monopoly(Planner):
    """The best plan if there were no rivals."""

    def plan(self, stage: Stage) -> Floats:
        return monopoly(stage.stock, stage.stages_left, stage.intercept, stage.slope).amounts[0]


class Even(Planner):
    """The same amount in every stage."""

    def plan(self, stage: Stage) -> Floats:
        return np.full(stage.stages_left, stage.stock / stage.stages_left)


def is_built_in(policy: object) -> bool:
    return type(policy) in (Equilibrium, Nash, Cooperative, Monopoly, Even)
