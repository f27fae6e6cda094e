"""What a seller could have earned, had it known the offers that its rivals were going to make."""

import numpy as np

from bandmarket.policies.sellers.equilibrium import respond
from bandmarket.simulator.compiled import Floats, compiled


@compiled
def regret(stages: Floats, stock: float, intercept: float, slope: float) -> float:
    """How much more the best reply to the rivals' offers earns than the seller's own offers did.

    `stages` has a row for each stage of its stays, in order: the stages left, its own offer, and
    the sum of all offers. Each stay begins with `stock`. The last may be unfinished, and the reply
    then keeps to the stages played. No best reply drives the price to its floor, so the floor
    matters only to what was earned.
    """
    count = stages.shape[0]
    gains = np.empty(count)
    weights = np.empty(count)
    reply = np.empty(count)
    total = 0.0
    earned = 0.0
    first = 0
    for row in range(count):
        left = stages[row, 0]
        own = stages[row, 1]
        supply = stages[row, 2]
        weights[row] = left
        gains[row] = left * (intercept / slope - (supply - own))
        earned += left * own * max(intercept - slope * supply, 0.0)
        if left == 1 or row == count - 1:
            respond(gains[first : row + 1], weights[first : row + 1], stock, reply[first : row + 1])
            best = 0.0
            for k in range(first, row + 1):
                best += slope * reply[k] * (gains[k] - weights[k] * reply[k])
            total += max(best - earned, 0.0)  # a perfect seller's may round to below zero
            earned = 0.0
            first = row + 1
    return total
