"""Comparing options over many places: the scorecard of the whole, and each place's best."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from bandmarket.analysis.execution.execution import Execution
from bandmarket.analysis.experiments.compare.comparison import Comparison
from bandmarket.analysis.experiments.compare.draws import ENTRANTS, Draws
from bandmarket.analysis.experiments.compare.options import Option, check_alike
from bandmarket.analysis.experiments.compare.scorecard import Scorecard
from bandmarket.analysis.experiments.compare.standings import Standings
from bandmarket.analysis.experiments.design import OPTION, manifest_of
from bandmarket.analysis.experiments.digests import digests_of
from bandmarket.analysis.experiments.outcomes import Outcomes
from bandmarket.analysis.experiments.places.choosing import decide
from bandmarket.analysis.experiments.places.desk import desk_for
from bandmarket.analysis.experiments.places.local_outcomes import LocalOutcomes
from bandmarket.analysis.experiments.places.place_rows import PLACES_FILE, read_rows, rows_of
from bandmarket.analysis.experiments.places.solving import checked_country
from bandmarket.analysis.experiments.places.survey import Survey, example_of
from bandmarket.analysis.experiments.records import Record, record_of
from bandmarket.analysis.experiments.sweeps.sweep_result import Sweep
from bandmarket.analysis.experiments.varying import check_metric
from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.compare.answer import sentences
from bandmarket.analysis.reports.compare.names import names_of
from bandmarket.analysis.reports.places import figures, findings, tables, words
from bandmarket.analysis.runs.run_result import Result
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.analysis.runs.verdicts import Metric
from bandmarket.markets.common.exhibits import Exhibit, Table
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, as_notes, told, with_warnings
from bandmarket.scenarios.country import Country
from bandmarket.simulator.errors import ScenarioError

_BEST = "best"
_OVERVIEW = "places-options"


@dataclass(frozen=True, eq=False, repr=False)
class PlacesComparison(Comparison):
    """Its scorecard has means over the places. `places` has a row for each option and place."""

    file_names = (*Comparison.file_names, PLACES_FILE, "places")

    @classmethod
    def load(cls, folder: Path, summary: Mapping[str, Any]) -> Self:
        result = super().load(folder, summary)
        places = result.sweep.scenario.many_places
        assert places
        labels = list(result.scenarios)
        return replace(result, places=read_rows(folder, places, {OPTION: labels, _BEST: labels}))

    def further_tables(self) -> list[Table]:
        own = self._tables_named(_OVERVIEW, tables.BY_GROUP, tables.LARGEST)
        return [*own, *super().further_tables()]

    def data_files(self) -> dict[str, str | bytes]:
        return super().data_files() | {PLACES_FILE: storage.to_csv(self.places)}


def compare_places(
    options: Mapping[str, Option],
    execution: Execution,
    *,
    metric: str,
    margin: float,
    simulate: bool,
    run: Mapping[str, int],
    out: str | os.PathLike[str] | None,
    force: bool,
) -> PlacesComparison:
    """Under each option the regulator makes its one choice anew."""
    _check_same_places(options)
    countries = {
        label: checked_country(option.scenario.replace(run=run))
        for label, option in options.items()
    }
    _check_examples(countries, metric, simulate)
    with desk_for(countries, execution, out, PlacesComparison.file_names, force) as desk:
        desks = {label: desk.within(str(number)) for number, label in enumerate(countries)}
        surveys = {}
        limits: list[Finding] = []
        for label, country in countries.items():
            decision = decide(country, desks[label])
            limits += findings.at_limit(country, decision)
            survey = Survey.of(country, decision.choice, desks[label])
            surveys[label] = survey.examined(desks[label])
        if simulate:
            everywhere = not all(each.has_theory(metric) for each in surveys.values())
            surveys = {k: each.simulated(desks[k], everywhere) for k, each in surveys.items()}
        outcomes = LocalOutcomes(list(surveys), list(surveys.values()), metric, margin)
        result = _result(outcomes, options, simulate, limits[:1])
        if out is not None:
            result.save(out, force=True)
    return result


def _check_same_places(options: Mapping[str, Option]) -> None:
    (first, leading), *others = ((k, each.scenario.many_places) for k, each in options.items())
    for label, places in others:
        if places is None or leading is None:
            lacking = label if places is None else first
            raise ScenarioError(f"{lacking}: has no [places], and another option has")
        if places.ids != leading.ids or not np.array_equal(places.weights, leading.weights):
            raise ScenarioError(
                f"{label}: its places or their weights differ from those of {first}, so their "
                "means would not compare"
            )


def _check_examples(countries: Mapping[str, Country], metric: str, simulate: bool) -> None:
    """What one place of each option shows to be wrong, before the long work."""
    examples = {}
    for label, country in countries.items():
        plan = example_of(country)
        if metric != ENTRANTS or plan.entrant_names is None:
            check_metric(metric, plan, simulate)
        examples[label] = Solved(country.scenario, country.scenario, plan, races=[], seconds=0.0)
    check_alike(examples)


def _result(
    local: LocalOutcomes, options: Mapping[str, Option], simulate: bool, limits: Sequence[Finding]
) -> PlacesComparison:
    solved = {}
    for label, survey in zip(local.labels, local.surveys, strict=True):
        if local.metric != ENTRANTS:
            check_metric(local.metric, survey.plan, simulate)
        scenario = survey.country.scenario
        solved[label] = Solved(scenario, scenario, survey.plan, races=[], seconds=0.0)
    first = local.surveys[0].country.scenario
    outcomes = _as_outcomes(local, simulate)
    names = names_of(options, solved)
    draws = Draws(outcomes, solved, names=names, metric=local.metric, laws={})
    standings = Standings(Scorecard(draws), margin=local.margin)
    whole = Comparison.of(standings, Sweep(outcomes, first), replications=1, warnings=[])

    answer = whole.answer
    if not standings.is_empty:
        of_whole = sentences(standings, with_chances=False)[:2]
        answer = " ".join([*of_whole, words.local_winners(local, names)])
    general = [each for each in whole.findings if each.kind != "comparison-method"]
    found = told([*general, *limits, *findings.of_places(local)], Wording(first.measures))
    summary = whole.to_dict() | {
        "answer": answer,
        "decision": with_warnings(answer, found),
        "notes": as_notes(found),
        "findings": [each.to_dict() for each in found],
        "places": local.to_dict(),
    }
    exhibits = [
        *figures.of_places(local, names, shown=standings.leader),
        *(_with_method(each, local) for each in whole.exhibits),
        *tables.by_group(local, names, name=_OVERVIEW),
        *tables.largest_places(local, names),
    ]
    return PlacesComparison(summary, whole.sweep, whole.scenarios, exhibits, _rows(local))


def _with_method(exhibit: Exhibit, local: LocalOutcomes) -> Exhibit:
    if not isinstance(exhibit, Table):
        return exhibit
    return exhibit.model_copy(update={"caption": f"{exhibit.caption} {words.method(local)}"})


def _as_outcomes(local: LocalOutcomes, simulate: bool) -> Outcomes:
    """The means over the places, as those of one market would be: a replication is a draw."""
    scenarios = [each.country.scenario for each in local.surveys]
    lines: list[str] = []
    for label, survey in zip(local.labels, local.surveys, strict=True):
        for case, record in enumerate(_records(survey)):
            where = {"point": len(lines), "sample": case, "settings": {OPTION: label}, "drawn": {}}
            lines.append(json.dumps(where | record))
    manifest = manifest_of(
        kind="sweep",
        axes={OPTION: local.labels},
        cases=len(lines) // len(scenarios),
        simulate=simulate,
        digests=digests_of(scenarios),
    )
    return Outcomes(manifest, lines)


def _records(survey: Survey) -> Iterator[Record]:
    plan = survey.plan
    theory = {name: Metric(each.value) for name, each in plan.predictions.items()}
    record = record_of(Result.of_figures(survey.country.scenario, plan, theory))
    if plan.entrant_names is not None:
        record[ENTRANTS] = survey.mean(ENTRANTS)
    if survey.simulation is None:
        yield record
        return
    for means in storage.records(survey.simulation.replications(plan.predictions).values):
        metrics = {
            name: each | {"simulated": means[name]} for name, each in record["metrics"].items()
        }
        yield record | {"metrics": metrics}


def _rows(local: LocalOutcomes) -> pd.DataFrame:
    frames = []
    for label, survey in zip(local.labels, local.surveys, strict=True):
        own = {name: survey.by_place(name) for name in survey.figures}
        frames.append(pd.DataFrame({OPTION: label, _BEST: local.verdicts, **own}))
    return rows_of(local.places, pd.concat(frames), repeats=len(frames))
