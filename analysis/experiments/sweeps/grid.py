"""What a sweep is made of: its points, the scenario at each, and what is measured there."""

import hashlib
import inspect
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bandmarket.analysis.experiments.axes import MAX_POINTS
from bandmarket.analysis.experiments.fingerprint import fingerprint
from bandmarket.analysis.experiments.journal import LATER_DIGEST
from bandmarket.analysis.reports import storage
from bandmarket.analysis.runs import solve_and_run
from bandmarket.analysis.runs.run_result import Result
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.catalog import entry_named
from bandmarket.scenarios.choice import PolicyChoice
from bandmarket.scenarios.laws import Draw
from bandmarket.scenarios.overrides import outer_first
from bandmarket.scenarios.plugins import PLUGIN_PREFIX
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.uncertainty import draw_all
from bandmarket.scenarios.words import spelt
from bandmarket.simulator.errors import BandmarketError, ScenarioError
from bandmarket.simulator.streams import Streams

_POINTS_TRIED = 40
_MOST_VALUES_KEPT = 1000  # of a point's replications, for paired differences

Setup = Callable[[Mapping[str, Any], np.random.Generator], Mapping[str, Any]]
Measure = Callable[[Result], Mapping[str, Any]]


class Point(NamedTuple):
    settings: dict[str, Any]
    sample: int


@dataclass(frozen=True)
class Design:
    """Every point of the grid meets the same `samples` markets, on common random numbers."""

    scenario: Scenario
    axes: Mapping[str, Sequence[Any]]
    draws: Mapping[str, Draw] = field(default_factory=dict)
    samples: int = 1
    simulate: bool = False
    setup: Setup | None = None
    """Turns a point's settings into the fields to change, where they are not just those."""
    measure: Measure | None = None
    """Further figures from a point's result, to be kept beside its solution."""

    def __len__(self) -> int:
        return self.samples * math.prod(map(len, self.axes.values()))

    def check(self) -> None:
        """Refuse a design that is too large, or of which no point makes a scenario."""
        if (size := self.__len__()) > MAX_POINTS:
            raise ScenarioError(f"the sweep has {size:,} points; the limit is {MAX_POINTS:,}")
        self.first_scenario()

    def first_scenario(self) -> Scenario:
        problems = []
        for number in self._spread():
            try:
                return self.scenario_at(self.point(number))[0]
            except BandmarketError as error:
                problems.append(error)
        raise problems[0]

    def point(self, number: int) -> Point:
        """The last axis runs fastest, and the samples faster still."""
        *places, sample = np.unravel_index(number, (*map(len, self.axes.values()), self.samples))
        chosen = zip(self.axes.items(), places, strict=True)
        return Point({key: values[int(place)] for (key, values), place in chosen}, int(sample))

    def scenario_at(self, point: Point) -> tuple[Scenario, dict[str, Any]]:
        """The point's scenario, and the values that were drawn for it."""
        streams = Streams(self.scenario.run.seed, point.sample)
        changes = outer_first(point.settings)
        if self.setup:
            changes = dict(self.setup(changes, streams.open("sweep", "setup")))
        drawn = draw_all(self.scenario.replace(changes), self.draws, streams) if self.draws else {}
        scenario = self.scenario.replace(changes | drawn)
        if point.sample and self.simulate:
            scenario = scenario.replace(run={"seed": scenario.run.seed + point.sample})
        return scenario, drawn

    def variants(self) -> Sequence[Scenario]:
        """Any scenarios that its points start from, besides `scenario`."""
        return ()

    def job(self, scenario: Scenario) -> Callable[[], dict[str, Any]]:
        return partial(_work, scenario, self.simulate, self.measure)

    def manifest(self) -> dict[str, Any]:
        """The design as it is stored. Two with the same manifest give the same numbers."""
        axes = {key: list(map(cell, values)) for key, values in self.axes.items()}
        scenario, built = self.scenario.to_toml(), []
        for number in self._spread() if self.draws or self.setup else []:
            try:
                built.append(self.scenario_at(self.point(number))[0].to_toml())
            except BandmarketError as error:
                built.append(str(error))
        live = [self.scenario.to_dict(live=True), list(self.axes.values())]
        live += [each.to_dict(live=True) for each in self.variants()]
        scenario += "".join(each.to_toml() for each in self.variants())
        return {
            "format": storage.FORMAT,
            "kind": "sweep",
            "axes": axes,
            "draws": list(self.draws),
            "samples": self.samples,
            "simulate": self.simulate,
            "digests": {
                "scenario": _digest(scenario),
                **_code_digests(live, entry_named(self.scenario.market).user_code),
                "draws": _digest(built),
            },
        }

    def _spread(self) -> list[int]:
        """Some points from all over the design, starting with the first."""
        size = len(self)
        steps = (
            range(size) if size <= _POINTS_TRIED else np.arange(_POINTS_TRIED) * 0.618034 % 1 * size
        )
        return [int(each) for each in steps]


