"""Rates as people write them: "3.5% per year", which compounds, and "20 per year"."""

import math
import re
from typing import NamedTuple

from bandmarket.scenarios.durations import Duration
from bandmarket.scenarios.units import Units
from bandmarket.simulator.quantities import Quantity

_AMOUNT = r"\s*(?P<amount>[-+]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:e[-+]?\d{1,2})?)\s*"
_WRITTEN = re.compile(
    _AMOUNT + r"(?P<percent>%)?\s*(?:/\s*|(?:per|an?)\s+)(?P<period>[a-z]+)\s*", re.IGNORECASE
)
_EXAMPLES = {Quantity.COMPOUND_RATE: "3.5% per year", Quantity.MONEY_PER_SLOT: "20 per year"}


def is_rate(value: object) -> bool:
    """Whether `value` is meant as one. Its period may yet be no unit of time."""
    return isinstance(value, str) and _WRITTEN.fullmatch(value) is not None


class Rate(NamedTuple):
    amount: float
    is_percentage: bool
    period: str
    """A unit of time, such as "year"."""

    @classmethod
    def of(cls, text: str) -> "Rate":
        found = _WRITTEN.fullmatch(text)
        if not found:
            raise ValueError(f'must be a rate, such as "3.5% per year", not {text!r}')
        try:
            period = Duration.of(f"1 {found['period']}").unit
        except ValueError:
            raise ValueError(
                f"{text!r} must be per a unit of time, such as a year, a quarter or a month"
            ) from None
        return cls(float(found["amount"]), bool(found["percent"]), period)

    @property
    def unit(self) -> str:
        """'% per year', or 'per year'."""
        return f"% per {self.period}" if self.is_percentage else f"per {self.period}"

    def __str__(self) -> str:
        """As it can be written in a scenario."""
        gap = "" if self.is_percentage else " "
        return f"{self.amount:.12g}{gap}{self.unit}"

    def per_slot(self, quantity: Quantity | None, units: Units) -> float:
        """As the plain number of a key that counts `quantity`."""
        if quantity not in _EXAMPLES:
            raise ValueError(f"is not a rate, so it cannot be '{self}'")
        if self.is_percentage != (quantity is Quantity.COMPOUND_RATE):
            raise ValueError(_wrong_form(str(self), quantity))
        if not units.slot:
            raise ValueError(
                f"'{self}' is a rate, but a slot has no length; give a plain number, which is "
                'per slot, or set units.slot, as in [units] slot = "1 year"'
            )
        slots = units.count(f"1 {self.period}", whole=False)
        if not self.is_percentage:
            return self.amount / slots
        if self.amount <= -100:
            raise ValueError(f"must be above -100%, not '{self}'")
        if slots == 1:
            return self.amount / 100
        try:
            return math.expm1(math.log1p(self.amount / 100) / slots)
        except OverflowError:
            raise ValueError(f"'{self}' compounds to too large a number in one slot") from None


def rate_per_slot(text: str, units: Units, quantity: Quantity) -> float:
    """The plain number for `text`, given for a key that is a rate."""
    if not is_rate(text):
        raise ValueError(_wrong_form(text, quantity))
    return Rate.of(text).per_slot(quantity, units)


def alike(texts: list[str]) -> list[Rate]:
    """Rates that are all in one unit, as the ends of a range must be."""
    if not all(map(is_rate, texts)) or len({Rate.of(each).unit for each in texts}) > 1:
        raise ValueError("write each rate in full and in one unit, as in 2% per year:5% per year")
    return [Rate.of(each) for each in texts]


def compound_rate_in_words(per_slot: float, units: Units) -> str:
    """'3.5% a year' or, if a slot has no length, '0.29% a slot'."""
    slots = units.slots_per_year
    if slots is None:
        return f"{100 * per_slot:.3g}% a slot"
    yearly = slots * math.log1p(per_slot)
    if yearly > math.log(11):
        return "over 1,000% a year"
    return f"{100 * math.expm1(yearly):.3g}% a year"


def _wrong_form(text: str, quantity: Quantity) -> str:
    return (
        f'must be a rate such as "{_EXAMPLES[quantity]}", or a plain number, which is per slot; '
        f"not {text!r}"
    )
