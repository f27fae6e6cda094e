"""Some points of a grid, in as few words as will name them."""

import math
from collections.abc import Mapping, Sequence

from bandmarket.analysis.experiments.sweeps.surfaces import Place
from bandmarket.analysis.reports.axis_words import key_label, setting_in_words, value_in_words
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import counted, listed, uncapitalised

_MOST_VALUES = 4

Axes = Mapping[str, Sequence[float | str]]


def region(scenario: Scenario, axes: Axes, places: Sequence[Place]) -> str:
    """Such as "channels 10 or 11", which leaves out a key that may have any of its values."""
    taken = [sorted(set(indices)) for indices in zip(*places, strict=True)]
    is_a_block = math.prod(map(len, taken)) == len(places)
    named = {
        key: [values[index] for index in indices]
        for (key, values), indices in zip(axes.items(), taken, strict=True)
        if len(indices) < len(values)
    }
    if is_a_block and named and max(map(len, named.values())) <= _MOST_VALUES:
        told = [_any_of(scenario, key, values) for key, values in named.items()]
        return listed(told, len(told))
    first = point(scenario, axes, places[0])
    if len(places) == 1:
        return first
    return f"{first}, and at {counted(len(places) - 1, 'other point')}"


def point(scenario: Scenario, axes: Axes, place: Place) -> str:
    """By the keys that vary, unless none does."""
    chosen = dict(zip(axes, place, strict=True))
    varied = [key for key in axes if len(axes[key]) > 1] or list(axes)
    told = [setting_in_words(scenario, key, axes[key][chosen[key]]) for key in varied]
    return listed(told, len(told))


def _any_of(scenario: Scenario, key: str, values: Sequence[object]) -> str:
    *first, last = (value_in_words(scenario, key, each) for each in values)
    either = f"{', '.join(first)} or {last}" if first else last
    return f"{uncapitalised(key_label(scenario, key))} {either}"
