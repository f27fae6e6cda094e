"""The dynamic programs (eqs. 5-7, 13 and 14), and the best static portfolio.

The three chains are independent, so an expectation is three small contractions. With b contracts
after trading, the best trade from a is a running maximum over b >= a. Neither step assumes
anything of the chains. A secondary's cost is maximised here as a negative revenue.

Arrays over states are indexed [guaranteed price, opportunistic price, demand, contracts held].
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bandmarket.policies.contracts.problems import Problem
from bandmarket.simulator.compiled import Floats, compiled
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.markov import Chain
from bandmarket.simulator.progress import steps

MAX_PROGRAM_BYTES = 4 * 2**30
_TIE = 1e-11

Targets = NDArray[np.uint8 | np.uint16]
"""Numbers of contracts to hold, in the smallest type that has room for them."""


@dataclass(frozen=True, slots=True)
class _Lookup:
    """A program's rule and the bounds between its states, in the form that Python reads fastest."""

    rule: memoryview
    longest: int
    guaranteed: list[float]
    opportunistic: list[float]
    demand: list[float]
    most: int


@dataclass(frozen=True, eq=False)
class Program:
    """A rule for trading, and what it is expected to bring.

    Attributes
    ----------
    problem : PrimaryProblem or SecondaryProblem
        The problem that it solves.
    per_slot : float
        A primary's expected revenue or a secondary's cost, in money per slot, from a stationary
        start with no contracts.
    rule : ndarray
        The `targets` for 1, 2, ... slots left, with one entry along any axis that it does not need.
        Nothing held is ever given up.
    values : ndarray or None
        The value function with the whole window left, in money, as [guaranteed price, opportunistic
        price, demand, contracts held]. None for a static portfolio.
    """

    problem: Problem
    per_slot: float
    rule: Targets
    values: Floats | None = None

    def __deepcopy__(self, memo: object) -> "Program":
        return self  # it never changes, and can be large

    def __getstate__(self) -> dict[str, object]:
        return {key: each for key, each in vars(self).items() if key != "_lookup"}

    @cached_property
    def _lookup(self) -> _Lookup:
        prices = self.problem.prices
        longest, guaranteed, opportunistic, demand, held = self.rule.shape
        return _Lookup(
            rule=self.rule.data,
            longest=longest,
            guaranteed=prices.guaranteed._middles[: guaranteed - 1],
            opportunistic=prices.opportunistic._middles[: opportunistic - 1],
            demand=self.problem.demand._middles[: demand - 1],
            most=held - 1,
        )

    def targets(self, slots_left: int) -> Targets:
        """The contracts to hold after trading, in each state."""
        rule = self.rule[min(slots_left, len(self.rule)) - 1]
        held = np.arange(self.problem.most + 1, dtype=rule.dtype)
        return np.broadcast_to(np.maximum(rule, held), _shape(self.problem))

    @cached_property
    def occupancy(self) -> Floats:
        """The share of slots spent at each [contracts held after trading, demand state]."""
        return self.occupancy_by_price.sum(axis=0)

    @cached_property
    def occupancy_by_price(self) -> Floats:
        """The same, with the state of the opportunistic price as a first axis."""
        chains = _chains(self.problem)
        shape = _shape(self.problem)
        if self.values is None:  # a static portfolio
            held = np.arange(shape[-1]) == self.rule.flat[0]
            return np.einsum("o,b,i->obi", chains[1].stationary, held, chains[2].stationary)
        weights = np.zeros(shape)
        spare = np.empty(shape)
        total = np.zeros(shape[1:])
        weights[..., 0] = _stationary(self.problem)
        forward = [np.ascontiguousarray(chain.transitions.T) for chain in chains]
        for left in steps("Following the contracts held", range(len(self.rule), 0, -1)):
            _trade(weights.reshape(-1, shape[-1]), self.targets(left).reshape(-1, shape[-1]))
            total += weights.sum(axis=0)
            weights, spare = _step(forward, weights, spare)
        return total.transpose(0, 2, 1) / len(self.rule)


def dynamic_program(problem: Problem) -> Program:
    """The optimal trading policy, by backward induction on the Bellman equation.

    This is a finite-horizon Markov decision process. With n slots left, a guaranteed contracts
    standing, prices g and o, and demand i, a primary chooses the number b to have standing:

        V[n](a, g, o, i) = max over b >= a of
            alpha(n) * g * (b - a) + r(b, o, i) + E V[n - 1](b, g', o', i'),   with V[0] = 0.

    r is the slot's reward in `PrimaryProblem`. A secondary minimises the same sum, with the cost c
    of `SecondaryProblem` for r. On a tie a primary sells the most, and a secondary buys the fewest.
    Where the optimum is a base-stock policy (trade up to a level that does not depend on a), only
    that level is stored.

    Parameters
    ----------
    problem : PrimaryProblem or SecondaryProblem
        The provider and the prices that it faces.

    Returns
    -------
    Program
        The policy, its value function and its expected money per slot.

    Raises
    ------
    ScenarioError
        If it would need more than 4 GiB.

    References
    ----------
    Kasbekar, Sarkar, Kar, Muthusamy and Gupta, "Dynamic Contract Trading in Spectrum Markets", eqs.
    5-7, 13 and 14.
    """
    check_size(problem)
    prices = problem.prices
    shape = _shape(problem)
    rule = np.empty((prices.horizon, *shape), _type_for(problem.most))
    values = np.zeros(shape)
    spare = np.empty(shape)
    matrices = [chain.transitions for chain in _chains(problem)]
    rewards = _slot_rewards(problem)
    scale = prices.worth[-1] * prices.guaranteed.values[-1] * problem.most
    tie = problem.sign * _TIE * (scale + prices.horizon * np.abs(rewards).max() + 1e-200)
    for left in steps("Solving a dynamic program", range(1, prices.horizon + 1)):
        values, spare = _step(matrices, values, spare)
        rates = problem.sign * prices.worth[left] * prices.guaranteed.values
        _choose(values, rewards, rates, tie, rule[left - 1])
    held = np.arange(problem.most + 1, dtype=rule.dtype)
    if all((each == np.maximum(each[..., :1], held)).all() for each in rule):
        rule = rule[..., :1].copy()  # Theorems 1 and 7: one level to trade up to says it all
    values *= problem.sign
    per_slot = float((values[..., 0] * _stationary(problem)).sum()) / prices.horizon
    return Program(problem, per_slot + 0.0, rule, values)


