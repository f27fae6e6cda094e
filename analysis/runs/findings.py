"""The findings of a run that are the same in every market."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bandmarket.analysis.runs.verdicts import Metric
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import SCENARIO_NOTE, Finding, Severity, note, warning
from bandmarket.markets.measures import MetricMeasure
from bandmarket.scenarios.scenario import Scenario, departures_in_words, replay_in_words
from bandmarket.scenarios.words import uncapitalised


def scenario_findings(scenario: Scenario) -> list[Finding]:
    """What should be said with every result of `scenario`."""
    found = []
    if scenario.note:
        found.append(Finding(SCENARIO_NOTE, text=scenario.note))
    if scenario.world.departures:
        found.append(world_departs(departures=scenario.world.departures))
    if scenario.traces:
        found.append(demand_replayed(agents=list(scenario.traces)))
    return found


def verdict_findings(
    scenario: Scenario, metrics: Mapping[str, Metric], measures: Mapping[str, MetricMeasure]
) -> Iterator[Finding]:
    """Where the answer is theory's and the simulation's is another, and why verdicts lack."""
    telling = _most_telling(metrics, measures)
    main = metrics[telling]
    if main.analytic is not None and main.simulated is not None:
        departs = scenario.world.departures or scenario.traces
        if departs or main.verdict == "differs":
            yield simulation_departs(
                simulated=main.simulated,
                analytic=main.analytic,
                measure=measures[telling].to_dict(),
                replayed=bool(scenario.traces),
            )
    reasons = [each.reason for each in metrics.values() if each.analytic is None]
    for reason in filter(None, dict.fromkeys(reasons)):
        yield no_prediction(reason=reason)
    for name, each in metrics.items():
        if each.analytic is not None and each.reason:
            yield by_construction(metric=name, title=measures[name].title, reason=each.reason)
    unsettled = [each for each in metrics.values() if each.verdict == "inconclusive"]
    if unsettled:
        yield inconclusive(replications_needed=[each.replications_needed for each in unsettled])


def _most_telling(metrics: Mapping[str, Metric], measures: Mapping[str, MetricMeasure]) -> str:
    """Utilization, unless it holds by construction and so can show no gap."""
    utilization = metrics["utilization"]
    if utilization.verdict == "by-construction":
        for name, each in metrics.items():
            if not (each.analytic is None or each.reason or measures[name].detail):
                return name
    return "utilization"


@note("world-departs")
def world_departs(say: Wording, *, departures: Sequence[str]) -> str:
    return departures_in_words(departures)


@note("demand-replayed")
def demand_replayed(say: Wording, *, agents: Sequence[str]) -> str:
    return replay_in_words(agents)


@warning("simulation-departs", Severity.MISLEADING)
def simulation_departs(
    say: Wording, *, simulated: float, analytic: float, measure: Mapping[str, Any], replayed: bool
) -> str:
    measured = MetricMeasure(**measure)
    where = "With the recorded traffic replayed" if replayed else "In simulation"
    return (
        f"{where}, {uncapitalised(measured.title)} is {say.amount(measured, simulated)}, "
        f"against {say.amount(measured, analytic)} in theory."
    )


@note("no-prediction")
def no_prediction(say: Wording, *, reason: str) -> str:
    return f"No prediction: {reason}."


@note("by-construction")
def by_construction(say: Wording, *, metric: str, title: str, reason: str) -> str:
    return f"{title} is no check on theory: {reason}."


@note("inconclusive")
def inconclusive(say: Wording, *, replications_needed: Sequence[int | None]) -> str:
    told = "Inconclusive means that neither agreement within 10% nor a gap is shown."
    known = [each for each in replications_needed if each]
    if not known:
        return f"{told} More replications alone are unlikely to settle it; lengthen each."
    if len(known) < len(replications_needed):
        which = f"{len(known):,} of them"
    else:
        which = "it" if len(known) == 1 else "them"
    return f"{told} About {max(known):,} replications (run.replications) would settle {which}."
