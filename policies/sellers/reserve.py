"""The reserve that earns the longer of two sellers the most (Problem 5).

While the same sellers offer in the same stages, the equilibrium is linear in the reserve and
revenue is quadratic. So the search walks from piece to piece and takes each one's peak, which finds
the global maximum of a curve that need not be concave. Intercept and slope are 1 here.
"""

import numpy as np

from bandmarket.policies.sellers.multipliers import moves, sales, solve, stage_price
from bandmarket.simulator.compiled import Floats, Ints, subroutine
from bandmarket.simulator.rounding import ROUNDING


@subroutine
def best_reserve(stock: float, stages: int, rival_stock: float, shared: int) -> float:
    """The rival stays for `shared` stages. Of equally good reserves, the smallest is chosen."""
    stocks = np.empty(2)
    ends = np.empty(2, np.int64)
    stocks[1] = rival_stock
    ends[0] = stages
    ends[1] = shared
    reserved = np.empty(1)
    alone = np.empty(1, np.int64)
    alone[0] = stages - shared
    nudge = max(ROUNDING * stock, 1e-11 * stages)  # enough to land inside the next piece
    early = np.zeros(2)
    late = np.zeros(1)
    best = 0.0
    highest = -np.inf
    reserve = nudge
    while reserve < stock - nudge / 2:
        stocks[0] = stock - reserve
        reserved[0] = reserve
        reach, together = _piece(stocks, ends, shared, early, direction=-1.0)
        further, after = _piece(reserved, alone, alone[0], late, direction=1.0)
        reach = min(reach, further, stock - reserve)
        constant = together[0] + after[0]
        linear = together[1] + after[1]
        square = together[2] + after[2]
        peak = reach
        if square < 0:
            peak = min(max(-linear / (2 * square), -nudge), reach)
        for step in (-nudge, peak, reach):
            revenue = constant + step * (linear + step * square)
            if revenue > highest + 1e-13 * abs(revenue):
                best = reserve + step
                highest = revenue
        reserve += reach + nudge
    if best < 2 * nudge:
        return 0.0
    if best > stock - 2 * nudge:
        return stock
    return best


@subroutine
def _piece(
    stocks: Floats, ends: Ints, horizon: int, values: Floats, direction: float
) -> tuple[float, tuple[float, float, float]]:
    """How far seller 0's stock can move in `direction` within this piece, and its revenue there.

    The revenue is given as the coefficients of a quadratic in the distance moved.
    """
    count = stocks.size
    solve(stocks, ends, horizon, values)
    sold = np.empty(count)
    response = np.empty((count, count))
    costs = np.empty(count)
    sales(values, ends, horizon, sold, response)
    excess = np.zeros(count)
    excess[0] = -direction
    binding = np.empty(count, np.bool_)
    for k in range(count):
        binding[k] = values[k] > 0
    drift = moves(response, excess, binding)
    reach = np.inf
    constant = linear = square = 0.0
    for k in range(count):
        if binding[k]:
            reach = min(reach, _until_zero(values[k], drift[k]))
        else:
            spare = max(stocks[k] - sold[k], 0.0)
            fall = 0.0
            for j in range(count):
                fall += response[k, j] * drift[j]
            reach = min(reach, _until_zero(spare, fall - excess[k]))
    for stage in range(horizon):
        price, selling = stage_price(values, ends, stage, costs)
        rise = 0.0
        for k in range(count):
            if costs[k] <= price:
                rise += drift[k] / (ends[k] - stage) / (selling + 1)
        for k in range(count):
            offer = price - costs[k]
            growth = rise - drift[k] / (ends[k] - stage)
            reach = min(reach, _until_zero(offer, growth))
            if k == 0 and offer >= 0:
                weight = ends[0] - stage
                constant += weight * price * offer
                linear += weight * (price * growth + rise * offer)
                square += weight * rise * growth
        if not selling:
            break
    return reach, (constant, linear, square)


@subroutine
def _until_zero(level: float, rate: float) -> float:
    if rate and (level >= 0) == (rate < 0):
        return -level / rate
    return np.inf
