"""A relicensing under stress: its term, against shorter and longer ones."""

from typing import Any

from bandmarket.markets.common.stressors import (
    SHAPE_STRESSORS,
    Changes,
    Stressor,
    StressPlan,
    of_world,
    scaled_trace,
)
from bandmarket.markets.relicensing.inputs import round_terms, terms_near
from bandmarket.markets.relicensing.schema import RelicensingScenario
from bandmarket.markets.relicensing.search import fixed
from bandmarket.scenarios.words import spelt

_SHARES = (1 / 12, 1 / 6, 1 / 3, 1)  # of the longest term


def stress_plan(scenario: RelicensingScenario) -> StressPlan:
    rivals = terms_near(round_terms(scenario), _SHARES)
    written = scenario.regulator.policy
    policies: dict[str, Changes] = {}
    if written.name == "fixed":
        rivals.add(written.options["lease"])
    else:
        policies[spelt(written.written())] = {"regulator.policy": written}
    policies |= {scenario.measures.slots(term): fixed(term) for term in sorted(rivals)}
    return StressPlan(
        whose="the regulator",
        policies=policies,
        metric="npv",
        run={"histories": min(scenario.run.histories, 5)},
        stressors=[*SHAPE_STRESSORS, *_STRESSORS],
    )


def _less_revenue(scenario: RelicensingScenario, level: float) -> Changes:
    changes: dict[str, Any] = {}
    for spec in scenario.operators:
        changes[f"operators.{spec.name}.mean"] = spec.mean * (1 - level)
        changes |= scaled_trace(spec.name, spec.trace, 1 - level)
    return changes


def _dearer_building(scenario: RelicensingScenario, level: float) -> Changes:
    return {
        f"operators.{spec.name}.investment": spec.investment * (1 + level)
        for spec in scenario.operators
        if spec.investment
    }


def _less_growth(scenario: RelicensingScenario, level: float) -> Changes:
    """Operators still bid for the growth that was planned."""
    return {
        f"operators.{spec.name}.growth": spec.growth * (1 - level)
        for spec in scenario.operators
        if spec.growth > 0
    }


_STRESSORS = (
    of_world(
        name="demand-shock",
        key="shock",
        levels=(0.25, 0.5, 1.0, 2.0),
        axis="Rise in demand, halfway to the horizon",
        phrase="demand jumps by {:.0%} halfway to the horizon",
        in_percent=True,
    ),
    Stressor(
        name="wrong-parameters",
        depart=_less_revenue,
        levels=(0.05, 0.1, 0.25, 0.5),
        axis="Shortfall in mean revenue",
        phrase="mean revenue is {:.0%} below the estimate",
        replans=True,
        in_percent=True,
    ),
    Stressor(
        name="dearer-investment",
        depart=_dearer_building,
        levels=(0.25, 0.5, 1.0, 2.0),
        axis="Rise in the cost of building",
        phrase="building costs {:.0%} more",
        in_percent=True,
    ),
    Stressor(
        name="slower-growth",
        depart=_less_growth,
        levels=(0.25, 0.5, 0.75, 1.0),
        axis="Share of growth that never comes",
        phrase="{:.0%} of the expected growth never comes",
        in_percent=True,
    ),
)