def static_program(problem: Problem) -> Program:
    """The best number of guaranteed contracts to fix at the window's start, before any price.

    Over the stationary distributions of prices g and o and demand i, a primary solves

        max over b of alpha(T) / T * E g * b + E r(b, o, i),

    in the terms of `dynamic_program`, for which this is the baseline. A secondary minimises the
    same sum, with its cost c for r.

    Parameters
    ----------
    problem : PrimaryProblem or SecondaryProblem
        The provider and the prices that it faces.

    Returns
    -------
    Program
        With one target for every state, and no `values`.

    References
    ----------
    Kasbekar, Sarkar, Kar, Muthusamy and Gupta, "Dynamic Contract Trading in Spectrum Markets".
    """
    prices = problem.prices
    held = np.arange(problem.most + 1)
    rate = problem.sign * prices.guaranteed.mean * prices.worth[-1] / prices.horizon
    weights = np.outer(prices.opportunistic.stationary, problem.demand.stationary)
    gains = rate * held + np.tensordot(weights, _slot_rewards(problem))
    best = np.flatnonzero(gains >= gains.max() - _TIE * np.abs(gains).max())
    level = best[-1] if problem.sign > 0 else best[0]
    rule = np.full((1, 1, 1, 1, 1), level, _type_for(level))
    return Program(problem, float(problem.sign * gains[level]) + 0.0, rule)


def check_size(problem: Problem) -> None:
    states = math.prod(_shape(problem))
    size = states * (problem.prices.horizon * _type_for(problem.most).itemsize + 4 * 8)
    if size > MAX_PROGRAM_BYTES:
        raise ScenarioError(
            f"the dynamic program has {states:,} states over {problem.prices.horizon:,} slots and "
            f"needs {size / 2**30:,.1f} GiB, above the limit of {MAX_PROGRAM_BYTES // 2**30} GiB; "
            "use fewer channels, states or slots, or the policy 'static'"
        )


def _type_for(contracts: int) -> np.dtype[np.uint8 | np.uint16]:
    return np.dtype(np.uint8) if contracts < 256 else np.dtype(np.uint16)


def _chains(problem: Problem) -> list[Chain]:
    return [problem.prices.guaranteed, problem.prices.opportunistic, problem.demand]


def _shape(problem: Problem) -> tuple[int, ...]:
    return (*(chain.values.size for chain in _chains(problem)), problem.most + 1)


def _stationary(problem: Problem) -> Floats:
    return np.einsum("g,o,i->goi", *(chain.stationary for chain in _chains(problem)))


def _slot_rewards(problem: Problem) -> Floats:
    """As [opportunistic price, demand, contracts held]."""
    return np.ascontiguousarray(problem.rewards.transpose(0, 2, 1))


def _step(matrices: list[Floats], array: Floats, spare: Floats) -> tuple[Floats, Floats]:
    """Apply each matrix along its axis. Returns the result, and the buffer that is now free."""
    before = 1
    for matrix in matrices:
        shape = (before, len(matrix), -1)
        _contract(matrix, array.reshape(shape), spare.reshape(shape))
        array, spare = spare, array
        before *= len(matrix)
    return array, spare


@compiled
def _contract(matrix: Floats, source: Floats, out: Floats) -> None:
    out.fill(0.0)
    for row in range(len(matrix)):
        for column in range(len(matrix)):
            weight = matrix[row, column]
            if weight != 0:
                for outer in range(source.shape[0]):
                    for inner in range(source.shape[2]):
                        out[outer, row, inner] += weight * source[outer, column, inner]


@compiled
def _choose(values: Floats, rewards: Floats, rates: Floats, tie: float, rule: Targets) -> None:
    """Turn the expected future in `values` into this slot's value function."""
    for g in range(values.shape[0]):
        rate = rates[g]
        for o in range(values.shape[1]):
            for i in range(values.shape[2]):
                best = -np.inf
                target = 0
                for held in range(values.shape[3] - 1, -1, -1):
                    gain = rate * held + rewards[o, i, held] + values[g, o, i, held]
                    if gain > best + tie:
                        target = held
                    best = max(best, gain)
                    values[g, o, i, held] = best - rate * held
                    rule[g, o, i, held] = target


@compiled
def _trade(weights: Floats, targets: Targets) -> None:
    for state in range(len(weights)):
        for held in range(weights.shape[1]):
            if targets[state, held] != held:
                weights[state, targets[state, held]] += weights[state, held]
                weights[state, held] = 0.0
