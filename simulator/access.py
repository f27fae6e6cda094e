"""Tiered access to a band: licence holders first, then a pool that everyone shares."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bandmarket.simulator.compiled import Floats, compiled, inlined
from bandmarket.simulator.sharing import jain_index, prorate, waterfill

# Rows of an array of [row, agent].
OWN, WANTED, SHARED, DEMAND = range(4)


@dataclass(frozen=True)
class AccessRules:
    licensed_efficiency: float
    """alpha L: what others can serve per unit of a licensed channel's spare capacity."""
    unlicensed_efficiency: float
    """alpha U: what can be served per unit of an unlicensed channel."""
    overlay: bool = True
    """False for interweave, where others may use a licensed channel only while it is silent."""
    winners_share: bool = True
    """phi: whether licence holders may also draw on the pool."""
    proportional: bool = False
    """True to share the pool in proportion to demand, and not by waterfilling."""

    def packed(self) -> Floats:
        """The form that compiled code takes fastest."""
        return np.array(
            [self.licensed_efficiency, self.overlay, self.winners_share, self.proportional]
        )


@inlined
def claim(
    demand: Floats, held: Floats, lent: Floats, rules: Floats, own: Floats, wanted: Floats
) -> float:
    """Serve holders on their own channels, and return what those channels add to the pool.

    `lent` is the part of a channel that is under contract to someone else.
    """
    spare = 0.0
    for k in range(held.size):
        own[k] = min(demand[k], held[k])
        wanted[k] = demand[k] - own[k] if rules[2] or held[k] == 0 else 0.0
        if rules[1] or demand[k] == 0:
            spare += max(held[k] - own[k] - lent[k], 0.0)
    return rules[0] * spare


@inlined
def divide(wanted: Floats, pool: float, rules: Floats, shared: Floats) -> None:
    if rules[3]:
        prorate(wanted, pool, shared)
    else:
        waterfill(wanted, pool, shared)


class Access:
    """The band in use. Set `held`, `lent` and `unlicensed`, then serve slots.

    `latest` has the last slot served and `totals` the sum of all, each as [row, agent].
    """

    def __init__(self, rules: AccessRules, agents: int, unlicensed: float):
        self.rules, self._rules = rules, rules.packed()
        self.held, self.lent = np.zeros(agents), np.zeros(agents)
        self.unlicensed = unlicensed
        self.latest, self.totals = np.zeros((4, agents)), np.zeros((4, agents))
        self.fairness = 0.0
        """The sum over slots of Jain's index."""

    def serve(self, demand: Floats, start: int, stop: int) -> None:
        """Serve `demand[agent, start:stop]`."""
        pool = self.rules.unlicensed_efficiency * self.unlicensed
        self.fairness += _serve(
            demand, start, stop, self.held, self.lent, pool, self._rules, self.latest, self.totals
        )

    def serve_by(self, rule: Callable[[Floats, float], Floats], demand: Floats, slot: int) -> None:
        """Serve one slot, with `rule(wanted, pool)` in place of the built-in sharing."""
        pool = self.rules.unlicensed_efficiency * self.unlicensed
        pool += _open_slot(demand, slot, self.held, self.lent, self._rules, self.latest)
        self.latest[SHARED] = rule(self.latest[WANTED], pool)
        self.fairness += _close_slot(self.latest, self.totals)


@inlined
def _open_slot(
    demand: Floats, slot: int, held: Floats, lent: Floats, rules: Floats, latest: Floats
) -> float:
    for k in range(held.size):
        latest[DEMAND, k] = demand[k, slot]
    return claim(latest[DEMAND], held, lent, rules, latest[OWN], latest[WANTED])


@inlined
def _close_slot(latest: Floats, totals: Floats) -> float:
    for cell in range(latest.size):
        totals.flat[cell] += latest.flat[cell]
    return jain_index(latest[WANTED], latest[SHARED])


@compiled
def _serve(
    demand: Floats,
    start: int,
    stop: int,
    held: Floats,
    lent: Floats,
    pool: float,
    rules: Floats,
    latest: Floats,
    totals: Floats,
) -> float:
    fairness = 0.0
    for slot in range(start, stop):
        spare = _open_slot(demand, slot, held, lent, rules, latest)
        divide(latest[WANTED], pool + spare, rules, latest[SHARED])
        fairness += _close_slot(latest, totals)
    return fairness
