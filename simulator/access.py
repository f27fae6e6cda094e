"""Tiered access to a band: licence holders first, then a pool that everyone shares."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bandmarket.simulator.compiled import Floats, compiled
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


@compiled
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


@compiled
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

    def serve_by(self, rule: Callable[[Floats, float], Floats], demand: Floats) -> None:
        """Serve one slot, with `rule(wanted, pool)` in place of the built-in sharing."""
        own, wanted, shared, asked = self.latest
        asked[:] = demand
        pool = self.rules.unlicensed_efficiency * self.unlicensed
        shared[:] = rule(
            wanted, pool + claim(asked, self.held, self.lent, self._rules, own, wanted)
        )
        self.totals += self.latest
        self.fairness += jain_index(wanted, shared)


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
    own, wanted, shared, asked = latest[OWN], latest[WANTED], latest[SHARED], latest[DEMAND]
    fairness = 0.0
    for slot in range(start, stop):
        for k in range(held.size):
            asked[k] = demand[k, slot]
        divide(wanted, pool + claim(asked, held, lent, rules, own, wanted), rules, shared)
        fairness += jain_index(wanted, shared)
        for row in range(4):
            for k in range(held.size):
                totals[row, k] += latest[row, k]
    return fairness
