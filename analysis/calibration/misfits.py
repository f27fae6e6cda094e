"""Where a fitted law misses its series. Each sign must be both large and beyond chance."""

import math

import numpy as np
from scipy import stats

from bandmarket.analysis.calibration.cycles import cycles, detrended
from bandmarket.analysis.calibration.fitting import SeriesFit, correlation_at
from bandmarket.markets.common.templates import Law
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.processes import clipped_moments

_LEAST_MEAN_ERROR = 0.01
_LEAST_STD_ERROR = 0.05
_LEAST_SKEW = 0.5
_LEAST_TREND = 0.5
_LEAST_MEMORY = 0.2
_LEAST_ZEROS = 10
_MOST_SPIKES = 5
_SPIKES_SHARE = 0.8  # of the variance
_SURE = 4.0  # standard errors


def misfits(fit: SeriesFit, law: Law, slot_seconds: float | None) -> dict[str, float]:
    """The size of each sign that is there. `cycle` is the period of any cycle, in slots."""
    found: dict[str, float] = {}
    if negative := int((fit.readings < 0).sum()):
        found["negative"] = negative
    if not fit.std:
        return found
    found |= _moment_errors(fit, law)
    rest = fit.values
    for name, cycle in cycles(fit.values, slot_seconds).items():
        found.setdefault("cycle", round(cycle.period))
        found[name] = cycle.share
        rest = rest - cycle.wave
        if name == "other_cycle":
            found["other_period"] = cycle.period
    rest, rise = detrended(rest)
    signs = {
        "spikes": _spikes(fit),
        "trend": _trend(fit, rise, rest),
        "skew": _odd_skew(fit, law, rest),
        "memory": _ignored_memory(fit, law),
        "zero_run": _odd_zero_run(fit, law),
    }
    return found | {name: size for name, size in signs.items() if size is not None}


def _moment_errors(fit: SeriesFit, law: Law) -> dict[str, float]:
    mean, std = fit.moments(law)
    errors = {}
    if abs(mean / fit.mean - 1) > _LEAST_MEAN_ERROR:
        errors["mean"] = mean / fit.mean - 1
    if abs(std / fit.std - 1) > _LEAST_STD_ERROR:
        errors["std"] = std / fit.std - 1
    return errors


def _trend(fit: SeriesFit, rise: float, rest: Floats) -> float | None:
    """The `rise` as a share of the mean, if it stands out from the `rest` and is no few spikes."""
    error = float(np.nanstd(rest)) * math.sqrt(12 / _effective(rest))
    if abs(rise) <= max(_LEAST_TREND * fit.std, _SURE * error) or fit.mean <= 0:
        return None
    level = rest + rise * np.linspace(0, 1, rest.size)
    _, ordinary_rise = detrended(level.clip(*np.nanquantile(level, [0.05, 0.95])))
    return rise / fit.mean if ordinary_rise / rise > 0.5 else None


def _spikes(fit: SeriesFit) -> int | None:
    """How many readings make most of the variance, if a handful among many do."""
    squares = np.sort((fit.readings - fit.mean) ** 2)[::-1]
    count = int(np.searchsorted(squares.cumsum(), _SPIKES_SHARE * squares.sum())) + 1
    return count if count <= min(_MOST_SPIKES, squares.size / 50) else None


def _odd_skew(fit: SeriesFit, law: Law, rest: Floats) -> float | None:
    if law == "chain":
        return None
    skew = float(stats.skew((fit.readings - fit.mean) / fit.std))
    usual = 0.0
    if law == "clipped-normal":
        _, _, usual = clipped_moments(*fit.clipped_normal, math.inf)
    if abs(skew - usual) > max(_LEAST_SKEW, 3 * math.sqrt(6 / _effective(rest))):
        return skew
    return None


def _ignored_memory(fit: SeriesFit, law: Law) -> float | None:
    memory = fit.autocorrelation
    is_ignored = law == "clipped-normal" or (law == "ar1" and memory < 0)
    if is_ignored and abs(memory) > max(_LEAST_MEMORY, _SURE / math.sqrt(fit.pairs)):
        return memory
    return None


def _odd_zero_run(fit: SeriesFit, law: Law) -> int | None:
    """The longest run of zeros, if the other zeros make it most unlikely."""
    edges = np.flatnonzero(np.diff(fit.values == 0, prepend=False, append=False))
    runs = np.sort(edges[1::2] - edges[::2])
    if not runs.size or runs[-1] < _LEAST_ZEROS:
        return None
    if law == "chain" and runs.size > 1:
        stays = 1 - runs.size / runs[:-1].sum()
    else:
        stays = runs[:-1].sum() / fit.readings.size
    chance = runs.size * max(stays, 0) ** (runs[-1] - 1)
    return int(runs[-1]) if chance < 1e-3 else None


def _effective(values: Floats) -> float:
    """The number of independent readings that these are worth."""
    memory = min(max(correlation_at(values, 1), 0.0), 1 - 1e-9)
    return float(np.isfinite(values).sum() * (1 - memory) / (1 + memory))
