"""What the journal keeps of one point."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from bandmarket.analysis.runs.run_result import Result
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.measures import MetricMeasure

Record = dict[str, Any]
"""One line of the journal. `Outcomes` reads its `metrics`, `replications` and `measures`."""

_DEFAULTS = {each.name: each.default for each in fields(MetricMeasure)}


def record_of(result: Result) -> Record:
    """Of its findings, only those that bear on a ranking are kept."""
    plan = result.plan
    assert plan is not None
    units = result.scenario.measures
    record: Record = {
        "seed": result.scenario.run.seed,
        "decision": result.decision,
        "metrics": {name: metric.to_dict() for name, metric in result.metrics.items()},
        "measures": stored_measures(plan.metric_measures(units)),
        "solution": _columns(result.solution),
    }
    doubts = [each for each in plan.quick_findings() if each.doubts]
    if doubts:
        record["findings"] = [each.worded(Wording(units)).to_dict() for each in doubts]
    if plan.regulator_choice is not None:
        record["choice"] = dict(plan.regulator_choice.settings)
    if plan.entrant_names is not None:
        record["entrants"] = len(plan.entrant_names)
    return record


def stored_measures(measures: Mapping[str, MetricMeasure]) -> dict[str, dict[str, Any]]:
    """Agents share one entry, `KIND.*`, so that the journal does not grow with their number."""
    kept: dict[str, MetricMeasure] = {}
    for metric, measure in measures.items():
        if metric == f"{measure.kind}.{measure.whose}":
            shared = replace(measure, whose="")
            if kept.setdefault(f"{measure.kind}.*", shared) == shared:
                continue
        kept[metric] = measure
    return {key: _without_defaults(measure) for key, measure in kept.items()}


def measure_in(record: Record, metric: str) -> MetricMeasure:
    stored = record["measures"]
    if metric in stored:
        return MetricMeasure(**stored[metric])
    kind, _, owner = metric.partition(".")
    return MetricMeasure(**stored[f"{kind}.*"], whose=owner)


def _without_defaults(measure: MetricMeasure) -> dict[str, Any]:
    return {key: value for key, value in measure.to_dict().items() if value != _DEFAULTS[key]}


def _columns(solution: Mapping[str, object]) -> dict[str, object]:
    """The parts of a solution that fit a table's cell. A list of names is counted."""
    columns: dict[str, object] = {}
    for key, value in solution.items():
        if isinstance(value, list | tuple) and all(isinstance(each, str) for each in value):
            columns[key] = len(value)
        elif not isinstance(value, list | dict):
            columns[key] = value
    return columns
