"""How figures are told to a reader: in the scenario's units, with all money over one period."""

from dataclasses import dataclass, field
from typing import NamedTuple

from bandmarket.markets.measures import MetricMeasure
from bandmarket.scenarios.units import Units
from bandmarket.scenarios.words import number

_PERIODS = {"slot": "per slot", "epoch": "per epoch", "stage": "per ON stage"}


class Scale(NamedTuple):
    """What a stored value is multiplied by in order to be shown, and its unit then."""

    factor: float
    unit: str


@dataclass(frozen=True)
class Wording:
    """Money is told per year where a slot has a length, and otherwise per `epoch` of slots."""

    units: Units = field(default_factory=Units)
    epoch: int = 1

    @property
    def money_scale(self) -> Scale:
        """For money that is given per slot."""
        money = self.units.money or ""
        if self.units.slots_per_year:
            return Scale(self.units.slots_per_year, f"{money} a year" if money else "per year")
        period = "per epoch" if self.epoch > 1 else "per slot"
        return Scale(self.epoch, f"{money} {period}".strip())

    @property
    def epoch_scale(self) -> Scale:
        """For money that is given per epoch."""
        factor, unit = self.money_scale
        return Scale(factor / self.epoch, unit)

    def money(self, per_slot: float, digits: int = 4) -> str:
        """Such as "12.30 M€ a year"."""
        factor, unit = self.money_scale
        return f"{number(factor * per_slot, digits)} {unit}"

    def rate(self, per_slot: float) -> str:
        """The same for money that is never told per epoch. With no units, it is a bare number."""
        if self.units.slot or self.units.money:
            return Wording(self.units).money(per_slot)
        return number(per_slot)

    def duration(self, slots: int) -> str:
        return self.units.slots(slots)

    def scale(self, measure: MetricMeasure) -> Scale:
        """How a metric is shown."""
        if measure.quantity == "share":
            return Scale(100.0, "%")
        if measure.quantity == "bandwidth" and measure.unit:
            return Scale(1.0, measure.unit)
        is_flow = measure.quantity == "money" and measure.per in ("slot", "epoch")
        if is_flow and self.units.slots_per_year:
            factor, unit = self.money_scale
            return Scale(factor / measure.slots, unit)
        return Scale(1.0, unit_with_period(measure))

    def amount(self, measure: MetricMeasure, value: float, digits: int = 4) -> str:
        """A metric's stored `value`, with its unit."""
        factor, unit = self.scale(measure)
        if not (measure.unit or self.units.slot) and measure.per == "slot":
            unit = ""
        if measure.quantity == "share":
            return f"{number(factor * value, min(digits, 3))}%"
        return f"{number(factor * value, digits)} {unit}".strip()


def unit_with_period(measure: MetricMeasure) -> str:
    """Such as "M€ per epoch"."""
    return f"{measure.unit} {_PERIODS.get(measure.per or '', '')}".strip()


def in_unit(unit: str) -> str:
    """What follows "Money is": "in M€ a year", or "per slot" where it has only a period."""
    if unit in (*_PERIODS.values(), "per year"):
        return unit
    return f"in {unit}"
