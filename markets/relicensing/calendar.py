"""Histories are laid end to end on one clock, and each counts its own slots from 0."""

from bandmarket.policies.relicensing.valuation import discounts
from bandmarket.simulator.clock import Clock


class HistoryCalendar:
    """`discounts` has what money in each slot of a history is worth at its start."""

    def __init__(self, clock: Clock, horizon: int, histories: int, discount_rate: float):
        self._clock = clock
        self.horizon = horizon
        self.starts = range(0, horizon * histories, horizon)
        self.discounts = discounts(discount_rate, horizon)

    @property
    def slot(self) -> int:
        """Of the present history."""
        return self._clock.slot % self.horizon
