"""A coalition's best joint plan (eq. 35). It is not concave, so the search has many starts.

From each start it climbs by two exact moves: one member's best offers given the rest, and the best
split of the stages' totals among the members. It then tries to leave the best peak, by shutting a
member out of a stage or giving it one. The result is at least the equilibrium's total, but is not
proved to be the highest. Intercept and slope are 1 in the compiled code.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np

from bandmarket.policies.sellers.equilibrium import equilibrium, respond
from bandmarket.policies.sellers.game import Game, Offers
from bandmarket.simulator.compiled import Floats, Ints, compiled, copy

_STARTS = 6
_ROUGH = 1e-7
_FINE = 1e-14
_MOST_SWEEPS = 5000
_NONE = cast(int, np.int64(-1))  # a plain literal would have Numba compile the climb twice


def cooperate(game: Game, coalition: Sequence[int] | None = None) -> Offers:
    """The offers that earn a coalition (a cartel) the most in total.

        max sum of R[k] over its members k,   with each member's offers within its own stock

    R is the revenue of `Game`. Those outside it are taken to make their `equilibrium` offers. The
    problem is not concave, so this is a multistart local search: the total is at least the
    equilibrium's, but is not proved the highest.

    Parameters
    ----------
    game : Game
        The sellers' stocks and stages left, and the inverse demand.
    coalition : sequence of int, optional
        Its members' places in `game.stocks`. By default it is everyone.

    Returns
    -------
    Offers
        Of all sellers, inside the coalition and out.

    References
    ----------
    Fan, Chen, Jiang, An, Yang and Xing, "Dynamic Spectrum Leasing with Two Sellers", eq. 35.
    """
    amounts = equilibrium(game).amounts / game.unit
    stocks, ends = game.scaled()
    inside = range(ends.size) if coalition is None else coalition
    members = sorted((k for k in inside if stocks[k]), key=lambda k: (ends[k], stocks[k]))
    if members:
        room = 1 - amounts.sum(axis=0) + amounts[members].sum(axis=0)
        busy = int(amounts.any(axis=0).sum()) + 1
        amounts[members] = _search(amounts[members], stocks[members], ends[members], room, busy)
    return Offers(game, amounts * game.unit)


@compiled
def _search(start: Floats, stocks: Floats, ends: Ints, room: Floats, busy: int) -> Floats:
    """Members are in order of rising period, and `room` is the price if they offer nothing."""
    best = start.copy()
    highest = _climb(best, stocks, ends, room, _ROUGH, _NONE, _NONE)
    starts = _STARTS if ends.size > 1 else 0
    for attempt in range(starts):
        offers = np.zeros_like(best)
        for k in range(ends.size):  # each member's stock in one stage, spread by the golden ratio
            place = ((attempt * ends.size + k) * (k + 1) * 0.6180339887) % 1
            offers[k, int(place * min(busy, ends[k]))] = min(stocks[k], 0.5)
        highest = _keep_better(offers, best, highest, stocks, ends, room)
    while ends.size > 1:
        before = highest
        for k in range(ends.size):
            for stage in range(ends[k]):
                if _is_on_an_edge(best[k], stage, ends[k]):
                    offers = best.copy()
                    _climb(offers, stocks, ends, room, _ROUGH, k, stage)
                    highest = _keep_better(offers, best, highest, stocks, ends, room)
        if highest <= before * (1 + 10 * _ROUGH):
            break
    _climb(best, stocks, ends, room, _FINE, _NONE, _NONE)
    return best


@compiled
def _is_on_an_edge(offers: Floats, stage: int, end: int) -> bool:
    near = offers[max(stage - 1, 0) : stage + 2]
    used = 0
    for offer in near:
        used += offer > 0
    return used > 0 and (used < near.size or stage == 0 or stage == end - 1)


@compiled
def _keep_better(
    offers: Floats, best: Floats, highest: float, stocks: Floats, ends: Ints, room: Floats
) -> float:
    total = _climb(offers, stocks, ends, room, _ROUGH, _NONE, _NONE)
    if total > highest:
        copy(offers, best)
    return max(total, highest)


@compiled
def _climb(
    offers: Floats, stocks: Floats, ends: Ints, room: Floats, enough: float, member: int, stage: int
) -> float:
    """Improve `offers` until the total gains less than `enough`, and return the total.

    If `member` is one, it loses `stage` for the climb if it offers there, and else has it alone.
    """
    loses = member >= 0 and offers[member, stage] > 0
    gains = np.empty(room.size)
    weights = np.empty(room.size)
    total = -np.inf
    for sweep in range(_MOST_SWEEPS):
        for k in range(ends.size):
            for now in range(ends[k]):
                weights[now] = ends[k] - now
                gains[now] = weights[now] * room[now]
                for other in range(ends.size):
                    if other != k:
                        gains[now] -= (weights[now] + ends[other] - now) * offers[other, now]
                if now == stage and (k == member) == loses:
                    gains[now] = -1.0
            respond(gains[: ends[k]], weights[: ends[k]], stocks[k], offers[k, : ends[k]])
        if member < 0 and sweep % 4 == 3:
            _resplit(offers, ends, room)
        before = total
        total = _total(offers, ends, room)
        if total - before <= enough * total and (member >= 0 or sweep % 4 == 3):
            break
    return total


@compiled
def _resplit(offers: Floats, ends: Ints, room: Floats) -> None:
    """Keep each stage's and each member's total, but give the shortest period the lowest prices."""
    left = np.zeros(room.size)
    sold = np.zeros(ends.size)
    for k in range(ends.size):
        for stage in range(ends[k]):
            left[stage] += offers[k, stage]
            sold[k] += offers[k, stage]
    cheapest_first = np.argsort(room - left)
    for k in range(ends.size):
        for stage in cheapest_first:
            if stage < ends[k]:
                offers[k, stage] = min(left[stage], sold[k])
                left[stage] -= offers[k, stage]
                sold[k] -= offers[k, stage]


@compiled
def _total(offers: Floats, ends: Ints, room: Floats) -> float:
    total = 0.0
    for stage in range(room.size):
        price = room[stage]
        paid = 0.0
        for k in range(ends.size):
            price -= offers[k, stage]
            paid += (ends[k] - stage) * offers[k, stage]
        total += price * paid
    return total
