"""How a robust regulator ranks its choices."""

from typing import NamedTuple

import numpy as np

from bandmarket.simulator.compiled import Flags, Floats
from bandmarket.simulator.rounding import ROUNDING


class Merit(NamedTuple):
    """A choice's score over the possible markets, and the mean that breaks a tie on it."""

    score: float
    mean: float

    def beats(self, other: "Merit") -> bool:
        if self.score > other.score * (1 + ROUNDING):
            return True
        is_level = self.score >= other.score * (1 - ROUNDING)
        return is_level and self.mean > other.mean * (1 + ROUNDING)


def leaders(scores: Floats, means: Floats) -> Flags:
    """The choices that no other beats."""
    level = scores >= scores.max() - ROUNDING * abs(scores.max())
    highest = np.max(means[level])
    return level & (means >= highest - ROUNDING * abs(highest))
