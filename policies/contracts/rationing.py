"""Trading whole units at a posted price, when the two sides want different amounts."""

import random
from collections.abc import Sequence
from itertools import compress, count


def ration(wants: Sequence[int], available: int, lots: random.Random) -> list[int]:
    """Max-min fair shares in whole units. The odd units go by lot."""
    if sum(wants) <= available:
        return list(wants)
    waiting = len(wants)
    level = 0
    for want in sorted(wants):
        if want * waiting > available:
            level, available = divmod(available, waiting)
            break
        available -= want
        waiting -= 1
    shares = [want if want < level else level for want in wants]
    if available:
        short = [k for k, want in enumerate(wants) if want > level]
        lucky = lots.sample(short, available) if available > 1 else [lots.choice(short)]
        for k in lucky:
            shares[k] += 1
    return shares


def match(
    supply: Sequence[int], demand: Sequence[int], lots: random.Random
) -> list[tuple[int, int, int]]:
    """Each trade's seller, buyer and units. The short side is filled and the long side rationed.

    Who deals with whom is drawn by lot.
    """
    offered = sum(supply)
    wanted = sum(demand)
    if offered > wanted:
        supply = ration(supply, wanted, lots)
    elif wanted > offered:
        demand = ration(demand, offered, lots)
    sellers = [*compress(count(), supply)]
    buyers = [*compress(count(), demand)]
    if len(sellers) > 1:
        lots.shuffle(sellers)
    if len(buyers) > 1:
        lots.shuffle(buyers)
    trades = []
    lacking = 0
    for seller in sellers:
        left = supply[seller]
        while left:
            if not lacking:
                buyer = buyers.pop()
                lacking = demand[buyer]
            units = left if left < lacking else lacking
            left -= units
            lacking -= units
            trades.append((seller, buyer, units))
    return trades
