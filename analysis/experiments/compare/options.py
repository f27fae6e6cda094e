"""The options of a comparison, and the sweep that meets each with the same draws."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from bandmarket.analysis.experiments.axes import axis
from bandmarket.analysis.experiments.journal import OPTION as OPTION
from bandmarket.analysis.experiments.sweeps.grid import Design, Point, record_of
from bandmarket.analysis.runs.solve_and_run import figures_only
from bandmarket.scenarios.choice import switch_for
from bandmarket.scenarios.loader import Source, load
from bandmarket.scenarios.overrides import outer_first
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.uncertainty import as_truth, draw_all
from bandmarket.scenarios.words import spelt
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.streams import Streams

MOST_OPTIONS = 200


Sources = Source | Sequence[Source] | Mapping[str, Scenario]


def options_of(sources: Sources, vary: Mapping[str, Any]) -> dict[str, Scenario]:
    """Each scenario at each combination of the values in `vary`, by label, in the order given."""
    if isinstance(sources, Mapping) and all(isinstance(e, Scenario) for e in sources.values()):
        names, several = list(sources), list[Any](sources.values())
    else:
        several = list(sources) if isinstance(sources, list | tuple) else [sources]
        names = labels_of(several)
    axes = {key: axis(key, values) for key, values in vary.items()}
    combinations = list(zip(range(MOST_OPTIONS + 1), product(names, *axes.values()), strict=False))
    if not 2 <= len(combinations) <= MOST_OPTIONS:
        raise ScenarioError(
            f"a comparison needs from 2 to {MOST_OPTIONS} options: several scenario files, or "
            "values as in --vary regulator.policy.lease=300,600"
        )
    varied = [key for key, values in axes.items() if values[1:]]
    loaded, found = dict(zip(names, map(load, several), strict=True)), {}
    for _, (name, *values) in combinations:
        settings = dict(zip(axes, values, strict=True))
        told = [
            f"{key.rpartition('.')[2]}=" * (len(varied) + len(several) > 2) + spelt(settings[key])
            for key in varied
        ]
        label = ", ".join([name] * (len(several) > 1) + told)
        found[label] = loaded[name].replace(_with_policies(loaded[name], settings))
    return found


def labels_of(sources: Sequence[Any]) -> list[str]:
    """Files go by their stems if those differ."""
    paths = [each if isinstance(each, str | os.PathLike) else None for each in sources]
    for label in (lambda path: Path(path).stem, str):
        names = [label(path) if path else f"option {k}" for k, path in enumerate(paths, 1)]
        if len(set(names)) == len(names):
            return names
    raise ScenarioError("a scenario is given twice; each option must be another")


def _with_policies(scenario: Scenario, settings: Mapping[str, Any]) -> dict[str, Any]:
    """To compare leases is to fix each in turn, whatever the regulator's policy was."""
    prefix, regulator = "regulator.policy.", getattr(scenario, "regulator", None)
    options = {
        key.removeprefix(prefix): each for key, each in settings.items() if key.startswith(prefix)
    }
    may_switch = options and "regulator.policy" not in settings
    if not (regulator and may_switch and (name := switch_for(regulator.policy, options))):
        return outer_first(settings)
    others = {key: each for key, each in settings.items() if not key.startswith(prefix)}
    return outer_first(others) | {"regulator.policy": {"name": name, **options}}


@dataclass(frozen=True)
class OptionsDesign(Design):
    """Its one axis is the `options`, in each of which the regulator has already decided."""

    options: Mapping[str, Scenario] | None = None

    def scenario_at(self, point: Point) -> tuple[Scenario, dict[str, Any]]:
        assert self.options
        written, seed = self.options[point.settings[OPTION]], self.scenario.run.seed
        drawn = draw_all(written, self.draws, Streams(seed, point.sample))
        return as_truth(written, drawn | {"run.seed": seed + point.sample}), drawn

    def job(self, scenario: Scenario) -> Callable[[], dict[str, Any]]:
        return partial(_work, scenario, self.simulate)

    def variants(self) -> list[Scenario]:
        return list((self.options or {}).values())


def _work(scenario: Scenario, simulate: bool) -> dict[str, Any]:
    return record_of(figures_only(scenario, simulate))
