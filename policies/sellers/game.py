"""The game among the sellers now present, and a plan of offers for it."""

from dataclasses import dataclass

import numpy as np

from bandmarket.simulator.compiled import Floats, Ints

NEGLIGIBLE = 1e-12
"""A stock below this share of the demand at price zero counts as none."""


@dataclass(frozen=True)
class Game:
    """Sellers with `stocks` (Q) and `stages` left, facing price = intercept - slope * offers.

    A unit leased with n stages of its seller's period left earns n times that stage's price.
    """

    stocks: tuple[float, ...]
    stages: tuple[int, ...]
    intercept: float
    """C0."""
    slope: float
    """C1."""

    @property
    def unit(self) -> float:
        """The demand at price zero. The compiled solvers take it, and the intercept, as 1."""
        return self.intercept / self.slope

    def scaled(self) -> tuple[Floats, Ints]:
        stocks = np.array(self.stocks, dtype=float) / self.unit
        stocks[stocks < NEGLIGIBLE] = 0.0
        return stocks, np.array(self.stages, dtype=np.int64)

    def weights(self) -> Floats:
        """The stages for which a unit is paid, as [seller, stage]."""
        return np.maximum(np.subtract.outer(self.stages, np.arange(max(self.stages))), 0.0)


@dataclass(frozen=True)
class Offers:
    game: Game
    amounts: Floats
    """As [seller, stage], up to the end of the longest period."""
    reserve: float | None = None
    """What the longer of two sellers holds back for its time alone, in the paper's scheme."""

    @property
    def prices(self) -> Floats:
        return np.maximum(self.game.intercept - self.game.slope * self.amounts.sum(axis=0), 0.0)

    @property
    def revenues(self) -> Floats:
        return (self.amounts * self.game.weights()) @ self.prices
