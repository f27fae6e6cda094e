"""The game among the sellers now present, and a plan of offers for it."""

from dataclasses import dataclass

import numpy as np

from bandmarket.simulator.compiled import Floats, Ints

NEGLIGIBLE = 1e-12
"""A stock below this share of the demand at price zero counts as none."""


@dataclass(frozen=True)
class Game:
    """A dynamic Cournot game among sellers with limited stocks of bandwidth.

    Seller k has N[k] stages left and offers d[k, t] in stage t, counted from 0. The price follows a
    linear inverse demand, and a unit is paid that price in each stage left of its seller's period:

        p[t] = max(C0 - C1 * sum_k d[k, t], 0)
        R[k] = sum_t (N[k] - t) * p[t] * d[k, t],   with d >= 0 and sum_t d[k, t] <= Q[k]

    Parameters
    ----------
    stocks : tuple of float
        Q, the bandwidth that each seller has left to lease.
    stages : tuple of int
        N, the stages that each has left, including this one.
    intercept : float
        C0, the price when nothing is offered, in money per unit of bandwidth and stage.
    slope : float
        C1, how far the price falls for each unit of bandwidth offered.

    References
    ----------
    Fan, Chen, Jiang, An, Yang and Xing, "Dynamic Spectrum Leasing with Two Sellers".
    """

    stocks: tuple[float, ...]
    stages: tuple[int, ...]
    intercept: float
    slope: float

    @property
    def unit(self) -> float:
        """The demand at price zero. The compiled solvers take it, and the intercept, as 1."""
        return self.intercept / self.slope

    def scaled(self) -> tuple[Floats, Ints]:
        """The stocks as shares of `unit`, and the stages left, for the compiled solvers."""
        unit = self.intercept / self.slope
        stocks = [each / unit if each / unit >= NEGLIGIBLE else 0.0 for each in self.stocks]
        return np.array(stocks), np.array(self.stages, dtype=np.int64)

    def weights(self) -> Floats:
        """The stages for which a unit is paid, as [seller, stage]."""
        return np.maximum(np.subtract.outer(self.stages, np.arange(max(self.stages))), 0.0)


@dataclass(frozen=True)
class Offers:
    """Every seller's plan in a `Game`, which is what the solvers return.

    Attributes
    ----------
    game : Game
        The game that is played.
    amounts : ndarray
        The bandwidth offered, as [seller, stage], up to the end of the longest period.
    reserve : float or None
        The bandwidth that the longer of two sellers commits to its time alone; see `equilibrium`.
    prices : ndarray
        Each stage's price, in money per unit of bandwidth and stage.
    revenues : ndarray
        Each seller's revenue from the whole plan, in money.
    """

    game: Game
    amounts: Floats
    reserve: float | None = None

    @property
    def prices(self) -> Floats:
        return np.maximum(self.game.intercept - self.game.slope * self.amounts.sum(axis=0), 0.0)

    @property
    def revenues(self) -> Floats:
        return (self.amounts * self.game.weights()) @ self.prices
