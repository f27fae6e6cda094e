"""From traffic in a DataFrame to an answer. This is how the bundled synthetic trace was made."""

import numpy as np
import pandas as pd
from scipy import signal

import bandmarket as bm


def synthetic_traffic() -> pd.DataFrame:
    """Four weeks of hourly load at four sites, each with its own busy hour."""
    rng, hours = np.random.default_rng(0), np.arange(28 * 24)
    sites = {"harbour": (100, 11), "campus": (95, 14), "old-town": (105, 18), "suburb": (90, 21)}
    columns = {}
    for site, (mean, busiest) in sites.items():
        day = 1 + 0.4 * np.cos(2 * np.pi * (hours - busiest) / 24)
        drift = signal.lfilter([0.06], [1, -0.97], rng.standard_normal(hours.size))
        columns[site] = (mean * day * np.exp(drift)).round(1)
    return pd.DataFrame(
        columns, pd.date_range("2026-01-05", periods=hours.size, freq="h", name="time")
    )


if __name__ == "__main__":
    fit = bm.calibrate(synthetic_traffic(), "lease")
    print(fit)
    print(bm.solve(fit.scenario))
