"""The rows of a result's table, in which a group's identical members are one."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bandmarket.analysis.runs.intervals import estimate
from bandmarket.analysis.runs.verdicts import Metric
from bandmarket.markets.measures import MetricMeasure
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.scenario import Scenario

_MOST_OUTSIDERS = 3  # rows of one metric, beyond which equal rows merge across groups
_WORST_FIRST = {
    "differs": ("differs", "differ"),
    "inconclusive": ("inconclusive", "inconclusive"),
    "by-construction": ("by construction", "by construction"),
    "no-prediction": ("unpredicted", "unpredicted"),
}


class Row(NamedTuple):
    label: str
    metrics: Sequence[str]
    """The names of those that it stands for."""


def grouped_rows(
    scenario: Scenario,
    metrics: Mapping[str, Metric],
    measures: Mapping[str, MetricMeasure],
    entrants: Collection[str] | None,
) -> list[Row]:
    """Each metric in just one row. They keep their order, but those who stay out come last."""
    own: dict[str, dict[str, str]] = defaultdict(dict)
    for name, metric in metrics.items():
        measure = measures[name]
        own[measure.whose][measure.kind] = (
            "" if metric.analytic is None else f"{metric.analytic + 0.0:.9g}"
        )
    found = cohorts(scenario, entrants, lambda agent: frozenset(own[agent].items()))
    cohort_of = {agent: cohort for cohort in found for agent in cohort.names}
    rows: list[Row] = []
    outsiders: dict[str, list[Row]] = defaultdict(list)
    for name, measure in measures.items():
        kind = measure.kind
        agent = measure.whose
        if (cohort := cohort_of.get(agent)) is None:
            rows.append(Row(name, [name]))
        elif agent == cohort.names[0]:
            row = Row(f"{kind}.{cohort.marked_label}", [f"{kind}.{each}" for each in cohort.names])
            (outsiders[kind] if cohort.stays_out else rows).append(row)
    return rows + [row for kind, out in outsiders.items() for row in _merged(kind, out, metrics)]


def _merged(kind: str, rows: list[Row], metrics: Mapping[str, Metric]) -> list[Row]:
    """Of many who stay out, those with the commonest figures (as a rule, zeros) share a row."""
    if len(rows) <= _MOST_OUTSIDERS:
        return rows
    equal: dict[frozenset[Metric], list[Row]] = defaultdict(list)
    for row in rows:
        equal[frozenset(metrics[name] for name in row.metrics)].append(row)
    same = max((each for key, each in equal.items() if len(key) == 1), key=len, default=[])
    if len(same) < 2:
        return rows
    names = [name for row in same for name in row.metrics]
    gone = {row.label for row in same}
    rest = [row for row in rows if row.label not in gone]
    return [*rest, Row(f"{kind} (each of {len(names):,} that stay out)", names)]


def mean_of(row: Row, metrics: Mapping[str, Metric], replications: pd.DataFrame | None) -> Metric:
    """The members' mean in each replication is one observation, for members are not independent."""
    first = metrics[row.metrics[0]]
    if len(row.metrics) == 1 or replications is None:
        return first
    means = replications[list(row.metrics)].mean(axis=1)
    mean, low, high = estimate(np.asarray(means, dtype=float))
    return Metric(first.analytic, None if math.isnan(mean) else mean, low, high)


def verdict_of(row: Row, metrics: Mapping[str, Metric]) -> str:
    """The members' verdict if they have the same, and otherwise how many do not agree."""
    tally = Counter(str(metrics[name].verdict) for name in row.metrics)
    if len(tally) == 1:
        return next(iter(tally))
    counts = [(tally[verdict], words) for verdict, words in _WORST_FIRST.items() if tally[verdict]]
    return ", ".join(
        f"{count:,}{'' if place else f' of {len(row.metrics):,}'} {words[count > 1]}"
        for place, (count, words) in enumerate(counts)
    )
