"""How the shared pool is divided in a slot."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.sharing import prorate, waterfill


@dataclass(slots=True)
class Pool:
    """One slot's shared capacity, and what each of `names` still wants."""

    slot: int
    capacity: float
    names: Sequence[str]
    demands: Floats
    rng: np.random.Generator


class SharingPolicy(Protocol):
    def share(self, pool: Pool) -> Sequence[float] | Floats: ...


def max_min_shares(demands: Sequence[float] | Floats, capacity: float) -> Floats:
    """Waterfilling: no share can grow without cutting a smaller one."""
    return _shares(waterfill, demands, capacity)


def proportional_shares(demands: Sequence[float] | Floats, capacity: float) -> Floats:
    """The same fraction of every demand."""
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
    def share(self, pool: Pool) -> Floats:
        return max_min_shares(pool.demands, pool.capacity)


class Proportional:
    def share(self, pool: Pool) -> Floats:
        return proportional_shares(pool.demands, pool.capacity)


def is_built_in(policy: object) -> bool:
    """Whether compiled code, and theory, can stand in for `policy`."""
    return type(policy) in (Waterfilling, Proportional)
