"""The findings and phrases that every kind of experiment shares."""

from collections.abc import Iterable

from bandmarket.analysis.runs.findings import scenario_findings
from bandmarket.markets.common.wording import Wording, unit_with_period
from bandmarket.markets.findings import Finding, Severity, Words, note, warning
from bandmarket.markets.measures import MetricMeasure
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import uncapitalised


@warning("direction-assumed", Severity.MISLEADING)
def direction_assumed(say: Wording, *, metric: str, better: str) -> Words:
    return Words(
        f"The market does not say which way {metric} is better, so {better} is assumed.",
        'Declare it in the market\'s measures, with better="higher" or better="lower".',
    )


@note("units")
def units_legend(say: Wording) -> str:
    return say.units.legend().strip()


def of_direction(metric: str, measure: MetricMeasure) -> list[Finding]:
    """A warning, if a ranking on `metric` rests on a guess."""
    if not measure.is_direction_assumed:
        return []
    return [direction_assumed(metric=metric, better=measure.better or "higher")]


def of_distant_draws(texts: Iterable[str]) -> list[Finding]:
    return [Finding("distant-draw", "warning", each, severity=Severity.FRAGILE) for each in texts]


def of_scenario(scenario: Scenario) -> list[Finding]:
    """Its units, and its own remarks."""
    found = [units_legend()] if scenario.measures.legend() else []
    return [*found, *scenario_findings(scenario)]


def unit_of(measure: MetricMeasure) -> str:
    """Such as "M€ per epoch". Bandwidth is a level, so it has no period."""
    if measure.quantity == "bandwidth":
        return measure.unit
    if measure.per == "run":
        return f"{measure.unit} over the period".strip()
    return unit_with_period(measure)


def named_unit(measure: MetricMeasure) -> str:
    """Its unit and period; or nothing, if the scenario names no unit for it."""
    return unit_of(measure) if measure.unit else ""


def in_sentence(measure: MetricMeasure) -> str:
    """Its title, with no capital unless it opens with an abbreviation."""
    return uncapitalised(measure.title)
