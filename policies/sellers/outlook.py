"""What built-in policies will earn over fixed periods, worked out from their plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bandmarket.policies.sellers.equilibrium import equilibrium
from bandmarket.policies.sellers.forecasters import Anticipating, MeanField
from bandmarket.policies.sellers.game import NEGLIGIBLE, Offers
from bandmarket.policies.sellers.hindsight import regret
from bandmarket.policies.sellers.planners import (
    Cooperative,
    Equilibrium,
    Even,
    Monopoly,
    Nash,
    Planner,
    Rival,
    Stage,
)
from bandmarket.simulator.compiled import Floats


@dataclass(frozen=True)
class Period:
    """A seller's fixed period. `start` is counted from 0."""

    name: str
    stock: float
    start: int
    stages: int
    policy: Planner

    @property
    def stop(self) -> int:
        return self.start + self.stages


@dataclass(frozen=True)
class Meeting:
    """The plans that those present make at an arrival."""

    start: int
    names: list[str]
    offers: Offers


@dataclass(frozen=True)
class Trajectory:
    """How a market of fixed periods goes. `offers` has an array for each seller's own stages."""

    offers: list[Floats]
    prices: Floats
    revenues: list[float]
    utilization: float
    meetings: list[Meeting]
    hindsights: list[float]


def follow_plans(periods: Sequence[Period], intercept: float, slope: float) -> Trajectory:
    """Between one arrival and the next, everyone keeps to the plan made at the first."""
    end = max(each.stop for each in periods)
    offers = [np.zeros(each.stages) for each in periods]
    totals = np.zeros(end)
    meetings = []
    for start, stop in pairwise([*sorted({each.start for each in periods}), end]):
        present = [k for k, each in enumerate(periods) if each.start <= start < each.stop]
        stocks = [periods[k].stock - offers[k].sum() for k in present]
        meetings.append(_meet([periods[k] for k in present], stocks, start, intercept, slope))
        for k, planned in zip(present, meetings[-1].offers.amounts, strict=True):
            kept = planned[: min(stop, periods[k].stop) - start]
            offers[k][start - periods[k].start :][: kept.size] = kept
            totals[start:][: kept.size] += kept
    prices = np.maximum(intercept - slope * totals, 0.0)
    leased = [amounts * np.arange(amounts.size, 0, -1) for amounts in offers]
    revenues = [float(leased[k] @ prices[each.start : each.stop]) for k, each in enumerate(periods)]
    on_offer = sum(each.stock * each.stages for each in periods)
    used = sum(float(each.sum()) for each in leased)
    utilization = used / on_offer if on_offer else 0.0
    hindsights = []
    for each, amounts, revenue in zip(periods, offers, revenues, strict=True):
        left = range(each.stages, 0, -1)
        stages = np.column_stack([left, amounts, totals[each.start : each.stop]])
        hindsights.append(revenue + regret(stages, float(each.stock), intercept, slope))
    return Trajectory(
        offers=offers,
        prices=prices,
        revenues=revenues,
        utilization=utilization,
        meetings=meetings,
        hindsights=hindsights,
    )


def is_built_in(policy: object) -> bool:
    return type(policy) in (Equilibrium, Nash, Cooperative, Monopoly, Even, MeanField, Anticipating)


def _meet(
    present: list[Period], stocks: list[float], start: int, intercept: float, slope: float
) -> Meeting:
    sellers = [
        Rival(
            name=each.name,
            stock=float(stock) if stock > NEGLIGIBLE * intercept / slope else 0.0,
            stages_left=each.stop - start,
            cooperative=isinstance(each.policy, Cooperative),
        )
        for each, stock in zip(present, stocks, strict=True)
    ]
    game = _view(sellers, 0, start, intercept, slope).game
    amounts = np.zeros((len(present), max(game.stages)))
    for k, each in enumerate(present):
        planned = each.policy.plan(_view(sellers, k, start, intercept, slope))
        amounts[k, : len(planned)] = planned
    stocked = [each for each, seller in zip(present, sellers, strict=True) if seller.stock]
    scheme = all(isinstance(each.policy, Equilibrium) for each in stocked)
    reserve = equilibrium(game).reserve if scheme else None
    offers = Offers(game, amounts, reserve)
    return Meeting(start, [each.name for each in present], offers)


def _view(sellers: list[Rival], index: int, start: int, intercept: float, slope: float) -> Stage:
    return Stage(start + 1, sellers, index, intercept, slope, replan=True, rng=UNUSED_RNG)


UNUSED_RNG = np.random.default_rng(0)  # built-in policies draw nothing
