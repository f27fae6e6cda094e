"""Stochastic processes. A path is the same however it is cut into pieces."""

import math
from functools import lru_cache
from typing import Protocol

import numpy as np

from bandmarket.simulator.compiled import Floats, compiled

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


class Process(Protocol):
    def fill(self, out: Floats) -> None:
        """Write the next `len(out)` slots of the path."""


class AR1:
    """A stationary Gaussian AR(1) path, whose autocorrelation is exp(-1 / time_constant)."""

    def __init__(self, mean: float, std: float, time_constant: float, rng: np.random.Generator):
        self._mean = float(mean)
        self._memory = autocorrelation(time_constant)
        self._shock = float(std)
        if time_constant:
            self._shock *= math.sqrt(-math.expm1(-2 / time_constant))
        self._deviation = std * rng.standard_normal()
        self._rng = rng

    def fill(self, out: Floats) -> None:
        self._deviation = _fill_ar1(
            out, self._rng, self._mean, self._memory, self._shock, self._deviation, floor=-math.inf
        )


class ClippedNormal:
    """Independent normal draws, with negative ones raised to zero."""

    def __init__(self, mean: float, std: float, rng: np.random.Generator):
        self._mean = float(mean)
        self._std = float(std)
        self._rng = rng

    def fill(self, out: Floats) -> None:
        _fill_ar1(out, self._rng, self._mean, memory=0.0, shock=self._std, deviation=0.0, floor=0.0)


@compiled
def _fill_ar1(
    out: Floats,
    rng: np.random.Generator,
    mean: float,
    memory: float,
    shock: float,
    deviation: float,
    floor: float,
) -> float:
    """Go on with an AR(1) path from `deviation`, held above `floor`, and return its last."""
    for slot in range(out.size):
        deviation = memory * deviation + shock * rng.standard_normal()
        out[slot] = max(mean + deviation, floor)
    return deviation


@lru_cache(maxsize=4096)
def clipped_moments(mean: float, std: float, top: float) -> tuple[float, float, float]:
    """The mean, standard deviation and skewness of a normal clipped to [0, `top`]."""
    centre = min(max(mean, 0.0), top)  # moments about this point do not cancel
    if std == 0 or abs(mean - centre) > 8 * std:
        return centre, 0.0, 0.0
    low = max(-mean / std, -10.0)
    high = min((top - mean) / std, 10.0)
    z = np.concatenate((low + (high - low) * (_NODES + 1) / 2, np.array([low, high])))
    mass = np.empty(z.size)
    mass[:-2] = _WEIGHTS * (high - low) / 2 * np.exp(-(z[:-2] ** 2) / 2) / math.sqrt(2 * math.pi)
    mass[-2] = math.erfc(-low / math.sqrt(2)) / 2
    mass[-1] = math.erfc(high / math.sqrt(2)) / 2
    offsets = z - min(max(0.0, low), high)
    shift = float(mass @ offsets)
    spread = math.sqrt(mass @ (offsets - shift) ** 2)
    skewness = float(mass @ (offsets - shift) ** 3) / spread**3
    return centre + std * shift, std * spread, skewness


def autocorrelation(time_constant: float) -> float:
    """The lag-1 autocorrelation of an AR(1) path."""
    return math.exp(-1 / time_constant) if time_constant else 0.0


def time_constant_of(autocorrelation: float) -> float:
    """The inverse of `autocorrelation`."""
    return -1 / math.log(autocorrelation) if autocorrelation else 0.0


@lru_cache(maxsize=4096)  # a search asks for each operator's more than once
def ar1_sum_std(time_constant: float, slots: float) -> float:
    """The standard deviation of the sum of `slots` slots of a unit-variance AR(1) path.

    The variance is T + 2a (g(hT) - T g(h)) / (1 - a)^2, with h = 1 / time_constant, a = exp(-h)
    and g(x) = exp(-x) - 1 + x. Unlike the textbook form, this keeps its digits as a nears 1.
    """
    if time_constant < 1e-2:
        return math.sqrt(slots)
    h = 1 / time_constant
    excess = slots**2 * _curvature(h * slots) - slots * _curvature(h)
    return math.sqrt(slots + 2 * math.exp(-h) * excess * (h / math.expm1(-h)) ** 2)


def _curvature(x: float) -> float:
    """(exp(-x) - 1 + x) / x^2, by its series where the difference would lose digits."""
    if x > 0.01:
        return (math.expm1(-x) + x) / x**2
    return (1 - x / 3 * (1 - x / 4 * (1 - x / 5 * (1 - x / 6 * (1 - x / 7))))) / 2


def ar1_sum_outlook(time_constant: float, slots: float) -> float:
    """How far the next `slots` slots' sum is expected to move per unit of present deviation."""
    if time_constant < 1e-2:
        return 0.0
    h = 1 / time_constant
    return math.exp(-h) * math.expm1(-h * slots) / math.expm1(-h)
