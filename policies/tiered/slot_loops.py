"""The compiled steps of many slots at once, each slot with an auction of its own.

The last axis of every array runs over slots, as does every inner loop, so that the processor does
several at a time. Bids are [bidder, licence, slot], and -inf where none is made.
"""

import math

import numpy as np

from bandmarket.policies.tiered.access import EFFICIENCY, OVERLAY, WINNERS_SHARE, claim
from bandmarket.simulator.compiled import Floats, Ints, compiled


@compiled
def draw_demand(normals: Floats, rows: Ints, mean: Floats, std: Floats, demand: Floats) -> None:
    """Each entrant's demand, from its row of `normals`."""
    for k in range(mean.size):
        row = rows[k]
        centre = mean[k]
        spread = std[k]
        for slot in range(demand.shape[1]):
            drawn = centre + spread * normals[row, slot]
            demand[k, slot] = drawn if drawn > 0 else 0.0


@compiled
def draw_forecasts(normals: Floats, rows: Ints, demand: Floats, terms: Floats, z: Floats) -> None:
    """Each bidder's standardised forecast, from its demand and the next row of `normals`."""
    for k in range(z.shape[0]):
        row = rows[k] + 1
        reach = terms[0, k]
        carried = terms[1, k]
        demand_weight = terms[2, k]
        noise_weight = terms[3, k]
        skew_term = terms[4, k]
        for slot in range(z.shape[1]):
            rest = normals[row, slot]
            noise = rest + skew_term * (rest * rest - 1)  # Cornish-Fisher
            served = demand[k, slot] if demand[k, slot] < reach else reach
            z[k, slot] = noise_weight * noise + demand_weight * (served - carried)


@compiled
def make_bids(z: Floats, mean: Floats, spread: Floats, least: Floats, bids: Floats) -> None:
    """A bid counts from its bidder's `least` up. A later one must be positive, and cannot rise."""
    for k in range(bids.shape[0]):
        lowest = least[k]
        for j in range(bids.shape[1]):
            centre = mean[k, j]
            slope = spread[k, j]
            for slot in range(bids.shape[2]):
                bid = centre + slope * z[k, slot]
                if j:
                    before = bids[k, j - 1, slot]
                    bid = before if before < bid else bid
                    bid = bid if bid > 0 else -math.inf
                bids[k, j, slot] = bid if bid >= lowest else -math.inf


@compiled
def find_highest(bids: Floats, absent: int, highest: Floats) -> None:
    """The highest bids of all but the `absent` bidder, from the top down."""
    places, slots = highest.shape
    sinking = np.empty(slots)
    for place in range(places):
        for slot in range(slots):
            highest[place, slot] = -math.inf
    for k in range(bids.shape[0]):
        for j in range(0 if k == absent else bids.shape[1]):
            for slot in range(slots):
                sinking[slot] = bids[k, j, slot]
            for place in range(j, min(places, k * bids.shape[1] + j + 1)):
                for slot in range(slots):
                    new = sinking[slot]
                    old = highest[place, slot]
                    highest[place, slot] = new if new > old else old
                    sinking[slot] = old if new > old else new


@compiled
def award(bids: Floats, absent: int, highest: Floats, won: Floats) -> None:
    """Give a licence to each bid among the `highest`. Of equal bids, the first listed wins."""
    places, slots = highest.shape
    last = places - 1
    level = np.empty(slots)  # how many of the winning bids are level with the lowest of them
    for slot in range(slots):
        level[slot] = 0.0
    for place in range(places):
        for slot in range(slots):
            bid = highest[place, slot]
            level[slot] += 1.0 if (bid == highest[last, slot]) & (bid > -math.inf) else 0.0
    for k in range(bids.shape[0]):
        for slot in range(slots):
            won[k, slot] = 0.0
        for j in range(0 if k == absent or not places else bids.shape[1]):
            for slot in range(slots):
                bid = bids[k, j, slot]
                lowest = highest[last, slot]
                just_wins = 1.0 if (bid == lowest) & (level[slot] > 0) else 0.0
                level[slot] -= just_wins
                won[k, slot] += 1.0 if bid > lowest else just_wins


@compiled
def draw_losses(drawn: int, among: int, first_seed: int, lost: Floats) -> None:
    """Take `drawn` channels at random from `among`. Row n counts those taken of the first n.

    The draws are SplitMix64's, with a seed for each slot, so every partition meets the same ones.
    """
    for slot in range(lost.shape[1]):
        lost[0, slot] = 0.0
    for n in range(1, lost.shape[0]):
        step = np.uint64(n) * np.uint64(0x9E3779B97F4A7C15)
        for slot in range(lost.shape[1]):
            state = np.uint64(first_seed + slot) * np.uint64(0xD1342543DE82EF95) + step
            bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            lot = (bits >> np.uint64(11)) * 2.0**-53 * (among - n + 1)
            before = lost[n - 1, slot]
            lost[n, slot] = before + 1.0 if lot < drawn - before else before


@compiled
def preempt(won: Floats, lost: Floats, held: Floats) -> None:
    """What is left of the channels `won`, which are numbered holder by holder."""
    for slot in range(won.shape[1]):
        channel = np.uint64(0)
        before = 0.0
        for k in range(won.shape[0]):
            channel += np.uint64(np.int64(won[k, slot]))
            after = lost[channel, slot]
            held[k, slot] = won[k, slot] - (after - before)
            before = after


@compiled
def claim_all(
    demand: Floats,
    held: Floats,
    channels: int,
    width: float,
    efficiency: float,
    rules: Floats,
    own: Floats,
    wanted: Floats,
    pools: Floats,
) -> None:
    """`channels` are in use. Those that no one holds join the pool at this `efficiency`."""
    overlay = rules[OVERLAY]
    winners_share = rules[WINNERS_SHARE]
    spare_efficiency = rules[EFFICIENCY]
    slots = pools.size
    unsold = np.empty(slots)
    for slot in range(slots):
        unsold[slot] = channels
        pools[slot] = 0.0
    for k in range(demand.shape[0]):
        for slot in range(slots):
            own[k, slot], wanted[k, slot], spare = claim(
                demand[k, slot], held[k, slot] * width, 0.0, width, overlay, winners_share
            )
            pools[slot] += spare
        for slot in range(slots):
            unsold[slot] -= held[k, slot]
    for slot in range(slots):
        pools[slot] = efficiency * (unsold[slot] * width) + spare_efficiency * pools[slot]
