"""The `[units]` table: what a slot, money and bandwidth stand for."""

import math
from fractions import Fraction
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BeforeValidator

from bandmarket.scenarios.durations import Duration
from bandmarket.scenarios.schema import Name, Section
from bandmarket.scenarios.words import counted, listed, number

_LONGEST_LABEL = 24
_YEAR = Duration(Fraction(1), "year")


def _slot(value: Any) -> Any:
    text = str(value).strip()
    if Duration.of(f"1 {text}" if text.isalpha() else text).amount <= 0:
        raise ValueError(f"must be longer than 0, not {value!r}")
    return f"1 {text}" if text.isalpha() else text


def _short(label: str) -> str:
    if len(label) > _LONGEST_LABEL:
        raise ValueError(f"must be a label of at most {_LONGEST_LABEL} characters, to fit an axis")
    return label


Label = Annotated[Name, AfterValidator(_short)]


def labelled(what: str, unit: str | None) -> str:
    """'Revenue (M€)', or 'Revenue' if there is no unit."""
    return f"{what} ({unit})" if unit else what


class Units(Section):
    """Labels only: no figure is converted, but for a duration into slots."""

    slot: Annotated[str, BeforeValidator(_slot)] | None = None
    money: Label | None = None
    bandwidth: Label | None = None

    bare_key: ClassVar[str | None] = None
    """The key that `units = VALUE` sets, in a market that allows that."""

    @property
    def slots_per_year(self) -> float | None:
        return float(_YEAR.over(Duration.of(self.slot))) if self.slot else None

    def count(self, text: str, whole: bool = True) -> int | float:
        """The slots in a duration such as "10 years"."""
        duration = Duration.of(text)
        if not self.slot:
            raise ValueError(
                f"{text!r} is a duration, but a slot has no length; give a number of slots, or "
                'set units.slot, as in [units] slot = "1 month"'
            )
        slots = duration.over(slot := Duration.of(self.slot))
        if slots.denominator == 1:
            return int(slots)
        if not whole:
            return float(slots)
        nearest = max(1, math.floor(slots + Fraction(1, 2)))
        digits = 4
        while digits < 12 and float(f"{float(slots):.{digits}g}").is_integer():
            digits += 1
        raise ValueError(
            f"{text!r} is {number(float(slots), digits)} slots of {slot}, and must be a whole "
            f"number; the nearest is '{slot.times(nearest, exact=True)}' "
            f"({counted(nearest, 'slot')})"
        )

    def span(self, count: float) -> str:
        """How long `count` slots last, as '10 years'; empty if a slot has no length."""
        return Duration.of(self.slot).times(count).in_words() if self.slot else ""

    def slots(self, count: int, noun: str = "slot") -> str:
        """'10 years', 'about 6.1 years (73 months)' or, if a slot has no length, '73 slots'."""
        if not self.slot:
            return counted(count, noun)
        slot = Duration.of(self.slot)
        if slot.times(count).is_round:
            return self.span(count)
        return f"{self.span(count)} ({slot.times(count, exact=True).in_words()})"

    def in_money(self, amount: float) -> str:
        return f"{number(amount)} {self.money or ''}".strip()

    def in_bandwidth(self, amount: float) -> str:
        return f"{number(amount)} {self.bandwidth or ''}".strip()

    def legend(self, noun: str = "slot", epoch: int | None = None, bandwidth: bool = True) -> str:
        """A sentence to follow a caption, with a space before it; empty if nothing is named."""
        told = [f"a {noun} is {self.span(1)}"] if self.slot else []
        told += [f"an epoch is {self.span(epoch)}"] if self.slot and epoch else []
        told += [f"money is in {self.money}"] if self.money else []
        told += [f"bandwidth is in {self.bandwidth}"] if self.bandwidth and bandwidth else []
        sentence = listed(told)
        return f" {sentence[0].upper()}{sentence[1:]}." if told else ""
