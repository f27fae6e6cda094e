"""One key of a scenario as the page shows it: in the reader's units, and with its range."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bandmarket.analysis.reports.axis_words import KeyUnit
from bandmarket.scenarios.durations import Duration
from bandmarket.scenarios.key_words import About
from bandmarket.scenarios.overrides import parse_value
from bandmarket.scenarios.rates import is_rate
from bandmarket.scenarios.words import spelt
from bandmarket.simulator.errors import ScenarioError, suggest

_LEAST_WHOLE_REACH = 8
_NEAR_WHOLE = 0.05  # slots, by which a length that is shown in years may be rounded
_ROUND_STEPS = (0.25, 0.5, 1.0)
_NO_UNIT = KeyUnit()


@dataclass(frozen=True)
class Control:
    """`value`, `low` and `high` are as the scenario has them. Texts and sliders are in `unit`."""

    key: str
    about: About
    whose: str
    value: Any
    unit: KeyUnit = _NO_UNIT
    choices: Sequence[Any] = ()
    """Empty for a number."""
    whole: bool = False
    low: float = -math.inf
    high: float = math.inf
    policy: str = ""
    """The key of the policy that it chooses, or is an option of."""
    alternative: str | None = None
    """The key that says the same thing another way, and is dropped when this one is set."""
    follows: bool = False
    """Whether it shows what its policy chose. To set it is to fix that choice."""

    @property
    def label(self) -> str:
        return f"{self.about.label} ({self.whose})" if self.whose else self.about.label

    @property
    def text(self) -> str:
        if self.value is None:
            return ""
        if not self._is_converted:
            return spelt(self.value)
        shown = self.unit.shown(self.value)
        if self.whole:
            return spelt(round(shown, 1 + max(0, math.ceil(-math.log10(self.unit.factor)))))
        return spelt(float(f"{shown:.4g}"))

    def slider(self) -> tuple[float, float, float] | None:
        """Its ends and step. Other values can still be typed."""
        if self.choices or self.value is None or self.key.endswith("seed"):
            return None
        low, high = map(self.unit.shown, self._reach())
        step = 10.0 ** math.floor(math.log10((high - low or 1) / 50))
        if self.whole:
            step = self._whole_step(step)
        return round(math.ceil(low / step - 1e-9) * step, 12), round(high, 12), step

    def read(self, text: str) -> Any:
        if self.choices:
            named = {spelt(each): each for each in self.choices}
            if text not in named:
                raise ScenarioError(f"{self.key}: {text!r} is not allowed; {suggest(text, named)}")
            return named[text]
        if text == self.text:  # which may be rounded
            return self.value
        value = parse_value(text) if text.strip() else None
        if value is None:
            return None
        if type(value) in (int, float):
            return self._stored(value)
        if not is_rate(text):
            try:
                Duration.of(text)
            except ValueError:
                raise ScenarioError(f"{self.key}: must be a number, not {text!r}") from None
        return text

    @property
    def _is_converted(self) -> bool:
        return self.unit.compounds or self.unit.factor != 1

    def _stored(self, amount: float) -> float | str:
        """A length that is no whole number of slots goes on as a duration, which is refused."""
        if not (self._is_converted and math.isfinite(amount)):
            return amount
        value = self.unit.stored(amount)
        if not self.whole:
            return value
        if abs(value - round(value)) <= _NEAR_WHOLE:
            return round(value)
        return f"{amount} {self.unit.name}"

    def _reach(self) -> tuple[float, float]:
        reach = 4 * abs(self.value) or self.unit.stored(10.0 if self.unit.compounds else 1.0)
        low = max(self.low, -reach if self.value < 0 else 0.0)
        if self.high <= 1 and not self.unit.compounds:
            return low, self.high
        if self.whole:
            reach = max(reach, _LEAST_WHOLE_REACH)
        return low, min(self.high, reach)

    def _whole_step(self, least: float) -> float:
        """One that is a whole number of slots, and round in `unit` if it can be."""
        for step in _ROUND_STEPS:
            slots = self.unit.stored(step)
            if step >= least and math.isclose(slots, round(slots)):
                return step
        return self.unit.shown(math.ceil(self.unit.stored(least) - 1e-9))
