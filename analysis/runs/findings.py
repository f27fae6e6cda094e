"""The findings of a run that are the same in every market."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bandmarket.analysis.runs.verdicts import Metric
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import SCENARIO_NOTE, Finding, Severity, note, warning
from bandmarket.markets.measures import MetricMeasure
from bandmarket.scenarios.scenario import Scenario, departures_in_words, replay_in_words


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
    scenario: Scenario, metrics: Mapping[str, Metric], utilization: MetricMeasure
) -> Iterator[Finding]:
    """Where the answer is theory's and the simulation's is another, and why verdicts lack."""
    main = metrics["utilization"]
    if main.analytic is not None and main.simulated is not None:
        departs = scenario.world.departures or scenario.traces
        if departs or main.verdict == "differs":
            yield simulation_departs(simulated=main.simulated, measure=utilization.to_dict())
    reasons = [each.reason for each in metrics.values() if each.analytic is None]
    for reason in filter(None, dict.fromkeys(reasons)):
        yield no_prediction(reason=reason)
    for name, each in metrics.items():
        if each.analytic is not None and each.reason:
            yield by_construction(metric=name, reason=each.reason)
    unsettled = [each for each in metrics.values() if each.verdict == "inconclusive"]
    if unsettled:
        yield inconclusive(replications_needed=[each.replications_needed for each in unsettled])


@note("world-departs")
def world_departs(say: Wording, *, departures: Sequence[str]) -> str:
    return departures_in_words(departures)


@note("demand-replayed")
def demand_replayed(say: Wording, *, agents: Sequence[str]) -> str:
    return replay_in_words(agents)


@warning("simulation-departs", Severity.MISLEADING)
def simulation_departs(say: Wording, *, simulated: float, measure: Mapping[str, Any]) -> str:
    amount = say.amount(MetricMeasure(**measure), simulated)
    return f"That is theory: simulated utilization is {amount}."


@note("no-prediction")
def no_prediction(say: Wording, *, reason: str) -> str:
    return f"No prediction: {reason}."


@note("by-construction")
def by_construction(say: Wording, *, metric: str, reason: str) -> str:
    return f"{metric} is no check on theory: {reason}."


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
