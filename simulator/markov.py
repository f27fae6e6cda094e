"""Finite Markov chains over numbers, and their paths."""

from bisect import bisect
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bandmarket.simulator.compiled import Floats, Ints, compiled
from bandmarket.simulator.errors import ScenarioError

_CELLS = 128  # into which a guide table cuts the range of a uniform draw


@dataclass(frozen=True, eq=False)
class Chain:
    """A finite Markov chain over numbers, which takes one step in each slot.

        P(X[t + 1] = values[j] | X[t] = values[i]) = transitions[i, j]

    Parameters
    ----------
    values : array_like
        The states, in rising order and in the units of what is modelled, such as a price.
    transitions : array_like
        The stochastic matrix: square, with rows that add up to 1.

    Attributes
    ----------
    stationary : ndarray
        The distribution pi with pi @ transitions = pi. It is an error if there is more than one.
    mean : float
        The mean value under that distribution.
    """

    values: Floats
    transitions: Floats

    def __post_init__(self) -> None:
        for name in ("values", "transitions"):
            object.__setattr__(self, name, np.array(getattr(self, name), dtype=float))

    @classmethod
    def birth_death(cls, low: float, high: float, states: int, step_probability: float) -> "Chain":
        """Evenly spaced values. It steps up or down, but stays put rather than leave them."""
        steps = step_probability * (np.eye(states, k=1) + np.eye(states, k=-1))
        return cls(np.linspace(low, high, states), steps + np.diag(1 - steps.sum(axis=1)))

    @cached_property
    def stationary(self) -> Floats:
        from scipy.sparse import csgraph

        count, labels = csgraph.connected_components(self.transitions > 0, connection="strong")
        leaks = ((self.transitions > 0) & (labels[:, None] != labels)).any(axis=1)
        closed = np.setdiff1d(np.arange(count), labels[leaks])
        if closed.size > 1:
            one, other = (self.values[labels == each][0] for each in closed[:2])
            raise ScenarioError(
                "has no unique stationary distribution to start from: it can never go from "
                f"{one:g} to {other:g}, nor back; give some such step a chance above zero"
            )
        inside = labels == closed[0]
        system = self.transitions[np.ix_(inside, inside)].T - np.eye(inside.sum())
        system[-1] = 1.0
        weights = np.zeros(self.values.size)
        weights[inside] = np.linalg.solve(system, np.eye(inside.sum())[-1]).clip(0)
        return weights / weights.sum()

    @property
    def mean(self) -> float:
        return float(self.stationary @ self.values)

    @property
    def is_monotone(self) -> bool:
        """Whether a higher value now makes the next one stochastically higher."""
        return bool((np.diff(self.transitions.cumsum(axis=1), axis=0) <= 1e-12).all())

    @cached_property
    def lookup(self) -> tuple[Floats, NDArray[np.uint16]]:
        """Each row's running sums, and its first possible next state in each cell of a draw."""
        bounds = self.transitions.cumsum(axis=1)
        bounds /= bounds[:, -1:]
        cells = np.arange(_CELLS) / _CELLS
        guide = np.array([row.searchsorted(cells, "right") for row in bounds], np.uint16)
        return bounds, guide

    def scaled(self, factor: float) -> "Chain":
        """The same chain with every value multiplied by `factor`."""
        return Chain(self.values * factor, self.transitions)

    def state_of(self, value: float) -> int:
        """The nearest state."""
        return bisect(self._middles, value)

    @cached_property
    def _middles(self) -> list[float]:
        """The values at which the nearest state changes."""
        return ((self.values[1:] + self.values[:-1]) / 2).tolist()

    def find_states(self, path: Floats, out: Ints) -> None:
        """Write the nearest state to each value."""
        _nearest(self.values, path, out)


class MarkovPath:
    """A path of `chain`, from its stationary distribution."""

    def __init__(self, chain: Chain, rng: np.random.Generator):
        self._values = chain.values
        self._bounds, self._guide = chain.lookup
        self._rng = rng
        self._state = int(rng.choice(chain.values.size, p=chain.stationary))

    def fill(self, out: Floats) -> None:
        self._rng.random(out=out)
        self._state = _walk(out, self._values, self._bounds, self._guide, self._state)


@compiled
def _walk(
    out: Floats, values: Floats, bounds: Floats, guide: NDArray[np.uint16], start: int
) -> int:
    """Turn the uniform draws in `out` into a path. `guide` nearly always has the next state."""
    state = np.uint64(start)
    for slot in range(out.size):
        draw = out[slot]
        row = state
        state = np.uint64(guide[row, np.uint64(draw * _CELLS)])
        while draw >= bounds[row, state]:
            state += np.uint64(1)
        out[slot] = values[state]
    return int(state)


@compiled
def _nearest(values: Floats, path: Floats, states: Ints) -> None:
    last = values.size - 1
    scale = last / (values[last] - values[0]) if last else 0.0
    for slot in range(path.size):
        value = path[slot]
        state = int(min(max((value - values[0]) * scale + 0.5, 0), last))  # right if evenly spaced
        if value != values[state]:
            while state < last and 2 * value >= values[state] + values[state + 1]:
                state += 1
            while state > 0 and 2 * value < values[state] + values[state - 1]:
                state -= 1
        states[slot] = state
