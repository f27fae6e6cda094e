"""Dividing pools among those who want some of them.

Arrays are [agent, slot], with a pool for each slot. The inner loops run over slots, so that the
processor does several at once.
"""

import numpy as np

from bandmarket.simulator.compiled import Floats, compiled


@compiled
def waterfill(wants: Floats, pools: Floats, out: Floats) -> None:
    """Max-min fair shares: each gets what it wants, up to a level that uses the whole pool.

    The level starts at zero, and rises to an equal share of what those below it leave over.
    """
    agents, slots = wants.shape
    work = np.zeros((3, slots))
    level, left, thirsty = work[0], work[1], work[2]
    for _ in range(agents):
        for slot in range(slots):
            left[slot], thirsty[slot] = pools[slot], 0.0
        for k in range(agents):
            for slot in range(slots):
                above = wants[k, slot] > level[slot]
                left[slot] -= 0.0 if above else wants[k, slot]
                thirsty[slot] += 1.0 if above else 0.0
        risen = 0
        for slot in range(slots):
            share = left[slot] / thirsty[slot] if thirsty[slot] > 0 else 0.0
            risen += share > level[slot]
            level[slot] = share if share > level[slot] else level[slot]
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
    claimants, total, squares = work[0], work[1], work[2]
    for k in range(agents):
        for slot in range(slots):
            claimants[slot] += 1.0 if wants[k, slot] > 0 else 0.0
            total[slot] += shares[k, slot]
            squares[slot] += shares[k, slot] * shares[k, slot]
    for slot in range(slots):
        index = total[slot] * total[slot] / (claimants[slot] * squares[slot])
        total[slot] = index if squares[slot] > 0 else 1.0
    return total.sum()
