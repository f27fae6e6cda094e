"""Trading whole units at a posted price, when the two sides want different amounts."""

import random
from collections.abc import Sequence
from itertools import compress, count


def ration(wants: Sequence[int], available: int, lots: random.Random) -> list[int]:
    """Max-min fair shares in whole units. The odd units go by lot."""
    if sum(wants) <= available:
        return list(wants)
    waiting, level = len(wants), 0
    for want in sorted(wants):
        if want * waiting > available:
            level, available = divmod(available, waiting)
            break
        available, waiting = available - want, waiting - 1
    shares = [want if want < level else level for want in wants]
    if available:
        short = [k for k, want in enumerate(wants) if want > level]
        for k in lots.sample(short, available) if available > 1 else [lots.choice(short)]:
            shares[k] += 1
    return shares


def match(
    supply: Sequence[int], demand: Sequence[int], lots: random.Random
) -> list[tuple[int, int, int]]:
    """Each trade's seller, buyer and units. The short side is filled and the long side rationed.

    Who deals with whom is drawn by lot.
    """
    offered, wanted = sum(supply), sum(demand)
    trades: list[tuple[int, int, int]] = []
    if not (offered and wanted):
        return trades
    sold = ration(supply, wanted, lots) if offered > wanted else list(supply)
    bought = ration(demand, offered, lots) if wanted > offered else list(demand)
    sellers, buyers = list(compress(count(), sold)), list(compress(count(), bought))
    for side in (sellers, buyers):
        if len(side) > 1:
            lots.shuffle(side)
    for seller in sellers:
        left = sold[seller]
        while left:
            buyer = buyers[-1]
            units = left if left < bought[buyer] else bought[buyer]
            left -= units
            bought[buyer] -= units
            if not bought[buyer]:
                buyers.pop()
            trades.append((seller, buyer, units))
    return trades
