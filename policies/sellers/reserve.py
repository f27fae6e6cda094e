"""The reserve that earns the longer of two sellers the most (Problem 5).

While the same sellers offer in the same stages, the equilibrium is linear in the reserve and
revenue is quadratic. So the search walks from piece to piece and takes each one's peak, which finds
the global maximum of a curve that need not be concave. Intercept and slope are 1 here.
"""

import numpy as np

from bandmarket.policies.sellers.multipliers import moves, sales, solve, stage_price
from bandmarket.simulator.compiled import Floats, Ints, compiled
from bandmarket.simulator.rounding import ROUNDING


@compiled
def best_reserve(stocks: Floats, ends: Ints) -> float:
    """Seller 0 stays longer. Of reserves that earn the same, the smallest is chosen."""
    stock = stocks[0]
    shared = ends[1]
    alone = ends[:1] - ends[1]
    nudge = max(ROUNDING * stock, 1e-11 * ends[0])  # enough to land inside the next piece
    early = np.zeros(2)
    late = np.zeros(1)
    best = 0.0
    highest = -np.inf
    reserve = nudge
    while reserve < stock - nudge / 2:
        reach, curve = _piece(np.array([stock - reserve, stocks[1]]), ends, shared, early, -1.0)
        further, more = _piece(np.array([reserve]), alone, alone[0], late, 1.0)
        reach = min(reach, further, stock - reserve)
        curve = curve + more
        peak = reach
        if curve[2] < 0:
            peak = min(max(-curve[1] / (2 * curve[2]), -nudge), reach)
        for step in (-nudge, peak, reach):
            revenue = curve[0] + step * (curve[1] + step * curve[2])
            if revenue > highest + 1e-13 * abs(revenue):
                best = reserve + step
                highest = revenue
        reserve += reach + nudge
    if best < 2 * nudge:
        return 0.0
    if best > stock - 2 * nudge:
        return stock
    return best


@compiled
def _piece(
    stocks: Floats, ends: Ints, horizon: int, values: Floats, direction: float
) -> tuple[float, Floats]:
    """How far seller 0's stock can move in `direction` within this piece, and its revenue there.

    The revenue is given as the coefficients of a quadratic in the distance moved.
    """
    count = stocks.size
    solve(stocks, ends, horizon, values)
    sold = np.empty(count)
    response = np.empty((count, count))
    costs = np.empty(count)
    sales(values, ends, horizon, sold, response)
    extra = np.zeros(count)
    extra[0] = direction
    drift = moves(response, -extra, values > 0)
    reach = np.inf
    curve = np.zeros(3)
    for k in range(count):
        if values[k] > 0:
            reach = min(reach, _until_zero(values[k], drift[k]))
        else:
            spare = max(stocks[k] - sold[k], 0.0)
            reach = min(reach, _until_zero(spare, extra[k] + (response[k] * drift).sum()))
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
                curve[0] += weight * price * offer
                curve[1] += weight * (price * growth + rise * offer)
                curve[2] += weight * rise * growth
        if not selling:
            break
    return reach, curve


@compiled
def _until_zero(level: float, rate: float) -> float:
    if rate and (level >= 0) == (rate < 0):
        return -level / rate
    return np.inf
