"""Reading a stress test's outcomes into the summary that is stored."""

from collections.abc import Mapping
from typing import Any

from bandmarket.analysis.experiments.merging import doubting, merged
from bandmarket.analysis.experiments.outcomes import Outcomes
from bandmarket.analysis.experiments.stress.ranking import Case, Ranking, Row
from bandmarket.analysis.experiments.stress.worlds import StressDesign, bound_of
from bandmarket.analysis.reports import experiment_words, storage
from bandmarket.analysis.reports.stress import words
from bandmarket.markets.common.stressors import StressPlan
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, from_text, ranked
from bandmarket.markets.measures import MetricMeasure
from bandmarket.scenarios.units import labelled


def summary_of(
    design: StressDesign,
    outcomes: Outcomes,
    plan: StressPlan,
    *,
    runs_as: Mapping[str, str],
    own: str | None,
) -> dict[str, Any]:
    """`runs_as` maps each policy to the one that was run for it. `own` is the scenario's."""
    scenario = design.scenario
    basis = outcomes.basis(design.metric)
    measure = basis.measure
    unit = experiment_words.named_unit(measure)
    if basis.is_per_slot:
        unit = experiment_words.unit_of(measure)
    baseline = own or next(iter(runs_as))
    ranking = Ranking(_cases(design, outcomes, runs_as), sign=measure.sign, baseline=baseline)
    failures = _failures(design, outcomes)

    wording = Wording(scenario.measures)
    warnings = [each.worded(wording) for each in _warnings(design, measure, failures)]
    notes = [each.worded(wording) for each in _notes(design, plan, ranking, failures)]
    answer = words.answer(ranking, whose=plan.whose, metric=labelled(design.metric, unit))
    stressors = [world.stressor for world in design.worlds if world.stressor]
    summary = {
        "format": storage.FORMAT,
        "kind": "stress",
        "market": scenario.market,
        "seed": scenario.run.seed,
        "whose": plan.whose,
        "metric": design.metric,
        "higher_is_better": measure.sign > 0,
        "decision": " ".join([answer, *words.under_policies(warnings)]),
        "ranking": ranking.policies,
        "sentences": words.sentences(ranking),
        "stresses": {each.name: {"axis": each.axis, "calm": each.calm} for each in stressors},
        "results": ranking.rows,
        "notes": [each.text for each in notes],
        "baseline": {"policy": baseline, "as_written": own is not None},
        "failures": failures,
        "answer": answer,
        "measures": {design.metric: measure.to_dict()},
        "findings": [each.to_dict() for each in ranked([*warnings, *notes])],
    }
    if unit:
        summary["unit"] = unit
    return summary


def _cases(design: StressDesign, outcomes: Outcomes, runs_as: Mapping[str, str]) -> list[Case]:
    """The worlds that every policy came through. Money is per slot where epochs differ."""
    basis = outcomes.basis(design.metric)
    values = outcomes.replications(design.metric)
    assert values is not None
    divisors = basis.divisors[..., None]
    scores = values / divisors
    bound = bound_of(basis.measure)
    bests = outcomes.replications(bound) if bound else None
    if bests is not None:
        bests = bests / divisors
    options = {label: list(design.policies).index(run) for label, run in runs_as.items()}
    failed = {point.case for point in outcomes.errors}
    cases = []
    for case, world in enumerate(design.worlds):
        if case in failed:
            continue
        hindsights = None
        if bests is not None:
            hindsights = {label: bests[option, case] for label, option in options.items()}
        cases.append(
            Case(
                stress=world.stress,
                level=world.level,
                world=world.words,
                scores={label: scores[option, case] for label, option in options.items()},
                hindsights=hindsights,
            )
        )
    return cases


def _failures(design: StressDesign, outcomes: Outcomes) -> list[Row]:
    labels = list(design.policies)
    return [
        {
            "stress": design.worlds[point.case].stress,
            "level": design.worlds[point.case].level,
            "policy": labels[point.option],
            "error": error,
        }
        for point, error in outcomes.errors.items()
    ]


def _warnings(design: StressDesign, measure: MetricMeasure, failures: list[Row]) -> list[Finding]:
    """What may mislead in the ranking."""
    found = experiment_words.of_direction(design.metric, measure)
    found += merged(
        {
            label: doubting(solved.plan.quick_findings(), measure)
            for label, solved in design.policies.items()
        }
    )
    left_out = {(each["stress"], each["level"]) for each in failures}
    if left_out:
        found.append(words.failed_cases(count=len(left_out), cases=len(design.worlds)))
    return found


def _notes(
    design: StressDesign, plan: StressPlan, ranking: Ranking, failures: list[Row]
) -> list[Finding]:
    run = design.scenario.run
    length = {
        key: value
        for key, value in run.to_dict().items()
        if key in plan.run and key != "replications"
    }
    return [
        *words.left_to_gain(ranking),
        words.method(replications=run.replications, length=length, seed=run.seed),
        *(words.failure(**each) for each in failures[:1]),
        *plan.findings,
        *map(from_text, plan.notes),
        *experiment_words.of_scenario(design.scenario),
    ]
