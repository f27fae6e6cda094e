"""A scenario's keys as they read on an axis, in a table or in a sentence."""

from contextlib import suppress
from typing import NamedTuple

from bandmarket.markets.common.time_axes import time_scale
from bandmarket.markets.common.wording import Wording
from bandmarket.scenarios.declarations import about_key, quantity_of
from bandmarket.scenarios.durations import is_duration
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.units import Units
from bandmarket.scenarios.words import spelt, uncapitalised
from bandmarket.simulator.quantities import Quantity


class KeyUnit(NamedTuple):
    """The unit in which a key's numbers are shown."""

    name: str = ""
    factor: float = 1.0
    compounds: bool = False
    """Whether it is a percentage, compounded over `factor` slots."""

    def shown(self, value: float) -> float:
        if self.compounds:
            return float(100 * ((1 + value) ** self.factor - 1))
        return self.factor * value

    def stored(self, amount: float) -> float:
        if self.compounds:
            return float(max(1 + amount / 100, 0.0) ** (1 / self.factor) - 1)
        return amount / self.factor


def key_label(scenario: Scenario, key: str) -> str:
    """`sellers.south.stock` is "Stock (south)"."""
    about, whose = about_key(type(scenario), key)
    return f"{about.label} ({whose})" if whose else about.label


def key_heading(scenario: Scenario, key: str, unit: str) -> str:
    """The label with a unit, as in "Stock (south, MHz)"."""
    about, whose = about_key(type(scenario), key)
    aside = ", ".join(filter(None, [whose, unit]))
    return f"{about.label} ({aside})" if aside else about.label


def key_unit(scenario: Scenario, key: str, reach: float) -> KeyUnit:
    """By what the key declares that it counts. A unit of time suits values up to `reach`."""
    units = scenario.measures
    match quantity_of(type(scenario), key):
        case Quantity.WHOLE_SLOTS | Quantity.REAL_SLOTS:
            factor, name = time_scale(units, reach)
            return KeyUnit(name, factor)
        case Quantity.BANDWIDTH:
            return KeyUnit(units.bandwidth or "")
        case Quantity.MONEY:
            return KeyUnit(units.money or "")
        case Quantity.MONEY_PER_SLOT:
            factor, name = Wording(units).money_scale
            return KeyUnit(name, factor)
        case Quantity.COMPOUND_RATE if units.slots_per_year:
            return KeyUnit("% a year", units.slots_per_year, compounds=True)
        case Quantity.COMPOUND_RATE:
            return KeyUnit("% per slot", compounds=True)
    return KeyUnit(_filled(about_key(type(scenario), key)[0].unit, units))


def slots_of(scenario: Scenario, key: str, value: object) -> float | None:
    """The value of a key that counts slots, whether it is a number or a duration such as "10y"."""
    quantity = quantity_of(type(scenario), key)
    if not (quantity and quantity.is_slots):
        return None
    if is_duration(value):
        with suppress(ValueError):  # its point has failed, and says why
            return scenario.measures.count(str(value), whole=False)
    return value if isinstance(value, int | float) else None


def value_in_words(scenario: Scenario, key: str, value: object) -> str:
    """Such as "10 years", "150 MHz" or "optimal"."""
    slots = slots_of(scenario, key, value)
    if slots is not None and scenario.measures.slot:
        if float(slots).is_integer():
            return scenario.measures.slots(int(slots))
        return scenario.measures.span(slots)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return spelt(value)
    unit = key_unit(scenario, key, reach=value)
    return f"{unit.shown(value):,.10g} {unit.name}".strip().replace(" %", "%")


def setting_in_words(scenario: Scenario, key: str, value: object) -> str:
    """Such as "lease length 10 years"."""
    return f"{uncapitalised(key_label(scenario, key))} {value_in_words(scenario, key, value)}"


def _filled(template: str, units: Units) -> str:
    names = {
        "money": units.money or "",
        "bandwidth": units.bandwidth or "",
        "slot": units.span(1).removeprefix("1 ") or "slot",
    }
    return template.format(**names).strip()
