"""Where a fitted law misses its series. Each sign must be both large and beyond chance."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import fft, stats

from bandmarket.analysis.calibration.fitting import SeriesFit, correlation_at
from bandmarket.markets.templates import Law
from bandmarket.scenarios.words import listed
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.processes import clipped_moments

_DAY, _WEEK = 86_400, 604_800
_LEAST_CYCLES, _LEAST_CYCLE_SHARE = 3, 0.05
_LEAST_SKEW, _LEAST_TREND, _LEAST_MEMORY, _LEAST_ZEROS = 0.5, 0.5, 0.2, 10
_SURE = 4.0  # standard errors

_SENTENCES = {
    "daily_cycle": (
        "{:.0%}",
        "A daily cycle makes {size} of the variance of {names}. The model has none.",
    ),
    "weekly_cycle": (
        "{:.0%}",
        "A weekly cycle makes {size} of the variance of {names}. The model has none.",
    ),
    "cycle": (
        "{:,.0f}",
        "There is a cycle of {size} slots in {names}, perhaps a daily one. The model has none.",
    ),
    "trend": (
        "{:+.0%}",
        "A trend moves {names} by {size} of the mean from start to end. The model is level.",
    ),
    "skew": (
        "{:.1f}",
        "The skew of {names} is {size}, far from the model's, so it misjudges the peaks.",
    ),
    "zero_run": (
        "{:,.0f}",
        "There is a run of {size} zeros in {names}. If that is an outage, write NA there.",
    ),
    "memory": ("{:.2f}", "The autocorrelation of {names} is {size}, where the model has none."),
    "negative": (
        "{:,.0f}",
        "There are {size} negative readings in {names}. If they mark gaps, write NA there.",
    ),
}


def misfits(fit: SeriesFit, law: Law, slot_seconds: float | None) -> dict[str, float]:
    """The size of each sign that is there. `cycle` is the period of any cycle, in slots."""
    found: dict[str, float] = {}
    if negative := int((fit.readings < 0).sum()):
        found["negative"] = negative
    if not fit.std:
        return found
    rest, rise = _detrended(fit.values)
    periods = _periods(rest)
    for name, seconds in {"daily_cycle": _DAY, "weekly_cycle": _WEEK}.items():
        period, harmonics = (
            seconds / (slot_seconds or math.inf),
            (1, 2, 3) if seconds == _DAY else (1,),
        )
        near = [
            p
            for p in periods
            for k in harmonics
            if period >= 2 and abs(1 / p - k / period) < 1.5 / rest.size
        ]
        if near:
            before, rest = np.nanvar(rest), rest - _profile(rest, period)
            found.setdefault("cycle", round(period))
            found[name] = float((before - np.nanvar(rest)) / fit.std**2)
    if periods and "cycle" not in found:
        found["cycle"], rest = round(periods[0]), rest - _profile(rest, periods[0])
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
    edges = np.flatnonzero(np.diff(fit.values == 0, prepend=False, append=False))
    if (runs := np.sort(edges[1::2] - edges[::2])).size and runs[-1] >= _LEAST_ZEROS:
        stays = 1 - (
            runs.size / runs[:-1].sum()
            if law == "chain" and runs.size > 1
            else 1 - (runs.sum() - runs[-1]) / fit.readings.size
        )
        if runs.size * max(stays, 0) ** (runs[-1] - 1) < 1e-3:
            found["zero_run"] = int(runs[-1])
    return found


def warnings(by_series: Mapping[str, Mapping[str, float]]) -> list[str]:
    """A sentence for each kind of misfit, over all the series that have it."""
    sentences = []
    for kind, (form, sentence) in _SENTENCES.items():
        sizes = {
            name: found[kind]
            for name, found in by_series.items()
            if kind in found
            and not (kind == "cycle" and {"daily_cycle", "weekly_cycle"} & {*found})
        }
        if sizes:
            ends = dict.fromkeys(form.format(pick(sizes.values())) for pick in (min, max))
            names = (
                f"all {len(sizes):,} series"
                if len(sizes) == len(by_series) > 3
                else listed(list(sizes))
            )
            sentences.append(sentence.format(size=" to ".join(ends), names=names))
    return sentences


def _detrended(values: Floats) -> tuple[Floats, float]:
    """What a straight line leaves, and that line's rise from start to end."""
    time, seen = np.linspace(0, 1, values.size), ~np.isnan(values)
    time -= time[seen].mean()
    rest = values - values[seen].mean()
    rise = float(time[seen] @ rest[seen] / (time[seen] @ time[seen]))
    return rest - rise * time, rise


def _effective(values: Floats) -> float:
    """The number of independent readings that these are worth."""
    memory = min(max(correlation_at(values, 1), 0.0), 1 - 1e-9)
    return float(np.isfinite(values).sum() * (1 - memory) / (1 + memory))


def _periods(rest: Floats) -> list[float]:
    """The periods whose power stands far above an AR(1) path's, strongest first."""
    filled, size = (
        np.nan_to_num(rest),
        fft.next_fast_len(4 * rest.size if rest.size < 2**18 else rest.size),
    )
    if not (total := filled @ filled):
        return []
    power, turns = np.abs(fft.rfft(filled, size)) ** 2 / total, fft.rfftfreq(size)
    memory = min(max(correlation_at(rest, 1), 0.0), 0.999999)
    usual = (1 - memory**2) / (1 - 2 * memory * np.cos(2 * np.pi * turns) + memory**2)
    strong = power > np.maximum(
        (math.log(rest.size) + 8) * usual, _LEAST_CYCLE_SHARE * np.isfinite(rest).sum() / 2
    )
    peaks = (power >= np.roll(power, 1)) & (power > np.roll(power, -1))
    found = np.flatnonzero(strong & peaks & (turns * rest.size >= _LEAST_CYCLES - 0.5))
    return (1 / turns[found[np.argsort(-power[found])]]).tolist()


def _profile(values: Floats, period: float) -> Floats:
    """Each slot's mean over the same part of the cycle."""
    parts, seen = min(round(period), 48), ~np.isnan(values)
    part = ((np.arange(values.size) + 1e-6) % period / period * parts).astype(int)
    sums, counts = (
        np.bincount(part[seen], values[seen], parts),
        np.bincount(part[seen], minlength=parts),
    )
    return (sums / np.maximum(counts, 1))[part]
