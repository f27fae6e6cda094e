"""A sweep's design: its options are the points of a grid, and its cases are random markets."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from bandmarket.analysis.experiments.axes import MAX_POINTS, cell
from bandmarket.analysis.experiments.design import Design, Point, Task, manifest_of
from bandmarket.analysis.experiments.digests import digest, digests_of
from bandmarket.analysis.experiments.records import Record, record_of
from bandmarket.analysis.experiments.varying import changes_for, combination
from bandmarket.analysis.runs.run_result import Result
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.scenarios.laws import Draw
from bandmarket.scenarios.overrides import outer_first
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.uncertainty import draw_all
from bandmarket.simulator.errors import BandmarketError, ScenarioError
from bandmarket.simulator.streams import Streams

_POINTS_TRIED = 40
_GOLDEN_STEP = 0.618034
_MOST_VALUES_KEPT = 1000  # of a point's replications, for paired differences

Setup = Callable[[Mapping[str, Any], np.random.Generator], Mapping[str, Any]]
Extras = Callable[[Result], Mapping[str, Any]]


@dataclass(frozen=True)
class Grid(Design):
    """Every point of the grid meets the same `samples` markets, on common random numbers."""

    scenario: Scenario
    axes: Mapping[str, Sequence[object]]
    draws: Mapping[str, Draw] = field(default_factory=dict)
    samples: int = 1
    simulate: bool = False
    setup: Setup | None = None
    """Turns a point's settings into the fields to change, where they are not just those."""
    extras: Extras | None = None
    """Further figures from a point's result, to be kept beside its solution."""

    @property
    def size(self) -> int:
        return self.samples * math.prod(map(len, self.axes.values()))

    def check(self) -> None:
        """Refuse a design that is too large, or of which no point makes a scenario."""
        if self.size > MAX_POINTS:
            raise ScenarioError(f"the sweep has {self.size:,} points; the limit is {MAX_POINTS:,}")
        self.first_scenario()

    def first_scenario(self) -> Scenario:
        problems = []
        for point in self._spread():
            try:
                return self.scenario_at(point)[0]
            except BandmarketError as error:
                problems.append(error)
        raise problems[0]

    def scenario_at(self, point: Point) -> tuple[Scenario, dict[str, object]]:
        """The point's scenario, and the values that were drawn for it."""
        streams = Streams(self.scenario.run.seed, point.case)
        settings = combination(self.axes, point.option)
        if self.setup:
            changes = dict(self.setup(outer_first(settings), streams.open("sweep", "setup")))
        else:
            changes = changes_for(self.scenario, settings)
        drawn = {}
        if self.draws:
            drawn = draw_all(self.scenario.replace(changes), self.draws, streams)
        scenario = self.scenario.replace(changes | drawn)
        if point.case and self.simulate:
            scenario = scenario.replace(run={"seed": scenario.run.seed + point.case})
        return scenario, drawn

    def task(self, point: Point) -> Task:
        scenario, drawn = self.scenario_at(point)
        return Task(partial(_work, scenario, self.simulate, self.extras), drawn)

    def variants(self) -> Sequence[Scenario]:
        """Any scenarios that its points start from, besides `scenario`."""
        return ()

    def manifest(self) -> dict[str, Any]:
        digests = digests_of([self.scenario, *self.variants()], list(self.axes.values()))
        return manifest_of(
            kind="sweep",
            axes={key: list(map(cell, values)) for key, values in self.axes.items()},
            draws=list(self.draws),
            cases=self.samples,
            simulate=self.simulate,
            digests=digests | {"draws": digest(self._some_drawn_scenarios())},
        )

    def _some_drawn_scenarios(self) -> list[str]:
        if not (self.draws or self.setup):
            return []
        built = []
        for point in self._spread():
            try:
                built.append(self.scenario_at(point)[0].to_toml())
            except BandmarketError as error:
                built.append(str(error))
        return built

    def _spread(self) -> list[Point]:
        """Some points from all over the design, starting with the first."""
        if self.size <= _POINTS_TRIED:
            numbers = list(range(self.size))
        else:
            numbers = [int(step * _GOLDEN_STEP % 1 * self.size) for step in range(_POINTS_TRIED)]
        return [Point(*divmod(number, self.samples)) for number in numbers]


def _work(scenario: Scenario, simulate: bool, extras: Extras | None) -> Record:
    solved = Solved.of(scenario)
    solved = replace(solved, plan=solved.plan.among_many())
    result = solved.simulated() if simulate else solved.by_theory()
    record = record_of(result)
    if extras:
        record["solution"] |= extras(result)
    if result.replications is not None and len(result.replications) > 1:
        kept = max(1, _MOST_VALUES_KEPT // len(result.replications))
        record["replications"] = result.replications.iloc[:, :kept].to_dict("list")
    return record
