"""Monopoly, Nash equilibrium and the paper's two-seller scheme."""

import numpy as np

from bandmarket.policies.sellers import multipliers
from bandmarket.policies.sellers.game import NEGLIGIBLE, Game, Offers
from bandmarket.policies.sellers.reserve import best_reserve
from bandmarket.simulator.compiled import Floats, Ints, compiled

BEST_RESERVE = -1.0
_NO_RESERVE = -2.0


def monopoly(stock: float, stages: int, intercept: float, slope: float) -> Offers:
    """The best plan of a seller that is alone.

    With n stages left, the offer d[n] is paid n times, so the seller solves

        max sum_n n * (C0 - C1 * d[n]) * d[n],   with d >= 0 and sum_n d[n] <= Q.

    The Karush-Kuhn-Tucker conditions give d[n] = max(C0 - L / n, 0) / (2 * C1). L is the Lagrange
    multiplier on the stock, and is zero if some stock stays unsold.

    Parameters
    ----------
    stock : float
        Q, the bandwidth to lease.
    stages : int
        The length of its period.
    intercept, slope : float
        The inverse demand: C0 is the price when nothing is offered, in money per unit of bandwidth
        and stage, and C1 its fall for each unit offered.

    Returns
    -------
    Offers
        With one row of `amounts`, whose first entry is the offer made now.

    References
    ----------
    Fan, Chen, Jiang, An, Yang and Xing, "Dynamic Spectrum Leasing with Two Sellers", Problem 1.
    """
    game = Game((stock,), (stages,), intercept, slope)
    amounts = np.empty((1, stages))
    _sell_alone(float(stock), intercept / slope, amounts[0])
    return Offers(game, amounts)


def nash(game: Game) -> Offers:
    """The open-loop Nash equilibrium: all plan their whole remaining periods at once.

    In each stage, seller k with n stages left acts as a Cournot firm of unit cost L[k] / n, where
    L[k] is the Lagrange multiplier on its stock. At the stage's price p it offers

        d[k] = max(p - L[k] / n, 0) / C1.

    Newton's method finds the multipliers at which each seller either sells out or has L[k] = 0. The
    equilibrium is unique, for any number of sellers.

    Parameters
    ----------
    game : Game
        The sellers' stocks and stages left, and the inverse demand.

    Returns
    -------
    Offers
        With no `reserve`.

    References
    ----------
    Fan, Chen, Jiang, An, Yang and Xing, "Dynamic Spectrum Leasing with Two Sellers", which has the
    game for two.
    """
    return _solved(game, reserve=_NO_RESERVE)


def equilibrium(game: Game, reserve: float | None = None) -> Offers:
    """The equilibrium after a Stackelberg commitment by the longer-staying of two sellers.

    That seller first sets a reserve r aside for its time alone. The two then play the open-loop
    Nash equilibrium of the stages that they share, with what is left. The best reserve solves

        max S(Q - r) + M(r),   with 0 <= r <= Q,

    where Q is its stock, S its revenue in the shared stages, and M its `monopoly` revenue after
    them. Unless just two sellers have stock and one stays longer, the answer is that of `nash`.

    Parameters
    ----------
    game : Game
        The sellers' stocks and stages left, and the inverse demand.
    reserve : float, optional
        The bandwidth to commit, in place of the best amount.

    Returns
    -------
    Offers
        Its `reserve` is None if nobody commits one.

    References
    ----------
    Fan, Chen, Jiang, An, Yang and Xing, "Dynamic Spectrum Leasing with Two Sellers", Problem 5.
    """
    pair = longer_and_shorter(game)
    if pair is None:
        return nash(game)
    if reserve is None:
        return _solved(game, reserve=BEST_RESERVE)
    stock = game.stocks[pair[0]]
    if not 0 <= reserve <= stock:
        raise ValueError(f"reserve must be from 0 to {stock:g}, not {reserve:g}")
    return _solved(game, reserve=float(reserve))


def longer_and_shorter(game: Game) -> list[int] | None:
    """The two sellers with stock, if there are just two and one stays longer."""
    unit = game.unit
    stages = game.stages
    pair = [k for k, stock in enumerate(game.stocks) if stock / unit >= NEGLIGIBLE]
    if len(pair) != 2 or stages[pair[0]] == stages[pair[1]]:
        return None
    return pair if stages[pair[0]] > stages[pair[1]] else pair[::-1]


def less_reserve(game: Game, seller: int, reserve: float) -> Game:
    stocks = list(game.stocks)
    stocks[seller] -= reserve
    return Game(tuple(stocks), game.stages, game.intercept, game.slope)


