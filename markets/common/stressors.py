"""What a market offers to a stress test: policies to compare, and ways for the world to depart."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from bandmarket.markets.findings import Finding
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.choice import PolicyChoice, required_options
from bandmarket.scenarios.trace import Trace
from bandmarket.scenarios.words import spelt
from bandmarket.scenarios.world import SHAPES, USUAL_CYCLE
from bandmarket.simulator.errors import ScenarioError

Changes = Mapping[str, Any]
Departure = Callable[[Any, float], Changes | None]
"""Given a scenario and a level, the fields that differ in the world; None if it does not apply."""

D = TypeVar("D", bound=Departure)


@dataclass(frozen=True)
class Stressor:
    """One way for the world to depart from the model, at several levels."""

    name: str
    """What `--stress` calls it."""
    depart: Departure
    """Takes the scenario and a level, and gives what to set, by dotted key."""
    levels: Sequence[float]
    """In order of rising severity."""
    axis: str = "Severity"
    """What a level measures."""
    phrase: str = ""
    """The world at a level, as in "demand rises by {:.0%}"."""
    calm: float = 0.0
    """The level of the scenario as written."""
    replans: bool = False
    """Whether it is solved again, for changes that leave everyone's `estimate` as written."""
    in_percent: bool = False
    """Whether its levels are shares or chances, to be shown as percentages."""

    def words(self, scenario: Any, level: float) -> str:
        """The world at a level."""
        return self.phrase.format(level) or f"{self.name} reaches {level:g}"


@dataclass(frozen=True)
class StressPlan:
    """What a stress test of a market compares, and under which stresses."""

    whose: str
    """Who follows the policies."""
    policies: Mapping[str, Changes]
    """For each policy's label, what to set in order to follow it."""
    metric: str
    """What the policies are ranked on."""
    run: Changes
    """A replication that is short, so that many can be afforded."""
    stressors: Sequence[Stressor]
    """The stresses that suit this scenario."""
    notes: Sequence[str] = ()
    """Findings that are only a sentence."""
    findings: Sequence[Finding] = ()
    """What qualifies the ranking."""


USERS_STRESSORS: dict[str, Stressor] = {}


def stressor(
    name: str,
    levels: Iterable[float] = (0.25, 0.5, 0.75, 1.0),
    *,
    axis: str = "Severity",
    calm: float = 0.0,
) -> Callable[[D], D]:
    """Register `depart(scenario, level)`, which returns the fields that differ in the world."""
    rising = tuple(map(float, levels))
    if not rising or len({calm, *rising}) <= len(rising):
        raise ScenarioError(f"stress '{name}': needs levels that differ, and are not {calm:g}")

    def register(depart: D) -> D:
        USERS_STRESSORS[name] = Stressor(name, depart, rising, axis, calm=calm)
        return depart

    return register


def rivals(key: str, written: PolicyChoice, built_in: Mapping[str, Any]) -> dict[str, Changes]:
    """The policy as written, the `built_in` ones, and a user's that need no options."""
    role = ROLES[written.role]
    found: dict[str, object] = {}
    if written.name not in built_in or any(written.options.values()):
        found[spelt(written.written())] = written
    found |= built_in
    for name, entry in role.policies.items():
        if name not in (*role.built_in, written.name) and not required_options(entry.load()):
            found[name] = name
    return {label: {key: policy} for label, policy in found.items()}


def of_world(
    name: str, key: str, levels: Sequence[float], axis: str, phrase: str, in_percent: bool = False
) -> Stressor:
    """A stress that raises one key of the `[world]` table."""

    def depart(scenario: Any, level: float) -> Changes | None:
        settled = getattr(scenario.world, key) or (key in SHAPES and scenario.traces)
        return None if settled else {f"world.{key}": level}

    return Stressor(name, depart, levels, axis, phrase, in_percent=in_percent)


def scaled_trace(operator: str, trace: Trace | None, factor: float) -> Changes:
    """What makes an operator's trace, if it has one, follow a change in its mean."""
    if not trace:
        return {}
    return {f"operators.{operator}.trace.scale": (trace.scale or 1) * factor}


class _Cycle(Stressor):
    def words(self, scenario: Any, level: float) -> str:
        period = _period(scenario)
        length = scenario.measures.span(period) or f"{period:g} slots"
        return f"demand swings by {level:.0%} every {length.removeprefix('1 ')}"


def _swing(scenario: Any, level: float) -> Changes | None:
    changes = {"world.cycle": level, "world.cycle_period": _period(scenario)}
    return None if scenario.world.cycle else changes


def _period(scenario: Any) -> float:
    """As written; or else a day, if slots are known to be short enough to show one."""
    day = scenario.measures.count("1 day", whole=False) if scenario.measures.slot else 0
    return scenario.world.cycle_period or (day if day >= 2 else USUAL_CYCLE)


SHAPE_STRESSORS = (
    of_world(
        "correlated-demand",
        "correlation",
        (0.25, 0.5, 0.75, 0.95),
        "Correlation between operators",
        "operators' demands have correlation {:g}",
    ),
    of_world(
        "heavy-tailed-demand",
        "tails",
        (0.4, 0.8, 1.2, 1.6),
        "Lognormal shape",
        "demand is lognormal with shape {:g}",
    ),
)
DRIFT_STRESSORS = (
    _Cycle("daily-cycle", _swing, (0.25, 0.5, 0.75, 1.0), "Swing in demand", in_percent=True),
    of_world(
        "demand-shock",
        "shock",
        (0.25, 0.5, 1.0, 2.0),
        "Rise in demand at mid-run",
        "demand jumps by {:.0%} at mid-run",
        in_percent=True,
    ),
)
