"""The one test for a tie."""

from bandmarket.analysis.runs.intervals import estimate
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.rounding import ROUNDING


def is_tied(leads: Floats, size: float) -> bool:
    """Whether the leader's paired `leads` over a rival fail to show that it is ahead.

    It is ahead if their 95% interval is above zero, by more than the rounding of values of this
    `size`. A single lead is taken as exact.
    """
    lead = estimate(leads)
    least = lead.mean if leads.size == 1 else lead.low
    return least is None or not least > ROUNDING * size
