"""Policies and cases as a reader meets them. A result's data keeps their labels."""

from collections import Counter
from collections.abc import Mapping

from bandmarket.analysis.experiments.stress.ranking import AS_WRITTEN, Row
from bandmarket.analysis.reports.axis_words import setting_in_words, slots_of
from bandmarket.markets.common.time_axes import time_scale
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import spelt

Names = Mapping[str, str]
"""Each policy's name, by its label."""

NO_STRESS = "no stress"


def names_of(scenario: Scenario, policies: Mapping[str, Mapping[str, object]]) -> Names:
    """`policies` has what each label sets. Those whose names would be alike keep their labels."""
    names = {label: _name_of(scenario, label, each) for label, each in policies.items()}
    uses = Counter(names.values())
    return {label: name if uses[name] == 1 else label for label, name in names.items()}


def _name_of(scenario: Scenario, label: str, settings: Mapping[str, object]) -> str:
    """Such as "fixed at 10 years" or "cap 2", if the label only spells the value of one key."""
    if len(settings) != 1:
        return label
    [(key, value)] = settings.items()
    if isinstance(value, Mapping) and len(value) == 2 and "name" in value:
        [(option, amount)] = [each for each in value.items() if each[0] != "name"]
        slots = slots_of(scenario, f"{key}.{option}", amount)
        if slots and label in (spelt(value), spelt(amount)):
            factor, unit = time_scale(scenario.measures, slots)
            amount = f"{factor * slots:.3g}" if factor < 1 else f"{factor * slots:,.10g}"
            return f"{value['name']} at {amount} {unit}"
    if label == spelt(value) and (isinstance(value, int | float) or slots_of(scenario, key, value)):
        return setting_in_words(scenario, key, value)
    return label


def when(row: Row) -> str:
    return f"with {NO_STRESS}" if row["stress"] == AS_WRITTEN else f"once {row['world']}"
