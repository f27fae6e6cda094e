"""Independent stretches of an AR(1) path, laid end to end."""

import math

import numpy as np

from bandmarket.simulator.compiled import Floats, compiled
from bandmarket.simulator.processes import autocorrelation


class RestartingAR1:
    """A stationary path with mean 0 and variance 1, which forgets its past every `length` slots."""

    def __init__(self, time_constant: float, length: int, rng: np.random.Generator):
        self._memory = autocorrelation(time_constant)
        self._length = length
        self._rng = rng
        self._place = 0
        self._last = 0.0

    def fill(self, out: Floats) -> None:
        self._last = _fill(out, self._rng, self._memory, self._length, self._place, self._last)
        self._place = (self._place + out.size) % self._length


@compiled
def _fill(
    out: Floats, rng: np.random.Generator, memory: float, length: int, place: int, last: float
) -> float:
    shock = math.sqrt(1 - memory**2)
    for slot in range(out.size):
        draw = rng.standard_normal()
        last = memory * last + shock * draw if place else draw
        out[slot] = last
        place += 1
        if place == length:
            place = 0
    return last
