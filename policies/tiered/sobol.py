"""The default integrator: scrambled Sobol points that all partitions share.

Independent scramblings give the error. Licensed revenue needs no points: it is the
one-dimensional integral of `order_statistics`.

A point is one slot and its epoch's bids. The bid depends on that slot's served demand as eqs. 7
and 10 say, and only the epoch's other slots are taken as nearly normal. The joint normal
distribution of eq. 29 would understate how much busier the winners are.
"""

import math
from functools import lru_cache, partial

import numpy as np
from scipy import special
from scipy.stats import qmc

from bandmarket.policies.sharing import fairness_of
from bandmarket.policies.tiered.access import (
    EFFICIENCY,
    OVERLAY,
    SLOTS_AT_ONCE,
    WINNERS_SHARE,
    claim,
    divide,
)
from bandmarket.policies.tiered.outcomes import Samples, Subgame
from bandmarket.simulator.compiled import Floats, Ints, compiled, inlined
from bandmarket.simulator.rounding import ROUNDING
from bandmarket.simulator.streams import Streams

BATCHES = 8
FINEST = 3
"""Levels of detail run from 0 to this, each with four times the points of the last."""
ROUGH = 1
"""The level that the rough integrator stops at."""
DOUBT = 4.0
"""Two values closer than this many standard errors cannot be told apart."""

_COARSEST_POINTS = 512
_MOST_NUMBERS = 2**24  # 128 MiB of points; a large market stops refining sooner
_OWN, _SHARED, _UNMET = range(3)


def integrate(subgame: Subgame, dimensions: int, level: int) -> Samples:
    """Average a slot's service over Sobol points.

    Parameters
    ----------
    subgame : Subgame
        The partition, its entrants and their bids.
    dimensions : int
        The coordinates of a point: one for each operator of the market, and one for each bid.
    level : int
        From 0 to `FINEST`. There are 4096 * 4**level points, or fewer in a large market.

    Returns
    -------
    Samples
    """
    normals = _points(dimensions, level)
    (own, shared, unmet), fairness = _serve(subgame, normals)
    revenue = np.zeros_like(own)
    revenue[:, : len(subgame.licences)] = subgame.licensed_revenues()
    return Samples(own, shared, unmet, revenue, fairness, count=BATCHES * normals.shape[1])


def pool_service(subgame: Subgame, bidder: int, held: int, dimensions: int, level: int) -> float:
    """The demand per slot that the pool serves for a bidder that is made to hold `held` licences.

    The rest go to the best rival bids, or are used unlicensed if there are none.
    `dimensions` and `level` are those of `integrate`, of whose batches this takes the first.
    """
    means, _ = _serve(subgame, _points(dimensions, level)[:1], forced=bidder, held=held)
    return float(means[_SHARED, 0, bidder])


def _points(dimensions: int, level: int) -> Floats:
    points = _COARSEST_POINTS
    for _ in range(level):
        if 4 * points * BATCHES * dimensions <= _MOST_NUMBERS:
            points *= 4
    return normal_points(dimensions, points)


def _serve(
    subgame: Subgame, normals: Floats, forced: int = -1, held: int = 0
) -> tuple[Floats, Floats]:
    worth, _, _, carried, carried_std, coupling, skew = subgame.licences.T.copy()
    least_spread = 1e-11 * np.abs(worth[:, None]) + 1e-200  # so that lots settle ties
    demand_weight = np.divide(
        coupling, carried_std, out=np.zeros_like(coupling), where=coupling > 0
    )
    average = partial(
        _average,
        normals=normals,
        dimensions=subgame.dimensions,
        mean=subgame.mean,
        std=subgame.std,
        bid_mean=subgame.bid_mean,
        bid_spread=np.maximum(subgame.bid_spread, least_spread),
        reach=subgame.reach,
        carried=carried,
        demand_weight=demand_weight,
        noise_weight=np.sqrt(1 - coupling**2),
        skew_term=skew / 6,
        licences=subgame.licensed,
        forced=forced,
        forced_licences=held,
        least=subgame.least_bids * (1 - ROUNDING),
        width=subgame.width,
        channels=subgame.channels,
        efficiency=subgame.rules.unlicensed_efficiency,
        rules=subgame.rules.packed(),
    )
    if subgame.incumbent is None:
        return average(preempted=(0, 0, 0))
    cases = subgame.incumbent.cases(subgame.channels, subgame.licensed)
    means, fairness = zip(*(average(preempted=taken) for _, taken in cases), strict=True)
    weights = [weight for weight, _ in cases]
    return np.average(means, 0, weights), np.average(fairness, 0, weights)


@lru_cache(maxsize=8)
def normal_points(dimensions: int, points: int) -> Floats:
    """Standard normal points as [batch, point, dimension], the same in every run."""
    streams = (Streams(0, batch).open("sobol", "scramble") for batch in range(BATCHES))
    cube = np.array([qmc.Sobol(dimensions, seed=stream).random(points) for stream in streams])
    return special.ndtri(cube + 2.0**-31)


