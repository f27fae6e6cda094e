"""How the shared pool is divided in a slot.

The compiled functions take arrays of [agent, slot], with a pool for each slot. Their inner loops
run over slots, so that the processor does several at once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bandmarket.simulator.compiled import Floats, compiled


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


@compiled
def waterfill(wants: Floats, pools: Floats, out: Floats) -> None:
    """Max-min fair shares: each gets what it wants, up to a level that uses the whole pool.

    The level starts at zero, and rises to an equal share of what those below it leave over.
    """
    agents, slots = wants.shape
    work = np.zeros((3, slots))
    level = work[0]
    left = work[1]
    thirsty = work[2]
    for _ in range(agents):
        for slot in range(slots):
            left[slot] = pools[slot]
            thirsty[slot] = 0.0
        for k in range(agents):
            for slot in range(slots):
                above = wants[k, slot] > level[slot]
                left[slot] -= 0.0 if above else wants[k, slot]
                thirsty[slot] += 1.0 if above else 0.0
        risen = 0
        for slot in range(slots):
            share = left[slot] / thirsty[slot] if thirsty[slot] > 0 else 0.0
            risen += share > level[slot]
            level[slot] = share if share > level[slot] else level[slot]  # no branch, for speed
        if not risen:
            break
    for k in range(agents):
        for slot in range(slots):
            out[k, slot] = wants[k, slot] if wants[k, slot] < level[slot] else level[slot]


@compiled
def prorate(wants: Floats, pools: Floats, out: Floats) -> None:
    """Everyone gets the same fraction of what it wants."""
    agents, slots = wants.shape
    total = np.zeros(slots)
    for k in range(agents):
        for slot in range(slots):
            total[slot] += wants[k, slot]
    for k in range(agents):
        for slot in range(slots):
            fraction = pools[slot] / total[slot] if total[slot] > pools[slot] else 1.0
            out[k, slot] = wants[k, slot] * fraction


@compiled
def fairness_of(wants: Floats, shares: Floats) -> float:
    """The sum over slots of Jain's index among those who wanted any: 1 for equal shares."""
    agents, slots = wants.shape
    work = np.zeros((3, slots))
    claimants = work[0]
    total = work[1]
    squares = work[2]
    for k in range(agents):
        for slot in range(slots):
            claimants[slot] += 1.0 if wants[k, slot] > 0 else 0.0
            total[slot] += shares[k, slot]
            squares[slot] += shares[k, slot] * shares[k, slot]
    for slot in range(slots):
        index = total[slot] * total[slot] / (claimants[slot] * squares[slot])
        total[slot] = index if squares[slot] > 0 else 1.0
    fairness = 0.0
    for slot in range(slots):
        fairness += total[slot]
    return fairness
