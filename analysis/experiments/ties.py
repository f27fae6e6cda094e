"""The one test for a tie, and the margin within which a lead does not matter."""

from bandmarket.analysis.runs.intervals import estimate
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.rounding import ROUNDING

USUAL_MARGIN = "0.5%"

_AMBIGUOUS = 0.1  # from which a plain number may as well be meant as a percentage


def is_tied(leads: Floats, size: float) -> bool:
    """Whether the leader's paired `leads` over a rival fail to show that it is ahead.

    It is ahead if their 95% interval is above zero, by more than the rounding of values of this
    `size`. A single lead is taken as exact.
    """
    lead = estimate(leads)
    least = lead.mean if leads.size == 1 else lead.low
    return least is None or not least > ROUNDING * size


def margin_of(given: float | str) -> float:
    """As a share, from "0.5%" or 0.005."""
    text = str(given).strip()
    is_percentage = text.endswith("%")
    try:
        amount = float(text.removesuffix("%"))
    except ValueError:
        raise ScenarioError(f"margin: must be a percentage, as in 0.5%, not {given!r}") from None
    if not 0 <= amount < 100:
        raise ScenarioError(f"margin: must be at least 0% and below 100%, not {text}")
    if is_percentage:
        return amount / 100
    if amount >= _AMBIGUOUS:
        meant = f"{amount:g}%"
        if amount < 1:
            meant += f" or {100 * amount:g}%"
        raise ScenarioError(f"margin: {text} could be a share or a percentage; write {meant}")
    return amount
