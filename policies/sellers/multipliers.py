"""Equilibria, by a search on each seller's value of stock. Intercept and slope are 1 here.

With multiplier L on its stock, a seller with w stages left acts as a Cournot firm of unit cost
L / w, so each stage has a closed form. Sales are piecewise linear in the multipliers. Raising one
lowers its owner's sales by more than it raises everyone else's, so every piece's Jacobian is an
M-matrix. Hence there is exactly one equilibrium, and Newton's method ends on it.
"""

import numpy as np

from bandmarket.simulator.compiled import Flags, Floats, Ints, compiled, copy, subroutine

_SETTLED = 1e-14
_EDGE = 1e-13  # a seller this close to making an offer counts as making one
_MOST_STEPS = 2000


@subroutine
def stage_price(values: Floats, ends: Ints, stage: int, costs: Floats) -> tuple[float, int]:
    """A stage's price and how many sell in it. Each offers the price less its entry in `costs`."""
    for k in range(ends.size):
        costs[k] = values[k] / (ends[k] - stage) if stage < ends[k] else np.inf
    price = 1.0
    selling = -1
    while True:
        total = 1.0
        count = 0
        for cost in costs:
            if cost < price + _EDGE:
                total += cost
                count += 1
        if count == selling or 0 <= selling < count:
            return price, selling
        price = total / (count + 1)
        selling = count


@subroutine
def sales(values: Floats, ends: Ints, horizon: int, sold: Floats, response: Floats) -> None:
    """Each seller's total offers, and `response[k, j]`, how they fall as j's multiplier rises."""
    costs = np.empty(ends.size)
    sold.fill(0.0)
    response.fill(0.0)
    for stage in range(horizon):
        price, selling = stage_price(values, ends, stage, costs)
        if not selling:
            break  # Theorem 2: after an empty stage, all are empty
        for j in range(ends.size):
            if costs[j] < price + _EDGE:
                sold[j] += max(price - costs[j], 0.0)
                rate = 1 / (ends[j] - stage)
                response[j, j] += rate
                for k in range(ends.size):
                    if costs[k] < price + _EDGE:
                        response[k, j] -= rate / (selling + 1)


@compiled  # a subroutine would be compiled twice, once for each kind of caller
def solve(stocks: Floats, ends: Ints, horizon: int, values: Floats) -> None:
    """Move `values` to the equilibrium multipliers of the first `horizon` stages."""
    count = stocks.size
    sold = np.empty(count)
    response = np.empty((count, count))
    excess = np.empty(count)
    binding = np.empty(count, np.bool_)
    trial = np.empty(count)
    for k in range(count):
        if stocks[k] == 0:
            values[k] = np.inf
    for _ in range(_MOST_STEPS):
        _wake_the_idle(stocks, ends, horizon, values)
        gap = _gap(stocks, ends, horizon, values, sold, response)
        if gap < _SETTLED * count * (10 + horizon):
            return
        for k in range(count):
            excess[k] = sold[k] - stocks[k]
            binding[k] = stocks[k] > 0 and (values[k] > 0 or excess[k] > 0)
        step = moves(response, excess, binding)
        length = 1.0
        while length > 1e-4:
            for k in range(count):
                trial[k] = max(values[k] + length * step[k], 0.0)
            if _gap(stocks, ends, horizon, trial, sold, response) < gap * (1 - length / 10):
                copy(trial, values)
                break
            length /= 2
        else:
            _bisect_each(stocks, ends, horizon, values)
    raise ArithmeticError("the sellers' equilibrium did not converge")


@subroutine
def moves(response: Floats, excess: Floats, binding: Flags) -> Floats:
    """The change of the `binding` multipliers that removes `excess` sales.

    The matrix is diagonally dominant, so elimination needs no pivoting.
    """
    count = excess.size
    matrix = response.copy()
    change = excess.copy()
    for pivot in range(count):
        if binding[pivot] and response[pivot, pivot] > 0:
            for row in range(count):
                if row != pivot:
                    factor = matrix[row, pivot] / matrix[pivot, pivot]
                    change[row] -= factor * change[pivot]
                    for column in range(pivot, count):
                        matrix[row, column] -= factor * matrix[pivot, column]
    for k in range(count):
        if binding[k] and response[k, k] > 0:
            change[k] /= matrix[k, k]
        else:
            change[k] = 0.0
    return change


@subroutine
def offers_at(stocks: Floats, ends: Ints, horizon: int, values: Floats, out: Floats) -> None:
    """Write the offers under `values` into `out[seller, stage]`, none beyond its stock."""
    costs = np.empty(ends.size)
    left = stocks.copy()
    for stage in range(horizon):
        price, selling = stage_price(values, ends, stage, costs)
        if not selling:
            break
        for k in range(ends.size):
            if price - costs[k] > _EDGE:
                out[k, stage] = min(price - costs[k], left[k])
                left[k] -= out[k, stage]
    for k in range(ends.size):
        if values[k] > 0:  # it sells out, so what is left is rounding
            out[k, out[k].argmax()] += left[k]


@subroutine
def _gap(
    stocks: Floats, ends: Ints, horizon: int, values: Floats, sold: Floats, response: Floats
) -> float:
    """How far sales are from stocks. Stock may be left over only if it has no value."""
    sales(values, ends, horizon, sold, response)
    gap = 0.0
    for k in range(stocks.size):
        excess = sold[k] - stocks[k]
        gap += abs(excess) if values[k] > 0 else max(excess, 0.0)
    return gap


@subroutine
def _wake_the_idle(stocks: Floats, ends: Ints, horizon: int, values: Floats) -> None:
    """Lower the multiplier of a seller that offers nothing to where it is about to."""
    costs = np.empty(ends.size)
    highest = np.zeros(ends.size)
    for stage in range(horizon):
        price, selling = stage_price(values, ends, stage, costs)
        for k in range(ends.size):
            highest[k] = max(highest[k], price * (ends[k] - stage))
        if not selling:
            break
    for k in range(ends.size):
        if stocks[k] > 0:
            values[k] = min(values[k], highest[k])


@subroutine
def _bisect_each(stocks: Floats, ends: Ints, horizon: int, values: Floats) -> None:
    """Clear each seller's stock in turn. It is slow, but never widens the gap."""
    sold = np.empty(ends.size)
    response = np.empty((ends.size, ends.size))
    for k in range(stocks.size):
        if not stocks[k]:
            continue
        low = 0.0
        high = float(ends[k])
        for _ in range(56):
            values[k] = (low + high) / 2
            sales(values, ends, horizon, sold, response)
            if sold[k] > stocks[k]:
                low = values[k]
            else:
                high = values[k]
        values[k] = low
