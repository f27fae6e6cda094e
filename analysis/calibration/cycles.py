"""Finding cycles in a series, and the share of its variance that each makes.

A cycle is a sum of harmonics of one period. It counts if it helps, beyond chance, to predict a
reading from the one before and a straight line, which is all that an AR(1) path would allow,
and if it comes round again: enough harmonics can fit any burst that happens once.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, linalg, optimize, special

from bandmarket.analysis.calibration.fitting import correlation_at
from bandmarket.simulator.compiled import Floats, Ints

_SECONDS = {"daily_cycle": 86_400, "weekly_cycle": 604_800}
_LEAST_TURNS = 2.5
_REPEATS = (2.3, 6.0)  # a third of the turns must bear a cycle out, within these limits
_LEAST_SHARE = 0.05
_CHANCE = 1e-4  # of a false alarm, before it is divided among the periods searched
_HARMONICS = (1, 2, 3, 6, 12, 24)
_AS_GOOD = 0.97  # of the best period's share, for a day or a week to be named in its place
_MOST_ROWS = 10_000


class Cycle(NamedTuple):
    period: float
    """In slots."""
    share: float
    wave: Floats


def cycles(values: Floats, slot_seconds: float | None) -> dict[str, Cycle]:
    """Those of `other_cycle`, `daily_cycle` and `weekly_cycle` that are there, in that order."""
    std = float(np.nanstd(values))
    rest = (values - np.nanmean(values)) / std
    named = {}
    if slot_seconds:
        named = {name: each / slot_seconds for name, each in _SECONDS.items()}
    found = {}
    best = _strongest(rest)
    if best and not any(_accounts_for(rest, period, best) for period in named.values()):
        found["other_cycle"] = best
        rest = rest - best.wave
    for name, period in named.items():
        if cycle := _cycle(rest, period, _CHANCE):
            found[name] = cycle
            rest = rest - cycle.wave
    return {name: each._replace(wave=each.wave * std) for name, each in found.items()}


def detrended(values: Floats) -> tuple[Floats, float]:
    """What a straight line leaves, and that line's rise from start to end."""
    seen = ~np.isnan(values)
    time = np.linspace(0, 1, values.size)
    time -= time[seen].mean()
    rest = values - values[seen].mean()
    rise = float(time[seen] @ rest[seen] / (time[seen] @ time[seen]))
    return rest - rise * time, rise


def _accounts_for(values: Floats, period: float, best: Cycle) -> bool:
    """Whether `best` is just the cycle of `period`, or one of its harmonics."""
    harmonic = max(round(period / best.period), 1)
    if abs(harmonic / period - 1 / best.period) * values.size > 1:
        return False
    cycle = _cycle(values, period, _CHANCE)
    return cycle is not None and cycle.share >= _AS_GOOD * best.share


def _strongest(values: Floats) -> Cycle | None:
    chance = _CHANCE / values.size
    found = [_cycle(values, _refined(values, peak), chance) for peak in _peaks(values)]
    best = max(filter(None, found), key=lambda each: each.share, default=None)
    if best is None or best.share > 0.8:
        return best
    base = best.period  # of a sharp cycle, the highest peak may be a harmonic
    for times in range(2, 7):
        if _power(values, times * base) < _power(values, base) / 4:
            continue
        if not _cycle(values - best.wave, times * base, chance):
            continue
        longer = _cycle(values, times * base, chance)
        if longer and longer.share > 1.25 * best.share:
            best = longer
    return best


def _power(values: Floats, period: float) -> float:
    rows = _rows(np.isfinite(values))
    return float(abs((values[rows] * np.exp(2j * np.pi * rows / period)).sum()) ** 2)


def _peaks(values: Floats) -> set[float]:
    """The frequency with most power, and the one that stands highest above an AR(1) path's."""
    rest = detrended(values)[0]
    size = fft.next_fast_len(rest.size * (4 if rest.size < 2**18 else 2))
    turns = fft.rfftfreq(size)
    shares = 2 * np.abs(fft.rfft(np.nan_to_num(rest), size) / np.isfinite(rest).sum()) ** 2
    tops = (shares >= np.roll(shares, 1)) & (shares > np.append(shares[1:], 0))
    tops &= (shares > _LEAST_SHARE / 3) & (turns * rest.size >= _LEAST_TURNS)
    if not tops.any():
        return set()
    memory = max(correlation_at(rest, 1), 0.0)
    turns = turns[tops]
    shares = shares[tops]
    whitened = shares * (1 - 2 * memory * np.cos(2 * np.pi * turns) + memory**2)
    return {float(turns[each.argmax()]) for each in (shares, whitened)}


