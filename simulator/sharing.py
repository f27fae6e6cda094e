"""Dividing a pool among those who want some of it."""

from bandmarket.simulator.compiled import Floats, inlined


@inlined
def waterfill(wants: Floats, capacity: float, out: Floats) -> None:
    """Max-min fair shares: each gets what it wants, up to a level that uses the whole pool.

    The level starts at an equal share, and rises by what those below it leave over.
    """
    level, thirsty = capacity / max(wants.size, 1), wants.size
    while True:
        left, still = capacity, 0
        for want in wants:
            above = want > level
            left -= 0.0 if above else want
            still += above
        if still == 0 or still >= thirsty:
            break
        level, thirsty = max(level, left / still), still
    for k in range(wants.size):
        out[k] = min(wants[k], level)


@inlined
def prorate(wants: Floats, capacity: float, out: Floats) -> None:
    """Everyone gets the same fraction of what it wants."""
    total = wants.sum()
    fraction = capacity / total if total > capacity else 1.0
    for k in range(wants.size):
        out[k] = wants[k] * fraction


@inlined
def jain_index(wants: Floats, shares: Floats) -> float:
    """Jain's fairness of the shares of those who wanted any: 1 when they are equal."""
    claimants, total, squares = 0, 0.0, 0.0
    for k in range(wants.size):
        claimants += wants[k] > 0
        total += shares[k]
        squares += shares[k] * shares[k]
    return total * total / (claimants * squares) if squares > 0 else 1.0
