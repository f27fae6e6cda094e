"""A fallback for released plug-ins, whose keys could declare nothing and were known by name.

Add nothing here: a new key declares what it is.
"""

from bandmarket.simulator.quantities import Quantity

QUANTITIES = {
    **dict.fromkeys(
        ["lease", "max_lease", "length", "horizon", "stages", "start", "block"],
        Quantity.WHOLE_SLOTS,
    ),
    **dict.fromkeys(["time_constant", "cycle_period", "mean_on", "mean_off"], Quantity.REAL_SLOTS),
    **dict.fromkeys(["min_revenue", "min_profit"], Quantity.MONEY),
    **dict.fromkeys(["capacity", "stock"], Quantity.BANDWIDTH),
}

ENTRANTS_KEY = "operators"
