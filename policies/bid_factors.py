"""Scaling a bidder's bids: its first by one factor, and its later ones by another."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bandmarket.simulator.compiled import Floats

GRID = tuple(step / 20 for step in range(25))
"""The factors that a bidder considers: twentieths, from 0 to 1.2."""


class Factors(NamedTuple):
    """What a bidder multiplies its bids by. Each bid is then held at or below the one before."""

    first: float = 1.0
    later: float = 1.0

    def by_licence(self, licences: int) -> Floats:
        factors = np.full(licences, self.later)
        factors[:1] = self.first
        return factors


UNSCALED = Factors()


def scaled_lines(mean: Floats, spread: Floats, factors: Sequence[Factors]) -> tuple[Floats, Floats]:
    """Bids `mean + spread * z`, as [bidder, licence], after each bidder's `factors`."""
    scales = np.array([each.by_licence(mean.shape[1]) for each in factors]).reshape(mean.shape)
    made = np.isfinite(mean)
    made[:, 1:] &= scales[:, 1:] > 0
    return np.multiply(mean, scales, out=np.full(mean.shape, -np.inf), where=made), spread * scales