def _refined(values: Floats, frequency: float) -> float:
    """The period near a peak whose first harmonics fit best."""
    rows = _rows(np.isfinite(values))

    def error(shift: float) -> float:
        terms = _terms(rows, values.size, 1 / (frequency + shift / values.size), 3)
        return _regress(_products(values[rows], terms))[1]

    shift = optimize.minimize_scalar(error, bounds=(-0.4, 0.4), options={"xatol": 2e-3}).x
    return max(1 / (frequency + float(shift) / values.size), 2.0)


def _cycle(values: Floats, period: float, chance: float) -> Cycle | None:
    """The cycle of `period` slots in a series of unit variance, if it is large and sure."""
    if not 2 <= period <= values.size / _LEAST_TURNS:
        return None
    harmonics = _harmonics(values, period, chance)
    if not harmonics:
        return None
    seen = np.isfinite(values)
    rows = _rows(seen)
    terms = _terms(rows, values.size, period, harmonics)
    weights, error, rank = _regress(_products(values[rows], terms))
    turn = np.exp(2j * np.pi * np.arange(values.size) / period)
    wave = (turn * np.polyval((weights[2::2] - 1j * weights[3::2])[::-1], turn)).real.astype(float)
    fitted_noise = (rank - 2) / rows.size * error / (rows.size - rank)
    explained = 1 - error / rows.size / float(values[rows].var())
    share = min(float(wave[seen].var()) - fitted_noise, explained)
    if share < _LEAST_SHARE or not _repeats(values, wave, period):
        return None
    return Cycle(period, share, wave)


def _repeats(values: Floats, wave: Floats, period: float) -> bool:
    """Whether what the `wave` explains is spread over its turns, and not all in one or two."""
    slots = np.flatnonzero(np.isfinite(values))
    swing = wave[slots] - wave[slots].mean()
    matched = swing * (swing + detrended(values - wave)[0][slots])
    for start in (0.0, 0.5):  # since a burst may straddle the start of a turn
        turns = (slots / period + start).astype(np.int64)
        by_turn = np.bincount(turns, matched)
        needed = np.clip(np.count_nonzero(by_turn) / 3, *_REPEATS)
        if by_turn.sum() ** 2 < needed * (by_turn**2).sum():
            return False
    return True


def _harmonics(values: Floats, period: float, chance: float) -> int:
    """Of the numbers of harmonics that pass an F test, the best by Akaike's criterion, or 0."""
    rows = _rows(np.isfinite(values[1:] + values[:-1])) + 1
    terms = _terms(rows, values.size, period, _HARMONICS[-1])
    products = _products(values[rows], [values[rows - 1], *terms])
    _, plain, plain_rank = _regress(products[:4, :4])
    if plain < 1e-9 * rows.size:
        return 0
    scores = {}
    for count in {min(each, int(period / 2)) for each in _HARMONICS}:
        _, error, rank = _regress(products[: 4 + 2 * count, : 4 + 2 * count])
        added = rank - plain_rank
        free = rows.size - rank
        left = min(max(error / plain, 1e-9), 1)
        if 0 < added <= free and special.betainc(free / 2, added / 2, left) < chance:
            scores[count] = rows.size * math.log(left) + 2 * rank * rows.size / free
    return min(scores, key=scores.__getitem__, default=0)


def _rows(usable: np.ndarray) -> Ints:
    """The usable slots or, of a long series, a fixed sample of them."""
    rows = np.flatnonzero(usable)
    if rows.size <= _MOST_ROWS:
        return rows
    return np.random.default_rng(0).choice(rows, _MOST_ROWS, replace=False)


def _terms(rows: Ints, slots: int, period: float, harmonics: int) -> list[Floats]:
    """The two terms of a straight line, then the cosine and sine of each harmonic."""
    terms = [np.ones(rows.size), rows / slots - 0.5]
    wave = turn = np.exp(2j * np.pi * rows / period)
    for _ in range(max(min(harmonics, int(period / 2)), 1)):
        terms += [wave.real, wave.imag]
        wave = wave * turn
    return terms


def _products(target: Floats, terms: list[Floats]) -> Floats:
    """The inner products of the target and the terms. A top-left corner serves fewer terms."""
    both = np.array([target, *terms])
    # Not `@`: at this size, BLAS's threads cost many times the work on a busy machine.
    products: Floats = np.einsum("ik,jk->ij", both, both)
    return products


def _regress(products: Floats) -> tuple[Floats, float, int]:
    """Least squares: the weights, the sum of squared errors, and the rank."""
    weights, _, rank, _ = linalg.lstsq(
        products[1:, 1:], products[0, 1:], cond=1e-8, lapack_driver="gelsy", check_finite=False
    )
    return weights, max(float(products[0, 0] - weights @ products[0, 1:]), 0.0), int(rank)
