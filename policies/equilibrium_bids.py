"""The equilibrium of a pay-as-bid auction among identical bidders for one licence each."""

import numpy as np
import scipy
from scipy import special

from bandmarket.policies.bidding import Auction, Formula, follows

_GRID = np.linspace(-8, 8, 8001)


class EquilibriumBidder:
    """It shades its value as far as is best, if its rivals are like it and do the same.

    With Y the Mth highest of its N - 1 rivals' values, G its distribution and r the reserve (or 0),
    a bidder with value v >= r bids

        E[max(Y, r) | Y < v] = v - (integral of G from r to v) / G(v).

    The regulator then expects the same income as from `Value` bidders at a uniform price: revenue
    equivalence. A value below r is bid as it is, and loses.
    """

    def expect(
        self, mean: float, spread: float, skew: float, bidders: int, licences: int, reserve: float
    ) -> None:
        """Learn the distribution of everyone's value: normal, but for a small `skew`."""
        self._floor = max(reserve, 0.0)
        if bidders <= licences or not spread or not licences:
            self._values = np.array([self._floor, max(mean, self._floor)])
            self._bids = self._values if bidders > licences else np.full(2, self._floor)
            return
        values = mean + spread * _GRID
        self._values = np.append(self._floor, values[values > self._floor])
        z = (self._values - mean) / spread
        above = special.ndtr(-z) + skew / 6 * (z * z - 1) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        wins = special.bdtr(licences - 1, bidders - 1, above.clip(0, 1))
        wins[z < _GRID[0]] = 0.0
        area = scipy.integrate.cumulative_trapezoid(wins, self._values, initial=0)
        shading = np.divide(area, wins, out=np.zeros_like(area), where=wins > 1e-200)
        self._bids = np.maximum.accumulate(np.maximum(self._values - shading, self._floor))

    @follows(Formula(by_value=True, in_equilibrium=True))
    def bid(self, auction: Auction) -> float:
        return np.minimum(auction.value, np.interp(auction.value, self._values, self._bids))
