"""The headings and units under which a sweep's quantities and keys are shown."""

from typing import NamedTuple

import numpy as np

from bandmarket.analysis.experiments.axes import positions
from bandmarket.analysis.experiments.sweeps.surfaces import Surface
from bandmarket.analysis.reports.axis_words import key_heading, key_label, key_unit, slots_of
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.measures import measure_of
from bandmarket.scenarios.units import labelled
from bandmarket.simulator.compiled import Floats


class Shown(NamedTuple):
    """A surface's stored values are multiplied by `factor`, and are then in `unit`."""

    title: str
    factor: float = 1.0
    unit: str = ""

    @property
    def heading(self) -> str:
        return labelled(self.title, self.unit)


class Axis(NamedTuple):
    heading: str
    places: Floats


def shown_as(surface: Surface) -> Shown:
    scenario = surface.scenario
    if surface.measure:
        factor, unit = Wording(scenario.measures).scale(surface.measure)
        if surface.per_slot and not unit:
            unit = "per slot"
        return Shown(surface.measure.title, factor, unit)
    if surface.key:
        counted_in = key_unit(scenario, surface.key, reach=float(np.nanmax(surface.values)))
        return Shown(key_label(scenario, surface.key), counted_in.factor, counted_in.name)
    return Shown(measure_of(surface.name, {}).title)


def axis_of(surface: Surface, key: str) -> Axis | None:
    """Where a key's values lie. None if they are names."""
    scenario = surface.scenario
    values = surface.axes[key]
    slots = [slots_of(scenario, key, each) for each in values]
    found = positions(values if None in slots else slots)
    if found is None:
        return None
    places, name = found
    if not name:
        unit = key_unit(scenario, key, reach=max(places))
        places = [unit.shown(each) for each in places]
        name = unit.name
    return Axis(key_heading(scenario, key, name), np.array(places, float))
