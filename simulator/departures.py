"""Ways in which a path can depart from what theory assumes. Each wraps another process."""

import math

import numpy as np

from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.processes import Process


class Correlated:
    """A mix of two standard paths. Agents who share the `common` one have this `correlation`."""

    def __init__(self, own: Process, common: Process, correlation: float):
        self._own = own
        self._common = common
        self._correlation = correlation

    def fill(self, out: Floats) -> None:
        common = np.empty_like(out)
        self._own.fill(out)
        self._common.fill(common)
        out *= math.sqrt(1 - self._correlation)
        out += math.sqrt(self._correlation) * common


class HeavyTailed:
    """A standard normal path made lognormal, still with mean 0 and variance 1."""

    def __init__(self, normal: Process, shape: float):
        self._normal = normal
        self._shape = shape

    def fill(self, out: Floats) -> None:
        self._normal.fill(out)
        shape = self._shape
        out[:] = np.expm1(shape * out - shape**2 / 2) / math.sqrt(math.expm1(shape**2))


class Rescaled:
    """A standard path, moved to `mean` and `std` and held above `floor`."""

    def __init__(self, standard: Process, mean: float, std: float, floor: float):
        self._standard = standard
        self._mean = mean
        self._std = std
        self._floor = floor

    def fill(self, out: Floats) -> None:
        self._standard.fill(out)
        np.maximum(self._mean + self._std * out, self._floor, out=out)


class Cycling:
    """A path times a sine wave about 1, which starts at `phase`, a share of its period."""

    def __init__(self, path: Process, swing: float, period: float, phase: float):
        self._path = path
        self._swing = swing
        self._period = period
        self._phase = phase
        self._slot = 0

    def fill(self, out: Floats) -> None:
        self._path.fill(out)
        turns = self._phase + np.arange(self._slot, self._slot + out.size) / self._period
        out *= 1 + self._swing * np.sin(2 * math.pi * turns)
        self._slot += out.size


class Shocked:
    """A path that is multiplied by `factor` once `calm` slots have passed."""

    def __init__(self, path: Process, factor: float, calm: int):
        self._path = path
        self._factor = factor
        self._calm = calm

    def fill(self, out: Floats) -> None:
        self._path.fill(out)
        out[self._calm :] *= self._factor
        self._calm = max(self._calm - out.size, 0)
