"""Reading the values of a grid's axis, and the law of a random draw."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from scipy import special, stats

from bandmarket.scenarios.overrides import parse_value
from bandmarket.scenarios.words import spelt
from bandmarket.simulator.errors import ScenarioError

MAX_POINTS = 200_000

Draw = Callable[[np.random.Generator], Any]

_LAWS = "uniform:LOW:HIGH, normal:MEAN:STD, normal:MEAN:STD:LOW:HIGH or choice:A,B,C"


def axis(key: str, given: Any) -> list[Any]:
    """From a list, or from the text `a,b,c`, `low:high:count` or `low:high:count:log`."""
    if isinstance(given, str):
        if span := re.fullmatch(r"\s*(\d+\.?\d*)\s*(?:-|\u2013|\.\.+|to)\s*(\d+\.?\d*)\s*", given):
            low, high = span[1].rstrip("."), span[2]
            count = abs(int(high) - int(low)) + 1 if (low + high).isdigit() else 5
            raise ScenarioError(
                f"{key}: '{given}' is not a range; write low:high:count, as in {low}:{high}:{count}"
            )
        values = (
            _range(key, given)
            if re.fullmatch(r"[-+.\d\s][^,]*:[^,]*", given)
            else _list(key, given)
        )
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


def law(key: str, given: str | Draw) -> Draw:
    """From a function of a NumPy generator, or from text such as `uniform:0.8:1.2`."""
    if callable(given):
        return given
    name, _, rest = str(given).partition(":")
    if name.strip() == "choice":
        values = axis(key, _list(key, rest))
        return lambda rng: values[rng.integers(len(values))]
    match name.strip(), _numbers(rest.split(":")):
        case ("uniform", [low, high]) | ("normal", [_, _, low, high]) if low > high:
            raise ScenarioError(f"{key}: in '{given}', low ({low:g}) exceeds high ({high:g})")
        case "normal", [_, std, *ends] if len(ends) in (0, 2) and (std < 0 or (ends and not std)):
            raise ScenarioError(f"{key}: in '{given}', the standard deviation must be above 0")
        case "uniform", [low, high]:
            return lambda rng: rng.uniform(low, high)
        case "normal", [mean, std]:
            return lambda rng: rng.normal(mean, std)
        case "normal", [mean, std, low, high]:
            return lambda rng: float(truncated_normal(rng.random(), mean, std, low, high))
    raise ScenarioError(f"{key}: '{given}' is not a law to draw from; write {_LAWS}")


def truncated_normal(level: Any, mean: float, std: float, low: float, high: float) -> Any:
    """The quantile `level` of a normal that is kept between `low` and `high`."""
    if (
        low < high and not low <= mean <= high
    ):  # in a far tail, the plain formula has no digits left
        ends = (low - mean) / std, (high - mean) / std
        return np.clip(stats.truncnorm.ppf(level, *ends, mean, std), low, high)
    bottom, top = special.ndtr([(low - mean) / std, (high - mean) / std])
    return np.clip(mean + std * special.ndtri(bottom + level * (top - bottom)), low, high)


def _list(key: str, text: str) -> list[Any]:
    pieces, depth, quote = [""], 0, ""
    for letter in text:
        if letter == "," and not (depth or quote):
            pieces.append("")
            continue
        pieces[-1] += letter
        if letter == quote or (letter in "\"'" and not quote):
            quote = "" if quote else letter
        elif not quote:
            depth += (letter in "[{") - (letter in "]}")
    if any(map(str.strip, pieces)) and not all(map(str.strip, pieces)):
        raise ScenarioError(f"{key}: '{text}' has an empty value")
    return [parse_value(piece) for piece in pieces if piece.strip()]


def _range(key: str, text: str) -> list[Any]:
    parts = text.split(":")
    geometric = parts[-1].strip() == "log"
    match _numbers(parts[:-1] if geometric else parts):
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


def _numbers(texts: list[str]) -> list[float]:
    """All of them, or none if any is not a finite number."""
    try:
        numbers = [float(each) for each in texts]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []
