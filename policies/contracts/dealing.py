"""The exchange's mechanism: the steps of a slot, compiled, over the tables that hold its state.

`traders` has every holder and then every buyer, and `pairs` is [holder, buyer]. `seated` has the
holders of this window. A step writes its `deals` as rows of holder, buyer and units, and returns
how many there are. Prices are per unit and slot.
"""

import math

import numpy as np

from bandmarket.policies.contracts.programs import Targets
from bandmarket.policies.contracts.rationing import match, ration, total
from bandmarket.policies.contracts.rulebook import look_up
from bandmarket.simulator.compiled import Floats, Ints, compiled, subroutine
from bandmarket.simulator.rounding import ROUNDING
from bandmarket.simulator.tables import Table

ASKED = -1
"""The `program` of a trader whose policy is not a table."""

GUARANTEED, OPPORTUNISTIC = range(2)
_OFFERED, _WANTED, _TRADED = range(3)


class TraderRow:
    program: int
    """Its place in the rulebook, or `ASKED`."""
    wish: int
    """The new guarantees that its policy wants, if it is asked."""
    held: int
    most: int

    # A holder's
    own: int
    lost: int
    """The units that the incumbent has."""
    preempted: bool
    lent: int
    partners: int
    """How many buyers have its guarantees."""

    # A buyer's, with the terms of its `SecondaryProblem`
    uncovered: float
    delivered: int
    has_own_rule: bool
    needed: float
    """The opportunistic contracts that its own satisfaction rule asks for."""
    margin: float
    guaranteed_yield: float
    opportunistic_per_unit: float
    unserved_cost: float


class PairRow:
    guarantees: int
    partner: int
    """Along a holder's row: the buyers of its guarantees, in the order of their first."""

    # The ledger's totals
    guaranteed: float
    opportunistic: float
    penalty: float


@compiled
def deal_guarantees(
    traders: Table[TraderRow],
    seated: Ints,
    pairs: Table[PairRow],
    volumes: Ints,
    lots: Ints,
    deals: Ints,
    contents: Ints,
    levels: Targets,
    bounds: Floats,
    left: int,
    price: float,
    spot: float,
) -> int:
    """They last the `left` slots of the window. Programs are read from a `Rulebook`'s arrays."""
    first_buyer, buyers = pairs.shape
    wishes = np.empty(seated.size + buyers, np.int64)
    for k in range(wishes.size):
        sells = k < seated.size
        trader = traders[seated[k] if sells else first_buyer + k - seated.size]
        if trader.preempted:
            wishes[k] = 0
        elif trader.program == ASKED:
            wishes[k] = trader.wish
        else:
            seen = (price, spot, float(trader.own) if sells else trader.uncovered)
            wishes[k] = look_up(contents[trader.program], levels, bounds, left, seen, trader.held)
    count = _deal(wishes, seated, volumes[GUARANTEED], lots, deals)
    for deal in range(count):
        seller = deals[deal, 0]
        buyer = deals[deal, 1]
        units = deals[deal, 2]
        holder = traders[seller]
        pair = pairs[seller, buyer]
        if not pair.guarantees:
            pairs[seller, holder.partners].partner = buyer
            holder.partners += 1
        pair.guarantees += units
        pair.guaranteed += units * price * left
        holder.held += units
        traders[first_buyer + buyer].held += units
    return count


@compiled
def deal_opportunistic(
    traders: Table[TraderRow],
    seated: Ints,
    pairs: Table[PairRow],
    volumes: Ints,
    lots: Ints,
    deals: Ints,
    price: float,
) -> int:
    """Holders offer all that they have spare in this slot, and buyers want what they lack."""
    first_buyer, buyers = pairs.shape
    wishes = np.empty(seated.size + buyers, np.int64)
    for k in range(seated.size):
        trader = traders[seated[k]]
        trader.lent = trader.held
        wishes[k] = max(trader.most - trader.held - trader.own, 0)
    for k in range(buyers):
        trader = traders[first_buyer + k]
        trader.delivered = trader.held
        wishes[seated.size + k] = _lacking(trader, price)
    count = _deal(wishes, seated, volumes[OPPORTUNISTIC], lots, deals)
    for deal in range(count):
        seller = deals[deal, 0]
        buyer = deals[deal, 1]
        units = deals[deal, 2]
        pairs[seller, buyer].opportunistic += units * price
        traders[seller].lent += units
        traders[first_buyer + buyer].delivered += units
    return count


@compiled
def break_guarantees(
    traders: Table[TraderRow],
    seated: Ints,
    pairs: Table[PairRow],
    lots: Ints,
    deals: Ints,
    penalty: float,
) -> int:
    """Those that a holder has no room for are broken evenly over its buyers."""
    first_buyer = pairs.shape[0]
    count = 0
    for seller in seated:
        holder = traders[seller]
        broken = holder.held + holder.own - holder.most
        if broken <= 0:
            continue
        holder.lent -= broken
        shares = np.empty(holder.partners, np.int64)
        for k in range(shares.size):
            shares[k] = pairs[seller, pairs[seller, k].partner].guarantees
        ration(shares, broken, lots)
        for k in range(shares.size):
            if shares[k]:
                buyer = pairs[seller, k].partner
                traders[first_buyer + buyer].delivered -= shares[k]
                pairs[seller, buyer].penalty += shares[k] * penalty
                deals[count, 0] = seller
                deals[count, 1] = buyer
                deals[count, 2] = shares[k]
                count += 1
    return count


@subroutine
def _lacking(buyer: TraderRow, price: float) -> int:
    """The opportunistic contracts that it needs; none if going without would cost it less."""
    covered = buyer.guaranteed_yield * buyer.held
    needed = buyer.needed
    if not buyer.has_own_rule:  # it follows `in_expectation`
        needed = buyer.opportunistic_per_unit * (max(buyer.uncovered + buyer.margin, 0.0) - covered)
    count = max(math.ceil(needed - ROUNDING), 0)
    if buyer.unserved_cost == math.inf or not count:
        return count
    gained = min(max(buyer.uncovered - covered, 0.0), count / buyer.opportunistic_per_unit)
    return count if price <= buyer.unserved_cost * gained / count * (1 + ROUNDING) else 0


@subroutine
def _deal(wishes: Ints, seated: Ints, volumes: Ints, lots: Ints, deals: Ints) -> int:
    """`wishes` has those of the `seated`, and then the buyers'."""
    supply = wishes[: seated.size]
    demand = wishes[seated.size :]
    offered = total(supply)
    wanted = total(demand)
    volumes[_OFFERED] += offered
    volumes[_WANTED] += wanted
    volumes[_TRADED] += min(offered, wanted)
    count = match(supply, demand, lots, deals)
    for deal in range(count):
        deals[deal, 0] = seated[deals[deal, 0]]
    return count
