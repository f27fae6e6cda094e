"""Reading a stress test's outcomes into the summary that is stored."""

from collections.abc import Mapping
from typing import Any

from bandmarket.analysis.experiments.merging import doubting, merged
from bandmarket.analysis.experiments.outcomes import Outcomes
from bandmarket.analysis.experiments.stress.ranking import Case, Ranking, Row
from bandmarket.analysis.experiments.stress.worlds import StressDesign, bound_of
from bandmarket.analysis.reports import experiment_words, storage
from bandmarket.analysis.reports.doubts import located
from bandmarket.analysis.reports.stress import words
from bandmarket.analysis.reports.stress.names import Names, names_of
from bandmarket.markets.common.stressors import StressPlan
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, as_notes, from_text, told, with_warnings
from bandmarket.markets.measures import MetricMeasure
from bandmarket.scenarios.words import uncapitalised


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

    names = names_of(scenario, plan.policies)
    wording = Wording(scenario.measures)
    found = [
        *_doubts(design, measure, names, runs_as),
        *_warnings(design, measure, failures),
        *words.collapse_of_the_leader(ranking, names, measure),
        *words.left_to_gain(ranking, names),
        *_notes(design, plan, failures),
    ]
    findings = told(found, wording)
    answer = words.answer(ranking, metric=uncapitalised(measure.title), names=names, own=own)
    stressors = [world.stressor for world in design.worlds if world.stressor]
    summary = {
        "format": storage.FORMAT,
        "kind": "stress",
        "market": scenario.market,
        "seed": scenario.run.seed,
        "whose": plan.whose,
        "metric": design.metric,
        "higher_is_better": measure.sign > 0,
        "decision": with_warnings(answer, findings),
        "ranking": ranking.policies,
        "sentences": words.sentences(ranking),
        "stresses": {
            each.name: {"axis": each.axis, "calm": each.calm, "in_percent": each.in_percent}
            for each in stressors
        },
        "results": ranking.rows,
        "notes": as_notes(findings),
        "baseline": {"policy": baseline, "as_written": own is not None},
        "failures": failures,
        "answer": answer,
        "measures": {design.metric: measure.to_dict()},
        "findings": [each.to_dict() for each in findings],
        "names": names,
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


def _doubts(
    design: StressDesign, measure: MetricMeasure, names: Names, runs_as: Mapping[str, str]
) -> list[Finding]:
    """What each policy's plan finds that may mislead in the ranking."""
    by_policy = {
        label: doubting(design.policies[run].plan.quick_findings(), measure)
        for label, run in runs_as.items()
    }
    return located(
        told(merged(by_policy), Wording(design.scenario.measures)),
        options=len(runs_as),
        where=lambda labels: f"Under {words.quoted([names[each] for each in labels])}",
    )


def _warnings(design: StressDesign, measure: MetricMeasure, failures: list[Row]) -> list[Finding]:
    found = experiment_words.of_direction(design.metric, measure)
    left_out = {(each["stress"], each["level"]) for each in failures}
    if left_out:
        found.append(words.failed_cases(count=len(left_out), cases=len(design.worlds)))
    return found


def _notes(design: StressDesign, plan: StressPlan, failures: list[Row]) -> list[Finding]:
    run = design.scenario.run
    length = {
        key: value
        for key, value in run.to_dict().items()
        if key in plan.run and key != "replications"
    }
    return [
        words.method(replications=run.replications, length=length, seed=run.seed),
        *(words.failure(**each) for each in failures[:1]),
        *plan.findings,
        *map(from_text, plan.notes),
        *experiment_words.of_scenario(design.scenario),
    ]
