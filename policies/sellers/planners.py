"""Sellers' policies. A built-in one plans at each arrival, and follows that until the next."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple, Protocol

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
    """What everyone knows of a seller that is present: first offers give its stock away.

    Attributes
    ----------
    name : str
        Its name in the scenario.
    stock : float
        The bandwidth that it has left to lease.
    stages_left : int
        The stages until it leaves, including this one.
    cooperative : bool
        Whether it belongs to the coalition of `Cooperative` sellers.
    """

    name: str
    stock: float
    stages_left: int
    cooperative: bool = False


@dataclass(slots=True)
class Stage:
    """What a seller knows when it makes an offer. It knows nothing of future arrivals.

    Attributes
    ----------
    stage : int
        This stage, counted from 1.
    sellers : sequence of Rival
        All who are present, itself included.
    index : int
        Its own place in `sellers`.
    intercept, slope : float
        The inverse demand: the price, in money per unit of bandwidth and stage, is `intercept` less
        `slope` times the sum of the offers.
    replan : bool
        Whether someone has just arrived, or an offer came back unsold.
    rng : numpy.random.Generator
        The stream for the policy's own random choices.
    stock : float
        The bandwidth that it has left.
    stages_left : int
        The stages until it leaves, including this one.
    rivals : list of Rival
        The others who are present.
    game : Game
        The game among those present, ready for a solver.
    """

    stage: int
    sellers: Sequence[Rival]
    index: int
    intercept: float
    slope: float
    replan: bool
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
        return _game_among(self.sellers, self.intercept, self.slope)


def _game_among(sellers: Sequence[Rival], intercept: float, slope: float) -> Game:
    stocks = tuple([each.stock for each in sellers])
    return Game(stocks, tuple([each.stages_left for each in sellers]), intercept, slope)


class SellerPolicy(Protocol):
    """A seller's policy: `offer(stage)` gives the bandwidth to lease now, at most `stage.stock`."""

    def offer(self, stage: Stage) -> float:
        """The bandwidth to lease in this stage."""


class Planner:
    """An open-loop policy: it plans at each arrival, and follows that plan until the next.

    A subclass has `plan(stage)`, which gives the bandwidth to offer in each stage from this one on.
    It is called whenever `stage.replan` is true and there is stock left. Nothing is offered past a
    plan's end.
    """

    _offers: Iterator[float] = iter(())

    def plan(self, stage: Stage) -> Sequence[float] | Floats:
        """The bandwidth to offer in each stage from this one on."""
        raise NotImplementedError

    def offer(self, stage: Stage) -> float:
        """The next offer of its plan, after planning again if `stage.replan` says so."""
        if stage.replan:
            planned = np.asarray(self.plan(stage)).tolist() if stage.stock else []
            self._offers = iter(planned)
        return next(self._offers, 0.0)


def solved_once(solver: Callable[..., Offers], stage: Stage, *arguments: Hashable) -> Offers:
    """Everyone present works out the same game, so it is solved for the first who asks."""
    return _solved(solver, tuple(stage.sellers), stage.intercept, stage.slope, arguments)


@lru_cache(maxsize=16)
def _solved(
    solver: Callable[..., Offers],
    sellers: tuple[Rival, ...],
    intercept: float,
    slope: float,
    arguments: tuple[Hashable, ...],
) -> Offers:
    return solver(_game_among(sellers, intercept, slope), *arguments)


@dataclass
class Equilibrium(Planner):
    """Plays `equilibrium`, with its Stackelberg commitment, and takes all rivals to do so too.

    Parameters
    ----------
    method : {"multipliers", "enumeration"}
        How the offers of two sellers are found: by Newton's method on the Lagrange multipliers, or
        by the paper's `max_min_equilibrium`, for up to 11 shared stages.

    References
    ----------
    Fan, Chen, Jiang, An, Yang and Xing, "Dynamic Spectrum Leasing with Two Sellers".
    """

    method: Literal["multipliers", "enumeration"] = "multipliers"

    def plan(self, stage: Stage) -> Floats:
        solver = equilibrium if self.method == "multipliers" else _by_enumeration
        return solved_once(solver, stage).amounts[stage.index]


def _by_enumeration(game: Game) -> Offers:
    offers = equilibrium(game)
    pair = np.flatnonzero(game.scaled()[0])
    if pair.size == 2:
        order = longer_and_shorter(game)
        if order:
            game = less_reserve(game, order[0], offers.reserve or 0.0)
        stocks = tuple(game.stocks[k] for k in pair)
        stages = tuple(game.stages[k] for k in pair)
        found = max_min_equilibrium(Game(stocks, stages, game.intercept, game.slope))
        offers.amounts[pair, : min(stages)] = found.amounts[:, : min(stages)]
    return offers


class Nash(Planner):
    """Plays `nash`, the open-loop Nash equilibrium, and takes all rivals to do so too."""

    def plan(self, stage: Stage) -> Floats:
        return solved_once(nash, stage).amounts[stage.index]


class Cooperative(Planner):
    """Plays its part of `cooperate`, one plan for all cooperative sellers present.

    They maximise their total revenue, and take the others to make their `equilibrium` offers.
    """

    def plan(self, stage: Stage) -> Floats:
        coalition = tuple(k for k, each in enumerate(stage.sellers) if each.cooperative)
        return solved_once(cooperate, stage, coalition).amounts[stage.index]


class Monopoly(Planner):
    """Plays `monopoly`, the best plan if there were no rivals."""

    def plan(self, stage: Stage) -> Floats:
        return monopoly(stage.stock, stage.stages_left, stage.intercept, stage.slope).amounts[0]


class Even(Planner):
    """A baseline that offers stock / stages_left in every stage, whatever the price."""

    def plan(self, stage: Stage) -> Floats:
        return np.full(stage.stages_left, stage.stock / stage.stages_left)
