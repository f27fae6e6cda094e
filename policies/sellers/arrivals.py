"""What sellers that come and go at random offer on average, and what a rival can expect of them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from bandmarket.policies.sellers.equilibrium import monopoly
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.presence import OnOff, mean_slots

Habit = Literal["even", "monopoly", "mean-field"]
"""A way of planning that depends only on the seller's own stay."""

_LONGEST = 25  # mean stays; a longer one has a chance of 1e-11
_FINE = 500  # the lengths that one stay stands for are within one part in this many of its own
_SETTLED = 1e-13


@dataclass(frozen=True)
class Visitor:
    """An ON/OFF seller, which brings `stock` to each stay."""

    stock: float
    durations: OnOff
    habit: Habit

    @property
    def longest(self) -> int:
        return math.ceil(_LONGEST * mean_slots(self.durations.mean_on))

    @property
    def grouping_error(self) -> float:
        """The relative error of a mean over `stays`. It is of second order in a group's width."""
        return (2 / _FINE) ** 2 if self.longest >= _FINE else 0.0

    def stays(self, intercept: float, slope: float) -> Iterator[tuple[float, Floats]]:
        """The chance of each length of stay, and its offers, planned on that inverse demand.

        Among long stays, one stands for a group of nearly equal lengths.
        """
        mean = self.durations.mean_on
        first = 1
        longest = self.longest
        while first <= longest:
            width = 1 + 2 * (first // _FINE)
            stages = first + width // 2
            chance = -math.exp((1 - first) / mean) * math.expm1(-width / mean)
            if self.habit == "even":
                yield chance, np.full(stages, self.stock / stages)
            else:
                yield chance, monopoly(self.stock, stages, intercept, slope).amounts[0]
            first += width


class Arrivals:
    """The ON/OFF sellers of a scenario: their stocks and rates, but not their draws.

    Attributes
    ----------
    visitors : mapping of str to Visitor
        By name.
    intercept, slope : float
        The inverse demand.
    """

    def __init__(self, visitors: Mapping[str, Visitor], intercept: float, slope: float):
        self.visitors = visitors
        self.intercept = intercept
        self.slope = slope
        self._later: dict[Visitor, Floats] = {}

    @cached_property
    def mean_offers(self) -> dict[Visitor, float]:
        """Each one's mean offer in a stage, ON or OFF, at the mean field's fixed point.

        A monopolist with intercept c offers min(Q, L c / 2 C1) over a stay of L stages. So no
        reply moves by more than half of the rivals' change, and the damped step is a contraction.
        """
        everyone = list(self.visitors.values())
        stocks = np.array([each.stock for each in everyone], dtype=float)
        means = np.array([each.durations.mean_on for each in everyone], dtype=float)
        stay = -1 / np.expm1(-1 / means)
        rates = np.array([each.durations.share_on for each in everyone]) / stay
        reacts = np.array([each.habit == "mean-field" for each in everyone])
        even = np.array([each.habit == "even" for each in everyone])
        unit = self.intercept / self.slope
        offers = np.zeros(len(everyone))
        while True:
            rivals = np.where(reacts, offers.sum() - offers, 0.0)
            most = np.maximum(unit - rivals, _SETTLED * unit) / 2
            full = np.floor(stocks / most)  # stages for which the stock lasts at that rate
            sold = -most * stay * np.expm1(-full / means)
            sold += np.exp(-full / means) * (stocks - full * most)
            step = rates * np.where(even, stocks, sold) - offers
            if np.abs(step).sum() <= _SETTLED * len(everyone) * offers.sum():
                return dict(zip(everyone, (offers + step).tolist(), strict=True))
            offers += step * 2 / (2 + reacts.sum())

    @cached_property
    def _mean_supply(self) -> float:
        return sum(self.mean_offers[each] for each in self.visitors.values())

    def intercept_left(self, visitor: Visitor | None) -> float:
        """The intercept less what the mean offers of all the others take off the price."""
        rivals = self._mean_supply
        if visitor:
            rivals -= self.mean_offers[visitor]
        return max(self.intercept - self.slope * rivals, 0.0)

    def planned_on(self, visitor: Visitor) -> float:
        """The intercept on which it plans."""
        if visitor.habit == "mean-field":
            return self.intercept_left(visitor)
        return self.intercept

    def expected(self, stages: int, present: Mapping[str, int]) -> Floats:
        """The mean total offer, in each stage from now on, of the stays that have yet to begin.

        `present` has the stages left to each seller that is ON now, which may leave and return.
        """
        total = np.zeros(stages)
        for name, visitor in self.visitors.items():
            leaves = present.get(name, 0)
            if leaves < stages - 1:
                total[leaves:] += self._after_absence(visitor, stages - leaves)
        return total

    def _after_absence(self, visitor: Visitor, stages: int) -> Floats:
        """Its mean offer in each stage, given that it is OFF in the first."""
        known = self._later.get(visitor)
        if known is None or known.size < stages:
            size = max(stages, visitor.longest)
            if known is not None:
                size = max(size, 2 * known.size)
            by_age = np.zeros(size)
            for chance, offers in visitor.stays(self.planned_on(visitor), self.slope):
                by_age[: offers.size] += chance * offers[:size]
            durations = visitor.durations
            leaving = 1 / mean_slots(durations.mean_on)
            coming = 1 / mean_slots(durations.mean_off)
            off = 1 - durations.share_on * (1 - (1 - leaving - coming) ** np.arange(size - 1))
            known = self._later[visitor] = convolved(np.append(0.0, coming * off), by_age)
        return known[:stages]


def convolved(first: Floats, second: Floats) -> Floats:
    """The convolution of two non-negative arrays of one size, cut to that size."""
    size = 1 << (2 * first.size - 1).bit_length()
    whole = np.fft.irfft(np.fft.rfft(first, size) * np.fft.rfft(second, size), size)
    return np.maximum(whole[: first.size], 0.0)
