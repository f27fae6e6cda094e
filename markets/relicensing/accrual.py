"""What a block of slots adds to the books, while no licence changes hands."""

import numpy as np

from bandmarket.simulator.compiled import Floats, compiled
from bandmarket.simulator.meter import DEMAND, EARNED, OWN

TOTALS = 5
FIRST_BEST, ANNUITY, LICENCE_SLOTS, HELD_SQUARED, SOLD_SQUARED = range(TOTALS)
"""The market's totals. The first three are discounted, and the last two give its concentration."""


@compiled
def accrue(
    levels: Floats,
    start: int,
    stop: int,
    growth: Floats,
    discounts: Floats,
    scales: Floats,
    channels: int,
    held: Floats,
    slots_held: Floats,
    latest: Floats,
    accounts: Floats,
    totals: Floats,
) -> None:
    """Serve the slots from `start` to `stop` of `levels`, a window of whole histories.

    `levels` and `growth` are [operator, slot]. `scales` is [operator, licence], and ends in a
    column of zeros. `latest` and `accounts` are a `Meter`'s. Every total grows one slot at a time,
    so that it does not depend on where blocks begin.
    """
    operators = held.size
    earnings = np.zeros(operators)
    sold = 0.0
    held_squared = 0.0
    for k in range(operators):
        for j in range(int(held[k])):
            earnings[k] += scales[k, j]
        sold += held[k]
        held_squared += held[k] ** 2
        slots_held[k] += held[k] * (stop - start)
    totals[HELD_SQUARED] += held_squared * (stop - start)
    totals[SOLD_SQUARED] += sold**2 * (stop - start)

    offers = np.empty(operators)
    taken = np.empty(operators, np.int64)
    date = start % discounts.size
    for slot in range(start, stop):
        discount = discounts[date]
        for k in range(operators):
            revenue = levels[k, slot] * growth[k, date]
            latest[DEMAND, k] = revenue
            latest[OWN, k] = earnings[k] * revenue
            accounts[OWN, k] += latest[OWN, k]
            accounts[EARNED, k] += discount * latest[OWN, k]
            offers[k] = revenue
            taken[k] = 0
        best = 0.0
        for _ in range(channels):  # each goes to whoever would earn most on one more
            top = 0
            for k in range(1, operators):
                if offers[k] > offers[top]:
                    top = k
            if offers[top] <= 0:
                break
            best += offers[top]
            taken[top] += 1
            offers[top] = latest[DEMAND, top] * scales[top, taken[top]]
        totals[FIRST_BEST] += discount * best
        totals[ANNUITY] += discount
        totals[LICENCE_SLOTS] += discount * sold
        date += 1