def deviation_gains(offers: Offers) -> Floats:
    """The most that each seller could gain by a unilateral deviation from a plan.

        gain[k] = max_x R[k](x, the others' offers) - R[k](offers)

    The best response x keeps within the seller's stock, and leaves a committed reserve as it is. At
    a Nash equilibrium every gain is zero, up to rounding.

    Parameters
    ----------
    offers : Offers
        The plan to check.

    Returns
    -------
    ndarray
        Each seller's gain over its whole period, in money.
    """
    game = offers.game
    gains = np.zeros(len(offers.amounts))
    pair = longer_and_shorter(game)
    revenues = offers.revenues
    for k, weights in enumerate(game.weights()):
        stock = game.stocks[k]
        stages = game.stages[k]
        if pair and k == pair[0] and offers.reserve is not None:
            stock -= offers.reserve
            stages = game.stages[pair[1]]
        amounts = offers.amounts.copy()
        room = game.unit - (amounts.sum(axis=0) - amounts[k])
        respond((weights * room)[:stages], weights[:stages], float(stock), amounts[k, :stages])
        gains[k] = max(Offers(game, amounts).revenues[k] - revenues[k], 0.0)
    return gains


@compiled
def respond(gains: Floats, weights: Floats, stock: float, out: Floats) -> None:
    """Maximise the sum of gains * d - weights * d^2, over d >= 0 that add up to at most `stock`."""
    value = 0.0
    selling = gains.size + 1
    while True:
        total = 0.0
        rate = 0.0
        count = 0
        for stage in range(gains.size):
            if gains[stage] > value:
                total += gains[stage] / (2 * weights[stage])
                rate += 1 / (2 * weights[stage])
                count += 1
        if count == 0 or count >= selling:
            break
        value = max(value, (total - stock) / rate)
        selling = count
    for stage in range(gains.size):
        out[stage] = min(max(gains[stage] - value, 0.0) / (2 * weights[stage]), stock)
        stock -= out[stage]
    if value > 0:  # it sells out, so what is left is rounding
        out[gains.argmax()] += stock


@compiled
def _sell_alone(stock: float, unit: float, out: Floats) -> None:
    weights = np.empty(out.size)
    gains = np.empty(out.size)
    for stage in range(out.size):
        weights[stage] = out.size - stage
        gains[stage] = weights[stage] * unit
    respond(gains, weights, stock, out)


def _solved(game: Game, reserve: float) -> Offers:
    amounts = np.zeros((len(game.stages), max(game.stages)))
    stocks = np.array(game.stocks, float)
    reserve = write_offers(stocks, np.array(game.stages, np.int64), game.unit, reserve, amounts)
    return Offers(game, amounts, reserve if reserve >= 0 else None)


@compiled
def write_offers(stocks: Floats, stages: Ints, unit: float, reserve: float, out: Floats) -> float:
    """Write the `equilibrium` into the zeros of `out[seller, stage]`, and return its reserve.

    `reserve` is an amount, or one of the two constants. It comes back negative if none is made.
    """
    players = np.empty(stocks.size, np.int64)
    shares = np.empty(stocks.size)
    ends = np.empty(stocks.size, np.int64)
    horizon = out.shape[1]
    count = 0
    for k in range(stocks.size):
        if stocks[k] / unit >= NEGLIGIBLE:
            players[count] = k
            shares[count] = stocks[k] / unit
            ends[count] = stages[k]
            count += 1
    if count != 2 or ends[0] == ends[1]:
        reserve = _NO_RESERVE
    if reserve != _NO_RESERVE:
        longer = 0 if ends[0] > ends[1] else 1
        shorter = 1 - longer
        leader = players[longer]
        horizon = ends[shorter]
        if reserve == BEST_RESERVE:
            best = best_reserve(shares[longer], ends[longer], shares[shorter], shared=horizon)
            reserve = min(unit * best, stocks[leader])
        rest = (stocks[leader] - reserve) / unit
        shares[longer] = rest if rest >= NEGLIGIBLE else 0.0
        _sell_alone(reserve, unit, out[leader, horizon : ends[longer]])
    if count:
        values = np.zeros(count)
        amounts = np.zeros((count, horizon))
        multipliers.solve(shares[:count], ends[:count], horizon, values)
        multipliers.offers_at(shares[:count], ends[:count], horizon, values, amounts)
        for k in range(count):
            for stage in range(horizon):
                out[players[k], stage] = amounts[k, stage] * unit
    return reserve
