"""Trading whole units at a posted price, when the two sides want different amounts."""

import random
from collections.abc import Iterator, Sequence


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
    shares = [min(want, level) for want in wants]
    if available:
        for k in lots.sample([k for k, want in enumerate(wants) if want > level], available):
            shares[k] += 1
    return shares


def match(
    supply: Sequence[int], demand: Sequence[int], lots: random.Random
) -> Iterator[tuple[int, int, int]]:
    """Each trade's seller, buyer and units. The short side is filled and the long side rationed.

    Who deals with whom is drawn by lot.
    """
    volume = min(sum(supply), sum(demand))
    if not volume:
        return
    sold, bought = ration(supply, volume, lots), ration(demand, volume, lots)
    sellers, buyers = ([k for k, units in enumerate(side) if units] for side in (sold, bought))
    lots.shuffle(sellers)
    lots.shuffle(buyers)
    for seller in sellers:
        while sold[seller]:
            buyer = buyers[-1]
            units = min(sold[seller], bought[buyer])
            sold[seller] -= units
            bought[buyer] -= units
            if not bought[buyer]:
                buyers.pop()
            yield seller, buyer, units
