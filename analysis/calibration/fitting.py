"""Fitting the markets' laws of demand to one series. Nothing is measured across a gap."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize

from bandmarket.analysis.calibration.chain_fit import fit_chain
from bandmarket.markets.common.templates import Law
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.markov import Chain, MarkovPath
from bandmarket.simulator.processes import (
    AR1,
    ClippedNormal,
    Process,
    clipped_moments,
    time_constant_of,
)

_NEVER_CLIPPED = 7.0  # standard deviations above zero
_CLEAR_TREND = 2.0  # the change over the record, in standard deviations about the trend


@dataclass(frozen=True, eq=False)
class SeriesFit:
    values: Floats
    """With NaN in a gap."""
    states: int = 10
    slots_a_year: float | None = None

    @cached_property
    def readings(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    @cached_property
    def mean(self) -> float:
        return float(self.readings.mean())

    @cached_property
    def std(self) -> float:
        return float(self.readings.std(ddof=1)) if np.ptp(self.readings) else 0.0

    @cached_property
    def peak(self) -> float:
        return float(self.readings.max())

    @cached_property
    def autocorrelation(self) -> float:
        return correlation_at(self.values, 1)

    @cached_property
    def pairs(self) -> int:
        """How many readings have another in the next slot."""
        return int(np.isfinite(self.values[1:] + self.values[:-1]).sum())

    @cached_property
    def gaps(self) -> int:
        return int((np.diff(np.isnan(self.values), prepend=False) & np.isnan(self.values)).sum())

    @cached_property
    def growth(self) -> float:
        """In logarithms, per slot. It is 0 unless the trend is far beyond the swings about it."""
        if self.readings.min() <= 0 or not self.std:
            return 0.0
        slots = np.flatnonzero(~np.isnan(self.values))
        logs = np.log(self.readings)
        slope = float(np.polyfit(slots, logs, deg=1)[0])
        swing = np.std(logs - slope * slots)
        return slope if abs(slope) * np.ptp(slots) > _CLEAR_TREND * swing else 0.0

    def at_latest_level(self) -> "SeriesFit":
        """With its `growth` taken out, as if it had always been as large as it ends."""
        if not self.growth:
            return self
        slots_ago = np.arange(self.values.size)[::-1]
        return replace(self, values=self.values * np.exp(self.growth * slots_ago))

    @cached_property
    def clipped_normal(self) -> tuple[float, float]:
        """The normal that, clipped at zero, has the sample's mean and standard deviation."""
        demand = self.readings.clip(0)
        mean = float(demand.mean())
        std = float(demand.std(ddof=1))
        if std * _NEVER_CLIPPED <= mean:
            return mean, std if self.std else 0.0

        def excess(ratio: float) -> float:
            clipped_mean, clipped_std, _ = clipped_moments(ratio, 1.0, math.inf)
            return clipped_mean / clipped_std - mean / std

        ratio = optimize.brentq(excess, -_NEVER_CLIPPED, _NEVER_CLIPPED + 0.5)
        scale = mean / clipped_moments(ratio, 1.0, math.inf)[0]
        return ratio * scale, scale

    @cached_property
    def chain(self) -> Chain:
        return fit_chain(self.values.clip(0), self.states)

    def moments(self, law: Law) -> tuple[float, float]:
        """The fitted law's long-run mean and standard deviation."""
        if law == "ar1":
            return self.mean, self.std
        if law == "clipped-normal":
            mean, std, _ = clipped_moments(*self.clipped_normal, math.inf)
            return float(mean), float(std)
        chain = self.chain
        return chain.mean, math.sqrt(chain.stationary @ (chain.values - chain.mean) ** 2)

    def imitation(self, law: Law, slots: int, rng: np.random.Generator) -> Floats:
        """A path of the fitted law."""
        process: Process
        if law == "ar1":
            memory = time_constant_of(min(max(self.autocorrelation, 0.0), 0.999999))
            process = AR1(self.mean, self.std, memory, rng)
        elif law == "chain":
            process = MarkovPath(self.chain, rng)
        else:
            process = ClippedNormal(*self.clipped_normal, rng)
        path = np.empty(slots)
        process.fill(path)
        return path


def correlation_at(values: Floats, lag: int) -> float:
    """Over the pairs of readings that are `lag` slots apart; 0 where it has no meaning.

    At lag 1, and with no gaps, this is the usual sample autocorrelation.
    """
    readings = values[~np.isnan(values)]
    both = np.isfinite(values[lag:] + values[:-lag])
    if not (both.any() and np.ptp(readings)):
        return 0.0
    mean = readings.mean()
    before = values[:-lag][both] - mean
    after = values[lag:][both] - mean
    ends = readings[[0, -1]] - mean
    return float(2 * before @ after / (before @ before + after @ after + ends @ ends or 1))
