"""Reading the distribution of a random draw."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import scipy

from bandmarket.scenarios.durations import Duration, is_duration
from bandmarket.scenarios.overrides import parse_value
from bandmarket.scenarios.rates import Rate, alike, is_rate
from bandmarket.simulator.errors import ScenarioError

Draw = Callable[[np.random.Generator], Any]

_FORMS = (
    "+-20%, uniform:LOW:HIGH, normal:MEAN:STD, normal:MEAN:STD:LOW:HIGH or choice:A,B,C; "
    "times:DISTRIBUTION makes any of them a factor"
)


@dataclass(frozen=True)
class Relative:
    """A draw of the factor by which a central estimate is multiplied."""

    factor: Draw

    def __call__(self, rng: np.random.Generator) -> Any:
        return self.factor(rng)


@dataclass(frozen=True)
class Continuous:
    """A draw of any number in a range. With a `unit` such as "year", it is a length of time."""

    draw: Draw
    unit: str = ""
    rate: Rate | None = None
    """If the numbers are rates, one that is in their unit."""

    def __call__(self, rng: np.random.Generator) -> Any:
        return self.draw(rng)


def law(key: str, given: str | Draw) -> Draw:
    """From a function of a NumPy generator, or from text such as `+-20%` or `uniform:0.8:1.2`."""
    if callable(given):
        return given
    name, _, rest = str(given).partition(":")
    if spread := re.fullmatch(r"\s*(?:\+/?-|\u00b1)\s*(\d*\.?\d+)\s*(%?)\s*", str(given)):
        if not spread[2] or float(spread[1]) > 100:
            raise ScenarioError(f"{key}: '{given}' must be a percentage up to 100, as in +-20%")
        share = float(spread[1]) / 100
        return Relative(lambda rng: rng.uniform(1 - share, 1 + share))
    if name.strip() == "times":
        factor = law(key, rest)
        if isinstance(factor, Continuous) and (factor.unit or factor.rate):
            raise ScenarioError(f"{key}: in '{given}', a factor has no unit")
        return Relative(factor)
    if name.strip() == "choice":
        if not (values := values_in(key, rest)):
            raise ScenarioError(f"{key}: '{given}' has no values; write choice:A,B,C")
        return lambda rng: values[rng.integers(len(values))]
    terms = rest.split(":")
    if any(map(is_rate, terms)):
        return _of_rates(key, given, name.strip(), terms)
    if not any(map(is_duration, terms)):
        return Continuous(_continuous(key, given, name.strip(), numbers_in(terms)))
    try:
        lengths = [Duration.of(each) for each in terms]
    except ValueError as error:
        raise ScenarioError(f"{key}: in '{given}', {error}") from None
    one = Duration(Fraction(1), lengths[0].unit)
    amounts = [float(each.over(one)) for each in lengths]
    return Continuous(_continuous(key, given, name.strip(), amounts), one.unit)


def _of_rates(key: str, given: str, name: str, terms: list[str]) -> Continuous:
    try:
        rates = alike(terms)
    except ValueError as error:
        raise ScenarioError(f"{key}: in '{given}', {error}") from None
    amounts = [each.amount for each in rates]
    return Continuous(_continuous(key, given, name, amounts), rate=rates[0])


def _continuous(key: str, given: str, name: str, numbers: list[float]) -> Draw:
    match name, numbers:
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
    raise ScenarioError(f"{key}: '{given}' is not a distribution to draw from; write {_FORMS}")


def truncated_normal(level: Any, mean: float, std: float, low: float, high: float) -> Any:
    """The quantile `level` of a normal that is kept between `low` and `high`."""
    # In a far tail, the plain formula has no digits left.
    if low < high and not low <= mean <= high:
        ends = (low - mean) / std, (high - mean) / std
        return np.clip(scipy.stats.truncnorm.ppf(level, *ends, mean, std), low, high)
    bottom, top = scipy.special.ndtr([(low - mean) / std, (high - mean) / std])
    return np.clip(mean + std * scipy.special.ndtri(bottom + level * (top - bottom)), low, high)


def values_in(key: str, text: str) -> list[Any]:
    pieces = [""]
    depth = 0
    quote = ""
    for letter in text:
        if letter == "," and not (depth or quote):
            pieces.append("")
            continue
        pieces[-1] += letter
        if letter == quote or (letter in "\"'" and not quote):
            quote = "" if quote else letter
        elif not quote and letter in "[{":
            depth += 1
        elif not quote and letter in "]}":
            depth -= 1
    if any(map(str.strip, pieces)) and not all(map(str.strip, pieces)):
        raise ScenarioError(f"{key}: '{text}' has an empty value")
    return [parse_value(piece) for piece in pieces if piece.strip()]


def numbers_in(texts: list[str]) -> list[float]:
    """All of them, or none if any is not a finite number."""
    try:
        numbers = [float(each) for each in texts]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []
