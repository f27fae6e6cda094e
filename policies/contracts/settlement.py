"""Settling a block of a price taker's slots.

The block begins with `left` slots of a window, and may go on through many more. `worth` has an
entry for every number of slots left, from none to a whole window.
"""

from bandmarket.simulator.compiled import Floats, Ints, compiled

# Rows of `seen`: the two prices, the estimate of demand, and true demand.
GUARANTEED_PRICE, OPPORTUNISTIC_PRICE, ESTIMATE, DEMAND = range(4)

# Entries of `totals`: guarantees standing, bandwidth used and had, guarantees broken, and a
# secondary's demand left unserved.
TOTALS = 5
STANDING, USED, HAD, BROKEN, UNSERVED = range(TOTALS)


@compiled
def honour(room: float, guaranteed: float, opportunistic: float) -> tuple[float, float]:
    """The guarantees broken and the opportunistic contracts delivered.

    `room` is what the primary's own demand leaves. Guarantees come first.
    """
    broken = max(guaranteed - room, 0.0)
    delivered = min(opportunistic, max(room - guaranteed, 0.0))
    return broken, delivered


@compiled
def settle_sales(
    seen: Floats,
    trades: Ints,
    start: int,
    stop: int,
    left: int,
    now: int,
    held: int,
    due: Ints,
    worth: Floats,
    terms: Floats,
    totals: Floats,
) -> tuple[int, float, float, float]:
    channels = terms[0]
    penalty = terms[1]
    usage = terms[2]
    margin = terms[3]
    rolls = terms[4]
    horizon = worth.size - 1
    guaranteed = opportunistic = penalties = 0.0
    for slot in range(start, stop):
        if rolls:
            place = (now + slot - start) % due.size
            held -= due[place]
            due[place] = trades[slot]
        elif left == horizon:
            held = 0
        held += trades[slot]
        kept_back = min(max(seen[ESTIMATE, slot] + margin, 0.0), channels)
        own = min(seen[DEMAND, slot], channels)
        broken, delivered = honour(channels - own, held, max(channels - held - kept_back, 0.0))
        guaranteed += trades[slot] * worth[left] * seen[GUARANTEED_PRICE, slot]
        opportunistic += usage * delivered * seen[OPPORTUNISTIC_PRICE, slot]
        penalties += penalty * broken
        totals[STANDING] += held
        totals[USED] += own + held - broken + usage * delivered
        totals[HAD] += channels
        totals[BROKEN] += broken
        left = left - 1 if left > 1 else horizon
    return held, guaranteed, opportunistic, penalties


@compiled
def settle_purchases(
    seen: Floats,
    trades: Ints,
    start: int,
    stop: int,
    left: int,
    held: int,
    needs: Floats,
    price_limits: Floats,
    rows: Ints,
    worth: Floats,
    terms: Floats,
    totals: Floats,
) -> tuple[int, float, float, float]:
    guaranteed_yield = terms[0]
    per_unit = terms[1]
    usage = terms[2]
    unserved_cost = terms[3]
    horizon = worth.size - 1
    guaranteed = opportunistic = loss = 0.0
    for slot in range(start, stop):
        if left == horizon:
            held = 0
        held += trades[slot]
        bought = needs[held, rows[slot]]
        if seen[OPPORTUNISTIC_PRICE, slot] > price_limits[held, rows[slot]]:
            bought = 0.0
        guaranteed += trades[slot] * worth[left] * seen[GUARANTEED_PRICE, slot]
        opportunistic += usage * bought * seen[OPPORTUNISTIC_PRICE, slot]
        bandwidth = guaranteed_yield * held + bought / per_unit
        unserved = max(seen[DEMAND, slot] - bandwidth, 0.0)
        loss += unserved_cost * unserved
        totals[UNSERVED] += unserved
        totals[STANDING] += held
        totals[USED] += min(seen[DEMAND, slot], bandwidth)
        totals[HAD] += bandwidth
        left = left - 1 if left > 1 else horizon
    return held, guaranteed, opportunistic, loss
