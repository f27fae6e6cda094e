"""The lease market's operators and their bids, and a regulator's answer."""

import math
from dataclasses import dataclass

import numpy as np

from bandmarket.simulator.processes import ar1_sum_outlook, ar1_sum_std
from bandmarket.simulator.rounding import ROUNDING


@dataclass(frozen=True)
class LeaseOperator:
    """An operator, whose revenue per slot with a channel is a Gaussian AR(1) process.

        x(t + 1) = a x(t) + (1 - a) mu + sigma sqrt(1 - a^2) e(t),    a = exp(-1 / tau),

    where each e(t) is standard normal. Money is in any one unit, and time is in slots.

    Parameters
    ----------
    mean : float
        Mean revenue per slot while it holds a channel (mu).
    std : float
        Standard deviation of one slot's revenue (sigma).
    time_constant : float
        Slots over which the autocorrelation falls to 1/e (tau); 0 for independent slots.
    bid_accuracy : float
        Correlation of its forecast with the coming epoch's revenue (rho), from 0 to 1.
    min_revenue : float
        Expected revenue per epoch that it needs in order to enter (lambda).
    max_lease : float
        The longest lease that it can afford, in slots (Lambda).
    foresight : bool
        False for a bidder that sees only the present, whose `bid_accuracy` then plays no part.
    bids_value : bool
        Whether it bids `average + rho (forecast - average)`, which is its expected revenue given
        the forecast, and abstains if that is negative. The forecast itself brings the winner's
        curse.
    min_profit : float or None
        Expected revenue less payments, per epoch, that it also needs in order to enter.
    max_licences : int
        The most channels that it bids for.
    licence_decay : float
        Its jth channel earns, and is bid for at, `licence_decay ** (j - 1)` of its first.
    """

    mean: float
    std: float
    time_constant: float
    bid_accuracy: float = 1.0
    min_revenue: float = 0.0
    max_lease: float = math.inf
    foresight: bool = True
    bids_value: bool = False
    min_profit: float | None = None
    max_licences: int = 1
    licence_decay: float = 1.0

    @property
    def min_lease(self) -> float:
        """The shortest whole lease that could pay, with one channel for nothing."""
        need = max(self.min_revenue, self.min_profit or 0.0)
        return max(1.0, float(np.ceil(need / self.mean / (1 + ROUNDING))))


@dataclass(frozen=True)
class LeaseChoice:
    """A regulator's answer.

    Attributes
    ----------
    lease : int or None
        The lease in slots, or None when no lease serves the regulator's purpose.
    real_lease : float or None
        The lease before rounding up, from the methods that treat it as a real number.
    """

    lease: int | None
    real_lease: float | None = None


def bid_spread(operator: LeaseOperator, lease: float) -> tuple[float, float]:
    """The spread of its first bid, and the revenue that one spread foretells."""
    if not operator.foresight:
        outlook = operator.std * ar1_sum_outlook(operator.time_constant, lease)
        return outlook, outlook
    spread = operator.std * ar1_sum_std(operator.time_constant, lease)
    foretold = operator.bid_accuracy * spread
    return (foretold if operator.bids_value else spread), foretold
