"""What joins a band's parts within a slot, compiled: bandwidth into units and needs, and back.

`demands` is [agent, slot], with the present slot at `place`. The holders come first in it, as they
do among the `traders`. `secondaries` and `buyers` have the same agents in the same order.
"""

import math

from bandmarket.policies.contracts.dealing import TraderRow
from bandmarket.policies.sellers.floor_rows import BuyerRow
from bandmarket.simulator.compiled import Floats, Ints, compiled
from bandmarket.simulator.rounding import ROUNDING
from bandmarket.simulator.tables import Table


class SecondaryRow:
    column: int
    """Its place in `demands`."""
    trader: int
    """Its place among the `traders`."""
    contracted: float
    on_leases: float
    on_contracts: float
    covered: float
    """What it served on both in the last slot."""


@compiled
def reveal(
    demands: Floats,
    place: int,
    secondaries: Table[SecondaryRow],
    buyers: Table[BuyerRow],
    traders: Table[TraderRow],
    seated: Ints,
    unit: float,
) -> None:
    """Tell the traders their demands, in units."""
    for k in seated:
        holder = traders[k]
        holder.preempted = holder.lost == holder.most
        holder.own = min(holder.lost + math.ceil(demands[k, place] / unit - ROUNDING), holder.most)
    for k in range(len(secondaries)):
        uncovered = demands[secondaries[k].column, place] - buyers[k].leased
        traders[secondaries[k].trader].uncovered = uncovered / unit if uncovered > 0 else 0.0


@compiled
def count_contracts(
    secondaries: Table[SecondaryRow],
    traders: Table[TraderRow],
    seated: Ints,
    unit: float,
    lent: Floats,
) -> None:
    """Turn the units under contract into bandwidth."""
    for k in seated:
        lent[k] = traders[k].lent * unit
    for k in range(len(secondaries)):
        secondaries[k].contracted = traders[secondaries[k].trader].delivered * unit


@compiled
def find_needs(
    demands: Floats,
    place: int,
    secondaries: Table[SecondaryRow],
    buyers: Table[BuyerRow],
    width: float,
) -> None:
    """The demand that each one's leases and contracts leave, in a band of such channels."""
    for k in range(len(secondaries)):
        each = secondaries[k]
        rest = demands[each.column, place] - buyers[k].leased - each.contracted
        buyers[k].need = rest if rest > ROUNDING * width else 0.0


@compiled
def serve(
    demands: Floats,
    place: int,
    secondaries: Table[SecondaryRow],
    buyers: Table[BuyerRow],
    width: float,
) -> None:
    """Serve on leases and contracts, and leave in `demands` what is left for the pool."""
    for k in range(len(secondaries)):
        each = secondaries[k]
        demand = demands[each.column, place]
        on_leases = min(demand, buyers[k].leased)
        on_contracts = min(demand - on_leases, each.contracted)
        each.on_leases += on_leases
        each.on_contracts += on_contracts
        each.covered = on_leases + on_contracts
        rest = demand - on_leases - on_contracts
        demands[each.column, place] = rest if rest > ROUNDING * width else 0.0
