"""Many places in tables."""

from collections.abc import Sequence

import numpy as np

from bandmarket.analysis.experiments.compare.draws import ENTRANTS
from bandmarket.analysis.experiments.places.choosing import Decision
from bandmarket.analysis.experiments.places.local_outcomes import LocalOutcomes, NoWinner
from bandmarket.analysis.experiments.places.survey import Survey
from bandmarket.analysis.reports.experiment_words import in_sentence
from bandmarket.analysis.reports.runs.rows import grouped_rows
from bandmarket.analysis.runs.verdicts import Metric
from bandmarket.markets.common.exhibits import Table
from bandmarket.markets.common.wording import Scale, Wording
from bandmarket.markets.measures import MetricMeasure
from bandmarket.scenarios.units import labelled
from bandmarket.scenarios.words import how_often, number
from bandmarket.simulator.compiled import Flags

OVERVIEW = "places-overview"
BY_GROUP = "places-by-group"
LARGEST = "places-largest"

_MOST_GROUP_COLUMNS = 3
_MOST_LISTED = 10

_Means = dict[str, tuple[Survey, str]]
"""By the label of a row, the option and the metric whose mean it has."""


def scale_of(survey: Survey, metric: str) -> Scale:
    if metric == ENTRANTS:
        return Scale(1.0, "")
    return Wording(survey.country.written.measures).scale(survey.measures[metric])


def of_solution(outcomes: LocalOutcomes, decision: Decision) -> list[Table]:
    names = [f"{label} plan" for label in outcomes.labels]
    return [
        *by_group(outcomes, names, name=OVERVIEW, also=["auction_income"]),
        _every_measure(outcomes, names),
        *largest_places(outcomes, names),
        *_finalists(outcomes, decision),
    ]


def by_group(
    outcomes: LocalOutcomes, names: Sequence[str], name: str, also: Sequence[str] = ()
) -> list[Table]:
    """A few groups stand beside the whole. More have a table of their own, with a row for each.

    It has the means of the metric that judges, and `also` of those others.
    """
    means = _means_shown(outcomes, names, also)
    places = outcomes.places
    everywhere = np.ones(len(places.file), bool)
    columns = {"All": _column(outcomes, names, means, everywhere)}
    groups = {
        _group_title(outcomes, cell): _column(outcomes, names, means, flags)
        for cell, flags in outcomes.groups.items()
    }
    is_beside = len(groups) <= _MOST_GROUP_COLUMNS
    if is_beside:
        columns |= groups
    caption = "Places count equally."
    if places.weight:
        caption = f"Means and shares are by {places.weight}."
    if outcomes.is_known and len(outcomes.surveys) > 1:
        caption += f" Better is by more than {100 * outcomes.margin:g}%."
    labels = list(columns["All"])
    rows = [[label, *(each[label] for each in columns.values())] for label in labels]
    title = "The places"
    tables = [Table(name=name, title=title, caption=caption, columns=["", *columns], rows=rows)]
    if not is_beside:
        rows = [[group, *cells.values()] for group, cells in groups.items()]
        headings = [str(places.group), *labels]
        tables.append(
            Table(name=BY_GROUP, title="Each group", caption=caption, columns=headings, rows=rows)
        )
    return tables


def _group_title(outcomes: LocalOutcomes, cell: str) -> str:
    """A number says nothing without its column."""
    if cell[:1].isalpha() and cell.casefold() not in ("all", "yes", "no", "true", "false"):
        return cell
    return f"{outcomes.places.group} {cell or '(blank)'}"


def _column(
    outcomes: LocalOutcomes, names: Sequence[str], means: _Means, among: Flags
) -> dict[str, str]:
    def told(flags: Flags, within: Flags | None) -> str:
        places, share = outcomes.tally(flags, within)
        return f"{places:,} ({how_often(share)})"

    cells = {"Places": told(among, None)}
    weights = np.where(among, outcomes.places.weights, 0.0)
    for label, (survey, metric) in means.items():
        mean = None
        if weights.any():
            mean = np.average(survey.by_place(metric), weights=weights)
            mean *= scale_of(survey, metric).factor
        cells[label] = number(mean)
    if len(names) > 1 and outcomes.is_known:
        word = "better" if len(names) == 2 else "best"
        for option, name in enumerate(names):
            cells[f"{_capital(name)} is {word}"] = told(outcomes.where(option), among)
    for reason in NoWinner:
        if reason in outcomes.reasons:
            cells[_capital(reason)] = told(outcomes.where(reason), among)
    return cells