def cell(value: Any) -> Any:
    """A setting as a table holds it: a number, or else text."""
    return value if type(value) in (int, float) and math.isfinite(value) else spelt(value)


def _work(scenario: Scenario, simulate: bool, measure: Measure | None) -> dict[str, Any]:
    result = solve_and_run.run(scenario) if simulate else solve_and_run.solve(scenario)
    found = record_of(result)
    found["solution"] |= measure(result) if measure else {}
    if result.replications is not None and len(result.replications) > 1:
        kept = max(1, _MOST_VALUES_KEPT // len(result.replications))
        found["replications"] = result.replications.iloc[:, :kept].to_dict("list")
    return found


def record_of(result: Result) -> dict[str, Any]:
    """What the journal keeps of a point."""
    summary, plan = result.to_dict(), result.plan
    found = {key: summary[key] for key in ("seed", "decision", "metrics")}
    if plan and (epochs := {k: n for k in result.metrics if (n := plan.slots_in(k)) > 1}):
        found["slots_in"] = epochs
    if plan and ((units := result.scenario.measures).money or units.bandwidth):
        found["units"] = {k.partition(".")[0]: plan.unit_of(k, units) for k in result.metrics}
    kinds = {name.partition(".")[0] for name in result.metrics}
    if plan and (doubts := {kind: text for kind in sorted(kinds) if (text := plan.doubt(kind))}):
        found["doubts"] = doubts
    solution = {
        key: len(value) if key.endswith("entrants") else value
        for key, value in result.solution.items()
        if key.endswith("entrants") or not isinstance(value, list | dict)
    }
    return found | {"solution": solution}


def _code_digests(live: Any, market: Sequence[Any]) -> dict[str, str]:
    """Digests of the user's code: of its source text, and of what it does."""
    used = list(_users_policies(live))
    texts = {_source_text(each.source if isinstance(each, PolicyChoice) else each) for each in used}
    digests = {"policy code": _digest(sorted({text for text, _ in texts}))}
    if used:
        visible = all(found for _, found in texts)
        parts = [(e.source, dict(e.options)) if isinstance(e, PolicyChoice) else e for e in used]
        digests[LATER_DIGEST if visible else "policies' code in memory"] = fingerprint(parts)
    return digests | ({"market code": fingerprint(list(market))} if market else {})


def _users_policies(value: Any) -> Iterator[Any]:
    """Each choice, class, function or instance in `value` whose code is not built in."""
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for each in value:
            yield from _users_policies(each)
    elif isinstance(value, str):
        for role in ROLES.values():
            if value in role.policies:
                yield from _users_policies(role.policies[value].load())
    else:
        code = _code_of(value.source if isinstance(value, PolicyChoice) else value)
        if (code.__module__ or "").partition(".")[0] not in ("bandmarket", "builtins"):
            yield value


def _code_of(policy: Any) -> Any:
    return policy if inspect.isclass(policy) or inspect.isroutine(policy) else type(policy)


def _source_text(policy: Any) -> tuple[str, bool]:
    """Its source or else its name, and whether that shows an edit."""
    code = _code_of(policy)
    if (code.__module__ or "").startswith(PLUGIN_PREFIX):
        return code.__module__, True  # whose name has a hash of the whole file
    try:
        return inspect.getsource(code), True
    except (OSError, TypeError):
        return code.__qualname__, False


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]
