"""What can be said of a band plan with no auction and no points, whoever wins the licences."""

import math
from functools import lru_cache

import numpy as np

from bandmarket.policies.tiered.market import Partition, TieredOperator, linear
from bandmarket.policies.tiered.problem import TieredProblem
from bandmarket.simulator.compiled import Floats

_PEAK = 6.0  # standard deviations, which total demand exceeds in under one slot in 65 million
_CLEAR = 1.01  # a need that is met this many times over is beyond any sampling error


class Ceiling:
    """The most utilization that a plan can have.

    That is its capacity, at the efficiency of unlicensed use, plus what the licences would add if
    they went to those who would fill them best and if all spare capacity found a user.
    """

    def __init__(self, problem: TieredProblem):
        self._problem = problem
        self._by_channels: dict[int, tuple[Floats, float]] = {}

    def of(self, partition: Partition) -> float:
        channels, licensed = partition
        problem = self._problem
        efficiency = problem.rules.unlicensed_efficiency
        width = problem.capacity / channels
        if channels not in self._by_channels:
            self._by_channels[channels] = self._gains(width)
        gains, allowance = self._by_channels[channels]
        ceiling = 0.0
        for chance, (taken, drawn, among) in _cases(problem, partition):
            held = licensed * (1 - drawn / among) if licensed else 0.0
            gain = float(np.interp(held, np.arange(gains.size), gains)) + allowance
            if_full = held * width * (1 - efficiency)
            ceiling += chance * (efficiency * (channels - taken) * width + min(gain, if_full))
        return ceiling

    def _gains(self, width: float) -> tuple[Floats, float]:
        """What the best 0, 1, ... licences add, and the most that busier winners add to that."""
        problem = self._problem
        rules = problem.rules
        loads: list[float] = []
        covariance = 0.0
        for operator in problem.operators:
            if operator.licensed:
                most = min(operator.max_licences, problem.cap or operator.max_licences)
                own = _channel_loads(operator, width, most)
                spreads = np.sqrt(own * (width - own))  # the most for a load between 0 and width
                covariance += _dependence(operator, problem.lease) * spreads.sum() / 2
                loads += own.tolist()
        ranked = np.sort(loads)[::-1]
        usable = ranked + rules.licensed_efficiency * (width - ranked)
        gains = np.maximum(usable - rules.unlicensed_efficiency * width, 0.0)
        return np.append(0.0, gains.cumsum()), (1 - rules.licensed_efficiency) * covariance


def serving_everyone(problem: TieredProblem, partitions: list[Partition]) -> list[Partition]:
    """Those under which every operator is sure to enter, and to have all its demand met."""
    rules = problem.rules
    operators = problem.operators
    if not (rules.overlay and rules.winners_share):
        return []
    if not all(_enters_if_served(each, problem.lease) for each in operators):
        return []
    spread = math.hypot(*(each.std for each in operators))
    peak = sum(map(_mean_demand, operators)) + _PEAK * spread
    return [each for each in partitions if _least_service(problem, each) >= peak]


def _least_service(problem: TieredProblem, partition: Partition) -> float:
    """The total demand that is met in any slot. The worst has every licence idle."""
    channels, licensed = partition
    rules = problem.rules
    left = channels - max(taken for _, (taken, _, _) in _cases(problem, partition))
    loss = max(rules.unlicensed_efficiency - rules.licensed_efficiency, 0.0)
    usable = rules.unlicensed_efficiency * left - loss * min(licensed, left)
    return usable * problem.capacity / channels


def _enters_if_served(operator: TieredOperator, lease: int) -> bool:
    """It allows for a holder's revenue that is noisy, and that does not follow its service."""
    if operator.revenue is not linear or operator.min_profit is not None:
        return False
    served = _mean_demand(operator) - _dependence(operator, lease) * operator.std / 2
    share = 1 - operator.revenue_cv / 2
    least = operator.earns(max(share, 0.0) * served * lease)
    return least > _CLEAR * operator.min_revenue


def _dependence(operator: TieredOperator, lease: int) -> float:
    """The most correlation of winning with a slot's demand, since both follow the forecast."""
    if not (operator.licensed and operator.revenue_cv):
        return 0.0
    coupling = abs(operator.revenue_correlation * operator.bid_accuracy) / math.sqrt(lease)
    return coupling / max(math.sqrt(1 - coupling**2), coupling)


def _mean_demand(operator: TieredOperator) -> float:
    return float(operator.loads(math.inf, 1)[0])


@lru_cache(maxsize=64)
def _channel_loads(operator: TieredOperator, width: float, most: int) -> Floats:
    """The mean demand on its first, second, ... channel."""
    return np.diff(operator.loads(width, most), prepend=0.0).clip(0.0, width)


def _cases(
    problem: TieredProblem, partition: Partition
) -> list[tuple[float, tuple[int, int, int]]]:
    if problem.incumbent:
        return problem.incumbent.cases(*partition)
    return [(1.0, (0, 0, partition.channels))]
