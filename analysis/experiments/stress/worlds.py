"""A stress test's design: its options are policies, and its cases are stressed worlds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from bandmarket.agents.checked_policy import describe
from bandmarket.analysis.experiments.design import OPTION, Design, Point, Task, manifest_of
from bandmarket.analysis.experiments.digests import digest, digests_of
from bandmarket.analysis.experiments.records import Record, stored_measures
from bandmarket.analysis.experiments.stress.ranking import AS_WRITTEN
from bandmarket.analysis.runs.replications import replicate_once
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.markets.common.stressors import Changes, Stressor
from bandmarket.markets.measures import MetricMeasure
from bandmarket.markets.protocol import Plan
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.loader import from_table
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.errors import BandmarketError, ScenarioError


class World(NamedTuple):
    """A stress at one level. With no stressor, it is the scenario itself."""

    stressor: Stressor | None = None
    level: float | None = None
    words: str = AS_WRITTEN

    @property
    def stress(self) -> str:
        return self.stressor.name if self.stressor else AS_WRITTEN

    def of(self, scenario: Scenario) -> Scenario:
        if self.stressor is None or self.level is None:
            return scenario
        changes = departure(scenario, self.stressor, self.level)
        where = f"stress '{self.stress}' at {self.level:g}"
        return from_table(scenario.to_dict(live=True), changes, where)


def worlds_of(scenario: Scenario, stressors: Sequence[Stressor]) -> list[World]:
    stressed = [
        World(stressor, level, stressor.words(scenario, level))
        for stressor in stressors
        for level in stressor.levels
    ]
    return [World(), *stressed]


def departure(scenario: Scenario, stressor: Stressor, level: float) -> Changes:
    """The fields that differ in the world; none if the stress does not apply."""
    try:
        changes = stressor.depart(scenario, level)
    except Exception as error:
        raise ScenarioError(f"stress '{stressor.name}' failed: {describe(error)}") from error
    if not isinstance(changes, Mapping | None):
        raise ScenarioError(
            f"stress '{stressor.name}' must return a dict of fields or None, not {changes!r:.60}"
        )
    return changes or {}


def bound_of(measure: MetricMeasure) -> str | None:
    """The metric that bounds it in hindsight, if its market names one."""
    if measure.bound and measure.whose:
        return f"{measure.bound}.{measure.whose}"
    return measure.bound or None


@dataclass(frozen=True)
class StressDesign(Design):
    """Each policy plans on `scenario`, and then meets every world. The first is unstressed."""

    scenario: Scenario
    policies: Mapping[str, Solved]
    worlds: Sequence[World]
    metric: str

    def manifest(self) -> dict[str, Any]:
        digests = digests_of([self.scenario, *(each.written for each in self.policies.values())])
        digests["metric"] = self.metric
        digests["stresses"] = digest([each.to_toml() for each in self._truths.values()])
        return manifest_of(
            kind="stress",
            axes={OPTION: list(self.policies)},
            cases=len(self.worlds),
            simulate=True,
            digests=digests,
        )

    def task(self, point: Point) -> Task:
        stressor = self.worlds[point.case].stressor
        plan: Plan | None = list(self.policies.values())[point.option].plan
        if stressor and stressor.replans:
            plan = None
        return Task(partial(_work, self._truths[point], plan, self.metric))

    def is_essential(self, point: Point) -> bool:
        return point.case == 0

    @cached_property
    def _truths(self) -> dict[Point, Scenario]:
        """All are made before any work, so that a faulty stress is refused at once."""
        return {
            Point(option, case): world.of(solved.scenario)
            for option, solved in enumerate(self.policies.values())
            for case, world in enumerate(self.worlds)
        }


def _work(world: Scenario, plan: Plan | None, metric: str) -> Record:
    """The metric in each replication, and its bound if it has one."""
    market = market_named(world.market)
    plan = plan or market.solve(world)
    runs = [
        replicate_once(market, world, plan, index).metrics
        for index in range(world.run.replications)
    ]
    measures = plan.metric_measures(world.measures)
    names = [name for name in (metric, bound_of(measures[metric])) if name and name in runs[0]]
    values = {name: [float(run[name]) for run in runs] for name in names}
    if np.isfinite(values[metric]).sum() < 2:
        raise BandmarketError(f"{metric} could not be measured in so short a run; lengthen it")
    return {
        "metrics": {metric: {"simulated": float(np.nanmean(values[metric]))}},
        "measures": stored_measures({metric: measures[metric]}),
        "replications": values,
    }
