"""The rows of a result's table, in which a group's identical members are one."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from bandmarket.analysis.runs.verdicts import Metric
from bandmarket.markets.measures import MetricMeasure
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.scenario import Scenario

_MOST_OUTSIDERS = 3  # rows of one metric, beyond which equal rows merge across groups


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
    names: dict[tuple[str, str], str] = {}
    figures: dict[str, dict[str, str]] = defaultdict(dict)
    for name, measure in measures.items():
        analytic = metrics[name].analytic
        names[measure.kind, measure.whose] = name
        figures[measure.whose][measure.kind] = "" if analytic is None else f"{analytic + 0.0:.9g}"
    found = cohorts(scenario, entrants, lambda agent: frozenset(figures[agent].items()))
    cohort_of = {agent: cohort for cohort in found for agent in cohort.names}
    rows: list[Row] = []
    outsiders: dict[str, list[Row]] = defaultdict(list)
    for name, measure in measures.items():
        cohort = cohort_of.get(measure.whose)
        if cohort is None:
            rows.append(Row(measure.title, [name]))
        elif measure.whose == cohort.names[0]:
            members = [names[measure.kind, each] for each in cohort.names]
            row = Row(f"{measure.label} of {cohort.marked_label}", members)
            if cohort.stays_out:
                outsiders[measure.label].append(row)
            else:
                rows.append(row)
    for label, out in outsiders.items():
        rows += _merged(label, out, metrics)
    return rows


def _merged(label: str, rows: list[Row], metrics: Mapping[str, Metric]) -> list[Row]:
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
    rest = [row for row in rows if row not in same]
    return [*rest, Row(f"{label} (each of {len(names):,} that stay out)", names)]
