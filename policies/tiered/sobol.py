"""The default integrator: scrambled Sobol points that all partitions share.

Independent scramblings give the error. Licensed revenue needs no points: it is the
one-dimensional integral of `order_statistics`.

A point is one slot and its epoch's bids. The bid depends on that slot's served demand as eqs. 7
and 10 say, and only the epoch's other slots are taken as nearly normal. The joint normal
distribution of eq. 29 would understate how much busier the winners are.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import special
from scipy.stats import qmc

from bandmarket.policies.sharing import fairness_of
from bandmarket.policies.tiered.outcomes import Samples, Subgame
from bandmarket.policies.tiered.slot_block import SLOTS, SlotBlock
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.streams import Streams

BATCHES = 8
FINEST = 3
"""Levels of detail run from 0 to this, each with four times the points of the last."""
ROUGH = 1
"""The level that the rough integrator stops at."""
DOUBT = 4.0
"""Two values closer than this many standard errors cannot be told apart."""

_MOST_NUMBERS = 2**24  # 128 MiB of points; a large market stops refining sooner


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
    block = SlotBlock(subgame)
    own, shared, unmet, revenue = np.zeros((4, BATCHES, subgame.mean.size))
    fairness = np.zeros(BATCHES)
    for batch, blocks in enumerate(normals):
        for number, points in enumerate(blocks):
            block.draw(points, first_seed=batch * 2**32 + number * SLOTS)
            block.rank()
            block.sell()
            for chance in block.serve():
                weight = chance / (len(blocks) * SLOTS)
                own[batch] += weight * block.own.sum(axis=1)
                shared[batch] += weight * block.shared.sum(axis=1)
                unmet[batch] += weight * (block.demand - block.own - block.shared).sum(axis=1)
                fairness[batch] += weight * fairness_of(block.wanted, block.shared)
    revenue[:, : len(subgame.licences)] = subgame.licensed_revenues()
    return Samples(own, shared, unmet, revenue, fairness, count=normals[:, :, 0].size)


def pool_service(
    subgame: Subgame, bidders: Sequence[int], dimensions: int, level: int
) -> list[list[float]]:
    """The demand per slot that the pool serves for each bidder, made to hold 0, 1, ... licences.

    The rest go to the best rival bids, or are used unlicensed if there are none.
    `dimensions` and `level` are those of `integrate`, of whose batches this takes the first.
    """
    blocks = _points(dimensions, level)[0]
    block = SlotBlock(subgame)
    bids = np.isfinite(subgame.bid_mean).sum(axis=1)
    served = [[0.0] * (bids[k] + 1) for k in bidders]
    for number, points in enumerate(blocks):
        block.draw(points, first_seed=number * SLOTS)
        for k, by_holding in zip(bidders, served, strict=True):
            block.rank(absent=k)
            for held in range(len(by_holding)):
                block.sell(set_aside=held)
                for chance in block.serve():
                    by_holding[held] += chance * block.shared[k].sum() / (len(blocks) * SLOTS)
    return served


def _points(dimensions: int, level: int) -> Floats:
    blocks = 1
    for _ in range(level):
        if 4 * blocks * SLOTS * BATCHES * dimensions <= _MOST_NUMBERS:
            blocks *= 4
    return normal_points(dimensions, blocks)


@lru_cache(maxsize=8)
def normal_points(dimensions: int, blocks: int) -> Floats:
    """Standard normal points as [batch, block, dimension, slot], the same in every run."""
    normals = np.empty((BATCHES, blocks, dimensions, SLOTS))
    for batch in range(BATCHES):
        stream = Streams(0, batch).open("sobol", "scramble")
        cube = qmc.Sobol(dimensions, seed=stream).random(blocks * SLOTS)
        by_block = cube.reshape(blocks, SLOTS, dimensions).transpose(0, 2, 1)
        special.ndtri(by_block + 2.0**-31, out=normals[batch])
    return normals


def standard_error(batches: Floats) -> Floats:
    """Of the mean over the first axis."""
    return batches.std(axis=0, ddof=1) / math.sqrt(len(batches))
