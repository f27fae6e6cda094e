"""Student intervals over independent replications."""

import math

import numpy as np
from scipy import special

from bandmarket.markets.protocol import Estimate
from bandmarket.simulator.compiled import Floats


def estimate(values: Floats) -> Estimate:
    """The mean of the values that are not NaN, and its 95% interval."""
    values = values[~np.isnan(values)]
    if values.size < 2:
        return Estimate(float(values[0]) if values.size else math.nan, None, None)
    mean = float(values.mean())
    margin = half_width(float(values.std(ddof=1)), values.size)
    return Estimate(mean, mean - margin, mean + margin)


def half_width(std: float, count: int, risk: float = 0.05) -> float:
    """Half the interval that misses the true mean with probability `risk`."""
    return float(special.stdtrit(count - 1, 1 - risk / 2)) * std / math.sqrt(count)
