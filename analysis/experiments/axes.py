"""Reading the values of a grid's axis."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from bandmarket.scenarios.durations import Duration, is_duration
from bandmarket.scenarios.laws import numbers_in, values_in
from bandmarket.scenarios.rates import alike, is_rate
from bandmarket.scenarios.words import spelt
from bandmarket.simulator.errors import ScenarioError

MAX_POINTS = 200_000


def axis(key: str, given: Any) -> list[Any]:
    """From a list, or from the text `a,b,c`, `low:high:count` or `low:high:count:log`."""
    if isinstance(given, str):
        if span := re.fullmatch(r"\s*(\d+\.?\d*)\s*(?:-|\u2013|\.\.+|to)\s*(\d+\.?\d*)\s*", given):
            low = span[1].rstrip(".")
            high = span[2]
            count = abs(int(high) - int(low)) + 1 if (low + high).isdigit() else 5
            raise ScenarioError(
                f"{key}: '{given}' is not a range; write low:high:count, as in {low}:{high}:{count}"
            )
        if re.fullmatch(r"[-+.\d\s][^,]*:[^,]*", given):
            values = _range(key, given)
        else:
            values = values_in(key, given)
    elif isinstance(given, Iterable) and not isinstance(given, Mapping):
        taken = zip(range(MAX_POINTS + 1), given, strict=False)
        values = [each.item() if isinstance(each, np.generic) else each for _, each in taken]
    else:
        raise ScenarioError(f"{key}: needs a list of values, not {given!r}")
    if not values:
        raise ScenarioError(f"{key}: has no values; write {key}=a,b,c or {key}=low:high:count")
    seen = set()
    for value in values:
        if isinstance(value, float) and not math.isfinite(value):
            raise ScenarioError(f"{key}: {value} is not a finite number")
        if spelt(value) in seen:
            raise ScenarioError(f"{key}: has the value {spelt(value)} twice")
        seen.add(spelt(value))
    return values


def axes_of(vary: Mapping[str, object]) -> dict[str, list[object]]:
    return {key: axis(key, values) for key, values in vary.items()}


def cell(value: object) -> float | str:
    """A setting as a table holds it: a number, or else text."""
    if isinstance(value, int | float) and type(value) in (int, float) and math.isfinite(value):
        return value
    return spelt(value)


def positions(values: Sequence[Any]) -> tuple[list[Any], str] | None:
    """Where values lie on a figure's axis, and in which unit if any. None if they are names."""
    if not any(isinstance(each, str) for each in values):
        return list(values), ""
    try:
        if all(map(is_rate, values)):
            rates = alike(list(values))
            return [each.amount for each in rates], rates[0].unit
        lengths = [Duration.of(str(each)) for each in values]
    except ValueError:
        return None
    ones = [Duration(Fraction(1), each.unit) for each in lengths]
    one = min(ones, key=lambda each: each.over(ones[0]))
    return [float(each.over(one)) for each in lengths], f"{one.unit}s"


def _range_of_durations(key: str, low: str, high: str, *rest: str) -> list[str]:
    try:
        first = Duration.of(low)
        last = Duration.of(high)
    except ValueError as error:
        raise ScenarioError(f"{key}: {error}") from None
    if first.unit != last.unit:
        raise ScenarioError(f"{key}: write both ends of the range in one unit, as in 2y:10y:5")
    amounts = _range(key, ":".join([str(float(first.amount)), str(float(last.amount)), *rest]))
    return [str(Duration(Fraction(each), first.unit)) for each in amounts]


def _range_of_rates(key: str, low: str, high: str, *rest: str) -> list[str]:
    try:
        first, last = alike([low, high])
    except ValueError as error:
        raise ScenarioError(f"{key}: {error}") from None
    amounts = _range(key, ":".join([str(first.amount), str(last.amount), *rest]))
    return [str(first._replace(amount=each)) for each in amounts]


def _range(key: str, text: str) -> list[Any]:
    parts = text.split(":")
    if len(parts) > 2 and any(map(is_rate, parts[:2])):
        return _range_of_rates(key, *parts)
    if len(parts) > 2 and any(map(is_duration, parts[:2])):
        return _range_of_durations(key, *parts)
    geometric = parts[-1].strip() == "log"
    match numbers_in(parts[:-1] if geometric else parts):
        case [low, high, count] if count.is_integer() and count >= 0:
            pass
        case _:
            raise ScenarioError(
                f"{key}: '{text}' is not a range; write low:high:count, as in 1:4:7"
            )
    if count > MAX_POINTS:
        raise ScenarioError(
            f"{key}: has {count:,.0f} values; a sweep can have {MAX_POINTS:,} points"
        )
    if geometric and min(low, high) <= 0:
        raise ScenarioError(f"{key}: a log range needs ends above 0, not '{text}'")
    spaced = (np.geomspace if geometric else np.linspace)(low, high, int(count))
    negligible = 0.0 if geometric else 1e-13 * abs(high - low)
    values = [float(f"{each:.12g}") if abs(each) > negligible else 0.0 for each in spaced]
    return [int(each) for each in values] if all(each.is_integer() for each in values) else values
