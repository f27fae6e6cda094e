"""Reading what version 0.2 stored, which had sentences and no measures or findings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bandmarket.analysis.experiments.records import stored_measures
from bandmarket.markets.findings import Finding, from_text
from bandmarket.markets.measures import MetricMeasure, measure_of, with_accounts

_CHOICES = ("lease", "channels", "licensed")
"""The keys of a solution that were its regulator's choice."""


def migrated(stored: Mapping[str, Any]) -> dict[str, Any]:
    """A line of a journal, or the summary of a comparison or stress test, as it is stored today."""
    if "measures" in stored or "error" in stored:
        return dict(stored)
    if "point" in stored:
        return {**stored, **_of_point(stored)}
    return {**stored, **_of_summary(stored)}


def _of_point(record: Mapping[str, Any]) -> dict[str, Any]:
    measures = {}
    for metric in record["metrics"]:
        unit = record.get("units", {}).get(metric.partition(".")[0], "")
        slots = record.get("slots_in", {}).get(metric, 1)
        measures[metric] = _measure(metric, unit=unit, slots=slots)
    doubts = [
        Finding("doubt", text=text, doubts=[kind]).to_dict()
        for kind, text in record.get("doubts", {}).items()
    ]
    added = {"measures": stored_measures(with_accounts(measures)), "findings": doubts}
    solution = record["solution"]
    choice = {key: solution[key] for key in _CHOICES if key in solution}
    if choice:
        added["choice"] = choice
    if "entrants" in solution:
        added["entrants"] = solution["entrants"]
    return added


def _of_summary(summary: Mapping[str, Any]) -> dict[str, Any]:
    metric = summary["metric"]
    return {
        "answer": summary["decision"],
        "measures": {metric: _measure(metric, unit=summary.get("unit", "")).to_dict()},
        "findings": [from_text(each).to_dict() for each in summary["notes"]],
    }


def _measure(metric: str, unit: str, slots: int = 1) -> MetricMeasure:
    """The unit was stored together with its period."""
    measure = measure_of(metric, {})
    if slots > 1 or unit.endswith("per epoch"):
        unit = unit.removesuffix("per epoch").strip()
        return replace(measure, unit=unit, per="epoch", slots=slots)
    return replace(measure, unit=unit)
