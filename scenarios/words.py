"""Numbers and lists as they read in a sentence or a table."""

import math
from collections.abc import Sequence


def number(value: float | None, digits: int = 4) -> str:
    """`value` to about `digits` significant figures, with thousands separated."""
    if value is None:
        return "-"
    if value == 0:
        return "0"
    value = float(f"{value:.12g}")  # so that 0.999... has the digits of 1
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.3g}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 4) -> str:
    """'a, b and c', or the first few and how many more."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def who_enters(entrants: int, operators: int) -> str:
    if not entrants:
        return "no operator enters"
    if entrants == operators:
        return {1: "the operator enters", 2: "both operators enter"}.get(
            operators, f"all {operators:,} operators enter"
        )
    return f"{entrants:,} of {operators:,} operators enter{'s' if entrants == 1 else ''}"


def misjudged(utilization: float, entry: str) -> str:
    """What a regulator with wrong estimates expects."""
    return (
        f"On its estimates the regulator expects utilization {number(utilization)}, and that "
        f"{entry}. The table has the true figures."
    )