@compiled
def _average(
    normals: Floats,
    dimensions: Ints,
    mean: Floats,
    std: Floats,
    bid_mean: Floats,
    bid_spread: Floats,
    reach: Floats,
    carried: Floats,
    demand_weight: Floats,
    noise_weight: Floats,
    skew_term: Floats,
    licences: int,
    forced: int,
    forced_licences: int,
    least: Floats,
    width: float,
    channels: int,
    efficiency: float,
    rules: Floats,
    preempted: tuple[int, int, int],
) -> tuple[Floats, Floats]:
    """Each batch's mean own, shared and unmet demand by entrant, and its mean fairness.

    `preempted` is what the incumbent takes, as in `Preemption.cases`.
    """
    taken, drawn, among = preempted
    batches = normals.shape[0]
    points = normals.shape[1]
    entrants = mean.size
    sums = np.zeros((3, batches, entrants))
    fairness = np.zeros(batches)
    demand = np.empty(entrants)
    won = np.zeros(entrants, np.int64)
    z = np.empty(len(bid_mean))
    best = np.empty(len(bid_mean))
    wanted = np.empty((entrants, SLOTS_AT_ONCE))
    shared = np.empty((entrants, SLOTS_AT_ONCE))
    pools = np.empty(SLOTS_AT_ONCE)
    for batch in range(batches):
        for point in range(points):  # whose number is a multiple of SLOTS_AT_ONCE
            for k in range(entrants):
                demand[k] = max(mean[k] + std[k] * normals[batch, point, dimensions[k]], 0.0)
            for k in range(z.size):
                rest = normals[batch, point, dimensions[k] + 1]
                z[k] = noise_weight[k] * (rest + skew_term[k] * (rest * rest - 1))  # Cornish-Fisher
                z[k] += demand_weight[k] * (min(demand[k], reach[k]) - carried[k])
            sold = _award(
                bid_mean, bid_spread, z, licences, forced, forced_licences, least, best, won
            )
            unsold = channels - sold
            if taken:
                unsold -= taken - _preempt(drawn, among, batch * 2**32 + point, won)
            slot = point % SLOTS_AT_ONCE
            left = 0.0
            for k in range(entrants):
                held = won[k] * width
                own, wanted[k, slot], spare = claim(
                    demand[k], held, 0.0, width, rules[OVERLAY], rules[WINNERS_SHARE]
                )
                sums[_OWN, batch, k] += own
                sums[_UNMET, batch, k] += demand[k] - own - wanted[k, slot]
                left += spare
            pools[slot] = efficiency * (unsold * width) + rules[EFFICIENCY] * left
            if slot == SLOTS_AT_ONCE - 1:
                divide(wanted, pools, rules, shared)
                fairness[batch] += fairness_of(wanted, shared)
                for k in range(entrants):
                    served = shared[k].sum()
                    sums[_SHARED, batch, k] += served
                    sums[_UNMET, batch, k] += wanted[k].sum() - served
    return sums / points, fairness / points


@inlined
def _award(
    mean: Floats,
    spread: Floats,
    z: Floats,
    licences: int,
    forced: int,
    held: int,
    least: Floats,
    best: Floats,
    won: Ints,
) -> int:
    """Give licences to the best bids, and `held` to any `forced` bidder. Return the number sold.

    A bid counts only from its bidder's `least` up.
    """
    for k in range(z.size):
        won[k] = held if k == forced else 0
        bid = mean[k, 0] + spread[k, 0] * z[k]
        best[k] = -math.inf if k == forced or bid < least[k] else bid
    for sold in range(held, licences):
        winner = 0
        for k in range(1, z.size):
            winner = k if best[k] > best[winner] else winner
        if best[winner] == -math.inf:
            return sold
        won[winner] += 1
        j = won[winner]
        bid = 0.0
        if j < mean.shape[1]:
            bid = mean[winner, j] + spread[winner, j] * z[winner]
        bid = min(bid, best[winner])
        best[winner] = bid if bid > 0 and bid >= least[winner] else -math.inf
    return licences


@compiled
def _preempt(drawn: int, among: int, seed: int, won: Ints) -> int:
    """Take `drawn` channels at random from `among`. Return how many the holders lose.

    The draws are SplitMix64's from `seed`, so that every partition meets the same ones.
    """
    state = np.uint64(seed) * np.uint64(0xD1342543DE82EF95)
    lost = 0
    for k in range(won.size):
        for _ in range(won[k]):
            state += np.uint64(0x9E3779B97F4A7C15)
            bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            if (bits >> np.uint64(11)) * 2.0**-53 * among < drawn - lost:
                won[k] -= 1
                lost += 1
            among -= 1
    return lost


def standard_error(batches: Floats) -> Floats:
    """Of the mean over the first axis."""
    return batches.std(axis=0, ddof=1) / math.sqrt(len(batches))
