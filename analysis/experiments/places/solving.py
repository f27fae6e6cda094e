"""Solving and running a scenario that has `[places]`."""

import os
import time
from dataclasses import replace
from functools import partial

import pandas as pd

from bandmarket.analysis.execution.execution import Execution
from bandmarket.analysis.experiments.places import jobs
from bandmarket.analysis.experiments.places.choosing import Decision, decide, seeks_best
from bandmarket.analysis.experiments.places.desk import Desk, desk_for
from bandmarket.analysis.experiments.places.local_outcomes import LocalOutcomes
from bandmarket.analysis.experiments.places.place_rows import rows_of
from bandmarket.analysis.experiments.places.places_result import BETTER, PlacesResult
from bandmarket.analysis.experiments.places.survey import Survey
from bandmarket.analysis.experiments.ties import USUAL_MARGIN, margin_of
from bandmarket.analysis.reports.places import figures, findings, tables, words
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.analysis.runs.verdicts import Metric, compare
from bandmarket.markets.common.exhibits import Exhibit, Table
from bandmarket.markets.protocol import Conclusion
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.country import Country
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.errors import ScenarioError

CHOSEN = "chosen"
REFERENCE = "reference"


def checked_country(scenario: Scenario) -> Country:
    """Every place's scenario is made, so that a fault shows before any work starts."""
    country = Country(scenario)
    seeks_best(country.written)
    assert country.markets
    return country


def solve_places(
    scenario: Scenario,
    execution: Execution,
    *,
    simulate: bool,
    out: str | os.PathLike[str] | None,
    force: bool,
) -> PlacesResult:
    country = checked_country(scenario)
    with desk_for({CHOSEN: country}, execution, out, PlacesResult.file_names, force) as desk:
        started = time.perf_counter()
        decision = decide(country, desk)
        surveys = _surveys(country, decision, desk)
        seconds = time.perf_counter() - started
        metric = market_named(scenario.market).judged_by
        if simulate and all(each.has_theory(metric) for each in surveys):
            surveys[0] = surveys[0].simulated(desk, everywhere=False)
        elif simulate:
            surveys = [each.simulated(desk, everywhere=True) for each in surveys]
        labels = [CHOSEN, REFERENCE][: len(surveys)]
        outcomes = LocalOutcomes(labels, surveys, metric, margin_of(USUAL_MARGIN))
        result = _result(outcomes, decision, {"solve_seconds": seconds})
        if out is not None:
            result.save(out, force=True)
    return result


def solve_place(scenario: Scenario, place: str | None) -> Solved:
    """One place, under the choice that the regulator makes for all."""
    country = checked_country(scenario)
    if place is None and country.kinds > 1:
        raise ScenarioError(
            f"place: is missing; a model is of one place, as in place='{country.places.ids[0]}'"
        )
    market = country.markets[0] if place is None else country.market_of(place)
    with desk_for({CHOSEN: country}, Execution(workers=0), None, (), force=False) as desk:
        choice = decide(country, desk).choice
    return Solved.of(market.replace({"regulator.policy": choice.policy}))


def _surveys(country: Country, decision: Decision, desk: Desk) -> list[Survey]:
    chosen = Survey.of(country, decision.choice, desk).examined(desk)
    reference = jobs.rule_of(country.written).reference(country.written)
    if reference is None:
        return [chosen]
    return [chosen, Survey.of(country, reference, desk)]


def _result(outcomes: LocalOutcomes, decision: Decision, timing: dict[str, float]) -> PlacesResult:
    chosen = outcomes.surveys[0]
    scenario = chosen.country.scenario
    predictions = chosen.plan.predictions
    metrics = {name: Metric(each.value, reason=each.reason) for name, each in predictions.items()}
    replications = None
    tallies = outcomes.to_dict()
    if chosen.simulation:
        sample = chosen.simulation.replications(predictions)
        metrics = compare(predictions, sample, scenario.run.tolerance)
        replications = sample.values
        timing |= {"simulate_seconds": sample.seconds, "slots": sample.slots}
        tallies["simulated"] = len(chosen.simulation.records)
    conclusion = Conclusion(
        words.answer(outcomes, decision),
        solution=_solution(outcomes, decision),
        findings=[
            *findings.of_decision(chosen.country, decision),
            *findings.against_reference(outcomes),
            *findings.of_places(outcomes),
        ],
    )
    made = tables.of_solution(outcomes, decision)
    plan = replace(chosen.plan, decision=conclusion.decision)
    exhibits = partial(_exhibits, outcomes, made)
    result = PlacesResult.of(scenario, plan, metrics, timing, exhibits, replications, conclusion)
    return replace(result, places=_rows(outcomes), _tallies=tallies, _tables=made)


def _exhibits(outcomes: LocalOutcomes, made: list[Table]) -> list[Exhibit]:
    names = [f"{label} plan" for label in outcomes.labels]
    return [*figures.of_places(outcomes, names, shown=0), *made]


def _solution(outcomes: LocalOutcomes, decision: Decision) -> dict[str, object]:
    solution: dict[str, object] = {}
    if decision.cost:
        solution["cost_of_one_rule"] = decision.cost._asdict()
        solution["ties"] = [dict(each.settings) for each in decision.ties]
    for survey in outcomes.surveys[1:]:
        means = {name: survey.mean(name) for name in survey.theory}
        known = {name: None if pd.isna(mean) else mean for name, mean in means.items()}
        solution[REFERENCE] = {**survey.plan.solution, **known}
    return solution


def _rows(outcomes: LocalOutcomes) -> pd.DataFrame:
    chosen, *others = outcomes.surveys
    columns: dict[str, object] = {name: chosen.by_place(name) for name in chosen.figures}
    for survey in others:
        for name in survey.figures:
            if name not in survey.measures or not survey.measures[name].detail:
                columns[f"{REFERENCE}.{name}"] = survey.by_place(name)
    if others:
        columns[BETTER] = outcomes.verdicts
    return rows_of(outcomes.places, pd.DataFrame(columns))