def _means_shown(outcomes: LocalOutcomes, names: Sequence[str], also: Sequence[str]) -> _Means:
    """Those that are known, under each option. A lone option has all its main metrics."""
    first = outcomes.surveys[0]
    if len(names) > 1:
        means = {
            f"{_title(first, metric)}, {name}": (survey, metric)
            for metric in (outcomes.metric, *also)
            for name, survey in zip(names, outcomes.surveys, strict=True)
        }
    else:
        main = [name for name, each in first.measures.items() if not each.detail]
        if outcomes.is_known:
            main = [name for name in main if first.measures[name].scorecard]
        metrics = [name for name in (outcomes.metric, *main, ENTRANTS) if name in first.figures]
        means = {_title(first, metric): (first, metric) for metric in metrics}
    return {
        label: (survey, metric)
        for label, (survey, metric) in means.items()
        if np.isfinite(survey.mean(metric))
    }


def _title(survey: Survey, metric: str) -> str:
    title = "Entrants" if metric == ENTRANTS else survey.measures[metric].title
    return labelled(title, scale_of(survey, metric).unit)


def _every_measure(outcomes: LocalOutcomes, names: Sequence[str]) -> Table:
    first = outcomes.surveys[0]
    shared: dict[str, MetricMeasure] = {
        name: each
        for name, each in first.measures.items()
        if all(name in survey.figures for survey in outcomes.surveys)
    }
    metrics = {name: Metric(first.plan.predictions[name].value) for name in shared}
    lines = {
        row.label: row.metrics for row in grouped_rows(first.country.written, metrics, shared, None)
    }
    if ENTRANTS in first.figures:
        lines = {"Entrants": [ENTRANTS], **lines}
    rows = []
    for label, members in lines.items():
        factor, unit = scale_of(first, members[0])
        means = [factor * np.mean(list(map(each.mean, members))) for each in outcomes.surveys]
        if np.isfinite(means).all():
            rows.append([labelled(label, unit), *map(number, means)])
    return Table(
        name="places-means",
        title="Every measure",
        caption="Means over the places.",
        columns=["Measure", *map(_capital, names)],
        rows=rows,
    )


def largest_places(outcomes: LocalOutcomes, names: Sequence[str]) -> list[Table]:
    """Those that weigh most and, of each option, those in which it is best."""
    if not outcomes.is_known:
        return []
    places = outcomes.places
    order = np.argsort(-places.weights, kind="stable")
    listed = set(order[:_MOST_LISTED].tolist())
    for option in range(len(names)):
        listed.update(order[outcomes.where(option)[order]][: _MOST_LISTED // 2].tolist())
    shown = [each.by_place(outcomes.metric) for each in outcomes.surveys]
    factors = [scale_of(each, outcomes.metric).factor for each in outcomes.surveys]
    rows = []
    for row in (each for each in order.tolist() if each in listed):
        winner = outcomes.winners[row]
        figures = [number(factor * each[row]) for factor, each in zip(factors, shown, strict=True)]
        verdict = names[winner] if winner >= 0 else outcomes.verdicts[row] or "-"
        rows.append([places.title(row), *figures, verdict])
    table = Table(
        name=LARGEST,
        title="The largest places" if places.weight else "The first places",
        caption=f"{_title(outcomes.surveys[0], outcomes.metric)}. places.csv has every place.",
        columns=["Place", *map(_capital, names), "Best" if len(names) > 1 else "Outcome"],
        rows=rows,
    )
    return [table]


def _finalists(outcomes: LocalOutcomes, decision: Decision) -> list[Table]:
    if not decision.runners_up:
        return []
    what = in_sentence(outcomes.surveys[0].measures[outcomes.metric])
    table = Table(
        name="places-search",
        title="The runners-up",
        caption=f"How far each trails the choice on {what}, as the regulator expects it.",
        columns=["Candidate", "Gap (%)", "Kinds of place tried"],
        rows=[
            [label, f"{100 * gap:.2f}", places]
            for label, gap, places in decision.runners_up[:_MOST_LISTED]
        ],
    )
    return [table]


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
