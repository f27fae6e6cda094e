"""Trading whole units at a posted price, when the two sides want different amounts.

`lots` are the `words` of a `Lots`.
"""

import numpy as np

from bandmarket.simulator.compiled import Ints, compiled, subroutine
from bandmarket.simulator.lots import reward, shuffle


@compiled
def ration(wants: Ints, available: int, lots: Ints) -> None:
    """Cut `wants` down to max-min fair shares in whole units. The odd units go by lot."""
    if total(wants) <= available:
        return
    short = np.empty(wants.size, np.int64)
    level = 0
    while True:
        waiting = 0
        left = available
        for k in range(wants.size):
            left -= min(wants[k], level)
            if wants[k] > level:
                short[waiting] = k
                waiting += 1
        if left < waiting:
            break
        level += left // waiting
    for k in range(waiting):
        wants[short[k]] = level
    reward(short[:waiting], left, wants, lots)


@compiled
def match(supply: Ints, demand: Ints, lots: Ints, deals: Ints) -> int:
    """Write each deal's seller, buyer and units in a row of `deals`, and return how many there are.

    The short side is filled and the long side rationed. Who deals with whom is drawn by lot.
    `supply` and `demand` are used up.
    """
    ration(supply, total(demand), lots)
    ration(demand, total(supply), lots)
    sellers = _queue(supply, lots)
    buyers = _queue(demand, lots)
    waiting = buyers.size
    count = 0
    for seller in sellers:
        while supply[seller]:
            buyer = buyers[waiting - 1]
            units = min(supply[seller], demand[buyer])
            supply[seller] -= units
            demand[buyer] -= units
            if not demand[buyer]:
                waiting -= 1
            deals[count, 0] = seller
            deals[count, 1] = buyer
            deals[count, 2] = units
            count += 1
    return count


@subroutine
def total(units: Ints) -> int:
    """`units.sum()`, which takes longer to compile."""
    found = 0
    for each in units:
        found += each
    return found


@subroutine
def _queue(amounts: Ints, lots: Ints) -> Ints:
    """Those with something to trade, in an order drawn by lot."""
    places = np.empty(amounts.size, np.int64)
    count = 0
    for k in range(amounts.size):
        if amounts[k]:
            places[count] = k
            count += 1
    shuffle(places[:count], lots)
    return places[:count]
