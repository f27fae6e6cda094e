"""How the shared pool is divided in a slot."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.sharing import prorate, waterfill


@dataclass(slots=True)
class Pool:
    """What a sharing policy is told: one slot's shared capacity, and who wants it.

    Attributes
    ----------
    slot : int
        This slot, counted from 0.
    capacity : float
        The demand that the pool can serve in this slot.
    names : sequence of str
        Those who may draw on it.
    demands : ndarray
        What each of `names` still wants, in the units of `capacity`.
    rng : numpy.random.Generator
        The stream for the policy's own random choices.
    """

    slot: int
    capacity: float
    names: Sequence[str]
    demands: Floats
    rng: np.random.Generator


class SharingPolicy(Protocol):
    """`share(pool)` gives each a share: at most its demand, and at most the capacity in all."""

    def share(self, pool: Pool) -> Sequence[float] | Floats: ...


def max_min_shares(demands: Sequence[float] | Floats, capacity: float) -> Floats:
    """The max-min fair shares, by waterfilling: none can grow without cutting a smaller one.

        share[k] = min(demands[k], level)

    The level is the highest at which the shares fit within the capacity.

    Parameters
    ----------
    demands : sequence of float
        What each user wants in the slot, in the units of `capacity`.
    capacity : float
        The demand that the pool can serve in the slot.

    Returns
    -------
    ndarray
        Each user's share, in the order of `demands`.
    """
    return _shares(waterfill, demands, capacity)


def proportional_shares(demands: Sequence[float] | Floats, capacity: float) -> Floats:
    """Proportional rationing: the same fraction of every demand.

        share[k] = demands[k] * min(1, capacity / sum(demands))

    Parameters
    ----------
    demands : sequence of float
        What each user wants in the slot, in the units of `capacity`.
    capacity : float
        The demand that the pool can serve in the slot.

    Returns
    -------
    ndarray
        Each user's share, in the order of `demands`.
    """
    return _shares(prorate, demands, capacity)


def _shares(
    rule: Callable[[Floats, Floats, Floats], None],
    demands: Sequence[float] | Floats,
    capacity: float,
) -> Floats:
    shares = np.empty((len(demands), 1))
    rule(np.array(demands, dtype=float).reshape(-1, 1), np.array([capacity], float), shares)
    return shares[:, 0]


class Waterfilling:
    """Divides the pool by `max_min_shares`."""

    def share(self, pool: Pool) -> Floats:
        return max_min_shares(pool.demands, pool.capacity)


class Proportional:
    """Divides the pool by `proportional_shares`."""

    def share(self, pool: Pool) -> Floats:
        return proportional_shares(pool.demands, pool.capacity)


def is_built_in(policy: object) -> bool:
    """Whether compiled code, and theory, can stand in for `policy`."""
    return type(policy) in (Waterfilling, Proportional)
