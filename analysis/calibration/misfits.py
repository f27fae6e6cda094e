"""Where a fitted law misses its series. Each sign must be both large and beyond chance."""

import math

import numpy as np
from scipy import stats

from bandmarket.analysis.calibration.cycles import cycles, detrended
from bandmarket.analysis.calibration.fitting import SeriesFit, correlation_at
from bandmarket.markets.common.templates import Law
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.processes import clipped_moments

_LEAST_ERRORS = {"mean": 0.01, "std": 0.05}
_LEAST_SKEW, _LEAST_TREND, _LEAST_MEMORY, _LEAST_ZEROS = 0.5, 0.5, 0.2, 10
_SURE = 4.0  # standard errors


def misfits(fit: SeriesFit, law: Law, slot_seconds: float | None) -> dict[str, float]:
    """The size of each sign that is there. `cycle` is the period of any cycle, in slots."""
    found: dict[str, float] = {}
    if negative := int((fit.readings < 0).sum()):
        found["negative"] = negative
    if not fit.std:
        return found
    for (name, least), model, own in zip(
        _LEAST_ERRORS.items(), fit.moments(law), (fit.mean, fit.std), strict=True
    ):
        if abs(model / own - 1) > least:
            found[name] = model / own - 1
    rest = fit.values
    for name, cycle in cycles(fit.values, slot_seconds).items():
        found.setdefault("cycle", round(cycle.period))
        found[name], rest = cycle.share, rest - cycle.wave
        if name == "other_cycle":
            found["other_period"] = cycle.period
    rest, rise = detrended(rest)
    error = float(np.nanstd(rest)) * math.sqrt(12 / _effective(rest))
    if abs(rise) > max(_LEAST_TREND * fit.std, _SURE * error) and fit.mean > 0:
        found["trend"] = rise / fit.mean
    if law != "chain":
        skew = float(stats.skew((fit.readings - fit.mean) / fit.std))
        usual = clipped_moments(*fit.clipped_normal, math.inf)[2] if law == "clipped-normal" else 0
        if abs(skew - usual) > max(_LEAST_SKEW, 3 * math.sqrt(6 / _effective(rest))):
            found["skew"] = skew
    memory = fit.autocorrelation
    ignored = law == "clipped-normal" or (law == "ar1" and memory < 0)
    if ignored and abs(memory) > max(_LEAST_MEMORY, _SURE / math.sqrt(fit.pairs)):
        found["memory"] = memory
    if zeros := _odd_zero_run(fit, law):
        found["zero_run"] = zeros
    return found


def _odd_zero_run(fit: SeriesFit, law: Law) -> int:
    """The longest run of zeros, if the other zeros make it most unlikely; otherwise 0."""
    edges = np.flatnonzero(np.diff(fit.values == 0, prepend=False, append=False))
    runs = np.sort(edges[1::2] - edges[::2])
    if not runs.size or runs[-1] < _LEAST_ZEROS:
        return 0
    if law == "chain" and runs.size > 1:
        stays = 1 - runs.size / runs[:-1].sum()
    else:
        stays = runs[:-1].sum() / fit.readings.size
    return int(runs[-1]) if runs.size * max(stays, 0) ** (runs[-1] - 1) < 1e-3 else 0


def _effective(values: Floats) -> float:
    """The number of independent readings that these are worth."""
    memory = min(max(correlation_at(values, 1), 0.0), 1 - 1e-9)
    return float(np.isfinite(values).sum() * (1 - memory) / (1 + memory))
