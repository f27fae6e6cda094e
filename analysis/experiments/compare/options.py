"""A comparison's design: its options are scenarios, and its cases are draws of the truth."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple, cast

from bandmarket.analysis.experiments.axes import axes_of
from bandmarket.analysis.experiments.design import Point, Task
from bandmarket.analysis.experiments.records import Record, record_of
from bandmarket.analysis.experiments.sweeps.grid import Grid
from bandmarket.analysis.experiments.varying import (
    MOST_OPTIONS,
    Settings,
    changes_for,
    combinations,
    label_parts,
)
from bandmarket.analysis.runs.solve_and_run import Solved, figures_only
from bandmarket.markets.protocol import Plan
from bandmarket.scenarios.loader import Source, load
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.uncertainty import as_truth, draw_all
from bandmarket.scenarios.units import Units
from bandmarket.scenarios.words import listed
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.streams import Streams

Sources = Source | Sequence[Source] | Mapping[str, Scenario]


class Option(NamedTuple):
    scenario: Scenario
    source: str
    """The name of the scenario that it comes from, if there are several."""
    settings: Settings
    """The values by which it differs from the other options of that scenario."""


def options_of(sources: Sources, vary: Mapping[str, object]) -> dict[str, Option]:
    """Each scenario at each combination of the values in `vary`, by label, in the order given."""
    by_name = _by_name(sources)
    axes = axes_of(vary)
    if not 2 <= len(by_name) * math.prod(map(len, axes.values())) <= MOST_OPTIONS:
        raise ScenarioError(
            f"a comparison needs from 2 to {MOST_OPTIONS} options: several scenario files, or "
            "values as in --vary regulator.policy.lease=300,600"
        )
    varied = [key for key, values in axes.items() if len(values) > 1]
    options = {}
    for name, source in by_name.items():
        scenario = load(source)
        for settings in combinations(axes):
            parts = label_parts(settings, varied, named=len(varied) + len(by_name) > 2)
            if len(by_name) > 1:
                parts.insert(0, name)
            options[", ".join(parts)] = Option(
                scenario=scenario.replace(changes_for(scenario, settings)),
                source=name if len(by_name) > 1 else "",
                settings={key: settings[key] for key in varied},
            )
    return options


def _by_name(sources: Sources) -> dict[str, Source]:
    if isinstance(sources, Mapping) and all(isinstance(e, Scenario) for e in sources.values()):
        return dict(sources)
    several = list(sources) if isinstance(sources, list | tuple) else [cast(Source, sources)]
    return dict(zip(labels_of(several), several, strict=True))


def labels_of(sources: Sequence[Source]) -> list[str]:
    """Files go by their stems if those differ."""
    namers: list[Callable[[str], str]] = [lambda path: Path(path).stem, str]
    for namer in namers:
        names = [
            namer(str(each)) if isinstance(each, str | os.PathLike) else f"option {place}"
            for place, each in enumerate(sources, 1)
        ]
        if len(set(names)) == len(names):
            return names
    raise ScenarioError("a scenario is given twice; each option must be another")


def check_alike(options: Mapping[str, Solved]) -> None:
    """Refuse options that are not measured alike, or that would not meet the same draws."""
    leading = next(iter(options.values()))
    first = leading.written
    for label, solved in options.items():
        each = solved.written
        if each.market != first.market and not _are_nested(solved.plan, leading.plan):
            raise ScenarioError(
                f"{label}: is a {each.market} market, and the first option a {first.market} one; "
                "their metrics do not measure the same things"
            )
        if each.uncertainty != first.uncertainty:
            raise ScenarioError(f"{label}: its [uncertainty] differs from the first option's")
        if each.measures != first.measures:
            raise ScenarioError(
                f"{label}: its [units] differs from the first option's, in "
                f"{listed(_unlike_units(each.measures, first.measures))}, so their figures do not "
                f"compare. {_way_to_like_units(leading, solved)}"
            )


def _unlike_units(one: Units, other: Units) -> list[str]:
    return [
        f"{key} ({getattr(one, key) or 'not set'}, against {getattr(other, key) or 'not set'})"
        for key in Units.model_fields
        if getattr(one, key) != getattr(other, key)
    ]


def _way_to_like_units(one: Solved, other: Solved) -> str:
    smaller, larger = sorted([one, other], key=lambda each: len(each.plan.declarations))
    told = "Write both files in the same [units]"
    if smaller.written.market != larger.written.market:
        told += (
            f", or copy the {smaller.written.market} file, set market = "
            f'"{larger.written.market}" in the copy, and add to that'
        )
    return f"{told}. `bandmarket init NAME` writes a bundled scenario to a file."


def _are_nested(one: Plan, other: Plan) -> bool:
    """Whether one market declares all that the other does, as `band` does for `tiered`."""
    fewer, more = sorted([one.declarations, other.declarations], key=len)
    return bool(fewer) and all(more.get(name) == measure for name, measure in fewer.items())


@dataclass(frozen=True)
class OptionsDesign(Grid):
    """Its one axis is the `options`, in each of which the regulator has already decided."""

    options: Mapping[str, Scenario] = field(default_factory=dict)

    def scenario_at(self, point: Point) -> tuple[Scenario, dict[str, object]]:
        written = self.variants()[point.option]
        seed = self.scenario.run.seed
        drawn = draw_all(written, self.draws, Streams(seed, point.case))
        return as_truth(written, drawn | {"run.seed": seed + point.case}), drawn

    def task(self, point: Point) -> Task:
        scenario, drawn = self.scenario_at(point)
        return Task(partial(_work, scenario, self.simulate), drawn)

    def variants(self) -> list[Scenario]:
        return list(self.options.values())


def _work(scenario: Scenario, simulate: bool) -> Record:
    return record_of(figures_only(scenario, simulate))
