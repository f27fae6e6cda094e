"""Numbers and lists as they read in a sentence or a table."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import is_dataclass

from bandmarket.simulator.rounding import ROUNDING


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


def percent(share: float) -> str:
    """A share to two significant figures, or to the nearest whole percent."""
    if abs(share) < ROUNDING:
        return "0%"
    if abs(share) < 1e-5:
        return "<0.001%"
    return f"{number(100 * share, 2)}%"


def how_often(share: float) -> str:
    """A whole percent, but never "0%" or "100%" for what sometimes goes the other way."""
    if 0 < share < 0.01:
        return "<1%"
    if 0.99 < share < 1:
        return ">99%"
    return f"{share:.0%}"


def joined(labels: Sequence[str], most: int = 6) -> str:
    """A list of labels that may hold commas themselves."""
    if len(labels) > most:
        labels = [*labels[:most], "..."]
    return "; ".join(labels)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 4) -> str:
    """'a, b and c', or the first few and how many more."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def uncapitalised(label: str) -> str:
    """A label as it reads within a sentence. An abbreviation keeps its capitals."""
    if label[1:2].isupper():
        return label
    return label[:1].lower() + label[1:]


def spelt(value: object) -> str:
    """A setting's value as a label: `fixed(lease=400)` for a policy with options."""
    if isinstance(value, Mapping):
        keys = [f"{key}={spelt(each)}" for key, each in value.items() if key != "name"]
        return f"{value.get('name', '')}({', '.join(keys)})"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(spelt, value))}]"
    if isinstance(value, bool | None):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, str | int) or is_dataclass(type(value)):
        return str(value)
    return getattr(value, "__name__", type(value).__name__)


def who_enters(entrants: int, operators: int) -> str:
    if not entrants:
        return "no operator enters"
    if entrants == operators:
        return {1: "the operator enters", 2: "both operators enter"}.get(
            operators, f"all {operators:,} operators enter"
        )
    return f"{entrants:,} of {operators:,} operators enter{'s' if entrants == 1 else ''}"


def change(new: float, old: float) -> str:
    """Such as "4.2% less"; empty if there is no base for a share."""
    if old <= 0:
        return ""
    if abs(new / old - 1) < ROUNDING:
        return "the same"
    direction = "more" if new > old else "less"
    return f"{percent(abs(new / old - 1))} {direction}"


def interval(
    mean: float,
    low: float | None,
    high: float | None,
    signed: bool = False,
    unit: str | None = None,
) -> str:
    """A simulated figure with its 95% interval, which one replication does not give."""

    def told(value: float) -> str:
        sign = "+" if signed and value > 0 else ""
        return sign + number(value, 3)

    figure = f"{told(mean)} {unit or ''}".strip()
    if low is None or high is None:
        return f"{figure} (one replication, so no interval)"
    return f"{figure} (95% interval {told(low)} to {told(high)})"
