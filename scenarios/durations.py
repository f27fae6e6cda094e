"""Lengths of time as people write them: "10 years", "10y", "15 min"."""

import re
from fractions import Fraction
from typing import NamedTuple

from bandmarket.scenarios.words import number

_DAY = 86_400
_SECONDS = {
    "millisecond": Fraction(1, 1000),
    "second": Fraction(1),
    "minute": Fraction(60),
    "hour": Fraction(3600),
    "day": Fraction(_DAY),
    "week": Fraction(7 * _DAY),
}
_YEARS = {"month": Fraction(1, 12), "quarter": Fraction(1, 4), "year": Fraction(1)}
_SHORT = {
    "millisecond": "ms",
    "second": "s sec secs",
    "minute": "min mins",
    "hour": "h hr hrs",
    "day": "d",
    "week": "w wk wks",
    "month": "mo mos",
    "quarter": "",
    "year": "y yr yrs",
}
_UNITS = {
    word: unit for unit, short in _SHORT.items() for word in [unit, f"{unit}s", *short.split()]
}
_WRITTEN = re.compile(r"\s*([-+]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30}))\s*([a-z]+)\s*", re.I)


def is_duration(value: object) -> bool:
    """Whether `value` is meant as one: a number and then a word, which may yet be no unit."""
    return isinstance(value, str) and _WRITTEN.fullmatch(value) is not None


class Duration(NamedTuple):
    amount: Fraction
    unit: str

    @classmethod
    def of(cls, text: str) -> "Duration":
        if not (found := _WRITTEN.fullmatch(text)):
            raise ValueError(f'must be a length of time, such as "1 month", not {text!r}')
        amount = found[1]
        word = found[2].lower()
        if word == "m":
            raise ValueError(
                f'{text!r} could be minutes or months; write "{amount} min" or "{amount} months"'
            )
        if word not in _UNITS:
            raise ValueError(
                f"{text!r} is not a length of time; the units are ms, s, min, hours (h), "
                "days (d), weeks (w), months (mo), quarters and years (y)"
            )
        return cls(Fraction(amount), _UNITS[word])

    @classmethod
    def of_seconds(cls, seconds: float) -> "Duration":
        """To the microsecond, in the largest unit that it is a whole number of, up to months."""
        exact = Fraction(round(seconds * 10**6), 10**6)
        months = exact * 12 / (365 * _DAY)
        if months.denominator == 1:
            return cls(months, "month")
        whole = [unit for unit, size in _SECONDS.items() if exact % size == 0]
        unit = whole[-1] if whole else "millisecond"
        return cls(exact / _SECONDS[unit], unit)

    def __str__(self) -> str:
        """As it can be written in a scenario."""
        amount = f"{float(self.amount):.9f}".rstrip("0").rstrip(".")
        return f"{amount} {self._noun}"

    @property
    def _noun(self) -> str:
        return self.unit if self.amount == 1 else f"{self.unit}s"

    def over(self, slot: "Duration") -> Fraction:
        """How many of `slot` it holds. A year has 365 days, or 52 weeks for a slot in weeks."""
        year = (364 if slot.unit == "week" else 365) * _DAY

        def seconds(each: Duration) -> Fraction:
            return each.amount * (_SECONDS.get(each.unit) or _YEARS[each.unit] * year)

        return seconds(self) / seconds(slot)

    def times(self, count: float, exact: bool = False) -> "Duration":
        """`count` such slots, in the largest unit of which they are a whole number or at least two.

        With `exact`, only a whole number will do.
        """
        total = Duration(self.amount * Fraction(count), self.unit)
        for unit in ("year", "day", "hour", "minute", "second"):
            size = Duration(Fraction(1), unit).over(self)
            amount = Fraction(count) / size
            if size * self.amount <= 1:  # no larger than the slot's own unit
                break
            if amount >= 1 and (amount.denominator == 1 or (amount >= 2 and not exact)):
                return Duration(amount, unit)
        return total

    @property
    def is_round(self) -> bool:
        """Whether it is a whole number of tenths or of quarters of its unit."""
        return (4 * self.amount).denominator == 1 or (10 * self.amount).denominator == 1

    def in_words(self) -> str:
        """For a sentence: '10 years', '2.5 years' or 'about 5.1 years'."""
        if self.amount.denominator == 1:
            return f"{int(self.amount):,} {self._noun}"
        if self.is_round:
            return f"{float(self.amount):,} {self.unit}s"
        return f"about {number(float(self.amount), 2)} {self.unit}s"
