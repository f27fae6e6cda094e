"""When an agent that comes and goes is present."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

Spell = tuple[int, int]
"""The slot of an arrival, and the slot of the departure after it."""


def mean_slots(mean: float) -> float:
    """The mean of an exponential duration that is rounded up to whole slots."""
    return -1 / math.expm1(-1 / mean)


@dataclass(frozen=True)
class OnOff:
    """Alternating exponential durations, each rounded up to whole slots."""

    mean_on: float
    mean_off: float
    tails: float = 0.0
    """Above 0, durations are Weibull with shape 1 / (1 + tails), and the same means."""

    @property
    def share_on(self) -> float:
        return mean_slots(self.mean_on) / (mean_slots(self.mean_on) + mean_slots(self.mean_off))

    def duration(self, mean: float, draw: float) -> int:
        """A duration, from a unit exponential draw."""
        return max(1, math.ceil(mean * draw ** (1 + self.tails) / math.gamma(2 + self.tails)))

    def spells(self, rng: np.random.Generator, slot: int) -> Iterator[Spell]:
        """The spells from `slot` on, starting in the stationary state."""
        if rng.random() >= self.share_on:
            slot += self.duration(self.mean_off, rng.exponential())
        while True:
            stop = slot + self.duration(self.mean_on, rng.exponential())
            yield slot, stop
            slot = stop + self.duration(self.mean_off, rng.exponential())
