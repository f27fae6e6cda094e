"""Tiered access to a band: licence holders first, then a pool that everyone shares."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bandmarket.policies.sharing import fairness_of, prorate, waterfill
from bandmarket.simulator.compiled import Floats, compiled, inlined
from bandmarket.simulator.meter import DEMAND, EARNED, OWN, ROWS, SHARED, WANTED, Meter

PER_UNIT, PER_SLOT = range(2)
"""The rows of `Access.rates`."""

EFFICIENCY, OVERLAY, WINNERS_SHARE, PROPORTIONAL, _WIDTH = range(5)
"""The entries of `AccessRules.packed`, to which `Access` adds the width of a channel."""

SLOTS_AT_ONCE = 128


@dataclass(frozen=True)
class AccessRules:
    """Who may use the shared pool, and how well."""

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
    demand: float, held: float, lent: float, width: float, overlay: float, winners_share: float
) -> tuple[float, float, float]:
    """What an agent serves on its own channels, wants of the pool, and leaves for others to use.

    It fills one channel of `width` after another. `lent` is under contract to someone else.
    """
    own = demand if demand < held else held
    wanted = demand - own if (winners_share > 0) | (held == 0) else 0.0
    spare = held - own - lent
    if not overlay:  # only wholly idle channels count
        spare = min(spare, held - np.ceil(own / width - 1e-12) * width * (1 + 1e-15))
    return own, wanted, spare if spare > 0 else 0.0


class Access:
    """The band in use. Set `held`, `lent`, `rates` and `unlicensed`, then serve slots.

    A holder earns its `rates` for each unit that it serves on its licence, and for each slot.
    """

    def __init__(self, rules: AccessRules, agents: int, width: float):
        self.rules = rules
        self._rules = np.append(rules.packed(), width)
        self.held = np.zeros(agents)
        self.lent = np.zeros(agents)
        self.rates = np.zeros((2, agents))
        self.unlicensed = 0.0
        self.meter = Meter(agents)
        self._one_slot = np.zeros((ROWS, agents, 1))
        self._one_pool = np.zeros(1)
        self.fairness = 0.0
        """The sum over slots of Jain's index."""

    def serve(self, demand: Floats, start: int, stop: int) -> None:
        """Serve `demand[agent, start:stop]`."""
        pool = self.rules.unlicensed_efficiency * self.unlicensed
        meter = self.meter
        self.fairness += _serve(
            demand,
            start,
            stop,
            pool,
            self.held,
            self.lent,
            self.rates,
            self._rules,
            meter.latest,
            meter.totals,
        )

    def serve_by(self, rule: Callable[[Floats, float], Floats], demand: Floats, slot: int) -> None:
        """Serve one slot, with `rule(wanted, pool)` in place of the built-in sharing."""
        block = self._one_slot
        pools = self._one_pool
        meter = self.meter
        pools[0] = self.rules.unlicensed_efficiency * self.unlicensed
        _claim_all(demand, slot, self.held, self.lent, self._rules, block, pools)
        block[SHARED, :, 0] = rule(block[WANTED, :, 0], pools.item())
        _book(block, self.held, self.rates, meter.latest, meter.totals)
        self.fairness += fairness_of(block[WANTED], block[SHARED])


@compiled
def _claim_all(
    demand: Floats,
    start: int,
    held: Floats,
    lent: Floats,
    rules: Floats,
    block: Floats,
    pools: Floats,
) -> None:
    """Fill `block[row, agent, slot]` but for its shares, and add what holders leave to `pools`."""
    efficiency = rules[EFFICIENCY]
    overlay = rules[OVERLAY]
    winners_share = rules[WINNERS_SHARE]
    width = rules[_WIDTH]
    for k in range(held.size):
        asked = demand[k, start : start + pools.size]
        channel = held[k]
        promised = lent[k]
        for slot in range(pools.size):
            own, wanted, spare = claim(
                asked[slot], channel, promised, width, overlay, winners_share
            )
            block[OWN, k, slot] = own
            block[WANTED, k, slot] = wanted
            block[DEMAND, k, slot] = asked[slot]
            pools[slot] += efficiency * spare


@compiled
def _book(block: Floats, held: Floats, rates: Floats, latest: Floats, totals: Floats) -> None:
    last = block.shape[2] - 1
    for k in range(block.shape[1]):
        own = shared = demand = 0.0
        for slot in range(block.shape[2]):
            own += block[OWN, k, slot]
            shared += block[SHARED, k, slot]
            demand += block[DEMAND, k, slot]
        totals[OWN, k] += own
        totals[SHARED, k] += shared
        totals[DEMAND, k] += demand
        latest[OWN, k] = block[OWN, k, last]
        latest[SHARED, k] = block[SHARED, k, last]
        latest[DEMAND, k] = block[DEMAND, k, last]
        per_unit = rates[PER_UNIT, k]
        per_slot = rates[PER_SLOT, k] if held[k] else 0.0
        totals[EARNED, k] += per_unit * own + per_slot * block.shape[2]
        latest[EARNED, k] = per_unit * latest[OWN, k] + per_slot


@compiled
def _serve(
    demand: Floats,
    start: int,
    stop: int,
    pool: float,
    held: Floats,
    lent: Floats,
    rates: Floats,
    rules: Floats,
    latest: Floats,
    totals: Floats,
) -> float:
    fairness = 0.0
    for first in range(start, stop, SLOTS_AT_ONCE):
        slots = min(stop - first, SLOTS_AT_ONCE)
        block = np.empty((ROWS, held.size, slots))
        pools = np.empty(slots)
        for slot in range(slots):
            pools[slot] = pool
        _claim_all(demand, first, held, lent, rules, block, pools)
        wanted = block[WANTED]
        shared = block[SHARED]
        if rules[PROPORTIONAL]:
            prorate(wanted, pools, shared)
        else:
            waterfill(wanted, pools, shared)
        _book(block, held, rates, latest, totals)
        fairness += fairness_of(wanted, shared)
    return fairness
