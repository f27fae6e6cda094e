"""Checking whether each agent acts in its own interest."""

import os
from typing import Any

from bandmarket.analysis.execution.execution import Execution
from bandmarket.analysis.execution.job_pool import Progress
from bandmarket.analysis.experiments.incentives.agents import IncentivesDesign, subjects_of
from bandmarket.analysis.experiments.incentives.gains import AgentGain, most_tempted_first
from bandmarket.analysis.experiments.incentives.incentives_result import Incentives
from bandmarket.analysis.experiments.incentives.valuing import choosing_replications
from bandmarket.analysis.experiments.outcomes import Outcomes
from bandmarket.analysis.experiments.pipeline import carry_out, folder_of
from bandmarket.analysis.reports import experiment_words, storage
from bandmarket.analysis.reports.incentives import words
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import as_notes, told, with_warnings
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.loader import Source, load
from bandmarket.simulator.errors import BandmarketError, ScenarioError


def incentives(
    scenario: Source,
    *,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
) -> Incentives:
    """What each agent could gain if it alone acted otherwise, and how.

    The regulator's choice and the others' entry are held. A gain comes from theory where that has
    a value, and otherwise from paired simulation. With `out`, agents are stored as they finish,
    and the same call goes on from there.
    """
    execution = Execution(workers=workers, scheduler=scheduler, timeout=timeout)
    written = load(scenario, None if seed is None else {"run.seed": seed})
    if market_named(written.market).deviations is None:
        raise ScenarioError(
            f"market '{written.market}' does not say what else its agents could do; "
            "register it with bandmarket.market(..., deviations=...)"
        )
    folder = folder_of(out, Incentives.file_names, force)
    solved = Solved.of(written, execution.planners)
    design = IncentivesDesign(scenario=written, solved=solved, subjects=subjects_of(solved))
    needs_one_process = workers == 1 or len(design.subjects) == 1
    if needs_one_process and timeout is None and scheduler is None:
        execution = Execution(workers=0)
    outcomes = carry_out(design, execution, folder=folder, force=force, progress=progress)
    result = Incentives(_summary(design, outcomes), written)
    if folder:
        result.save(folder, force=True)
    return result


def _summary(design: IncentivesDesign, outcomes: Outcomes) -> dict[str, Any]:
    scenario = design.scenario
    gains = _gains(design, outcomes)
    failures = {
        design.subjects[point.option].cohort.label: cause
        for point, cause in outcomes.errors.items()
    }
    if not gains:
        raise BandmarketError(f"no agent could be valued: {next(iter(failures.values()))}")
    wording = Wording(scenario.measures)
    answer = words.answer(gains, wording)
    found = [*words.findings(gains, failures), *experiment_words.of_scenario(scenario)]
    findings = told(found, wording)
    choice = design.solved.plan.regulator_choice
    own_books = market_named(scenario.market).own_books
    measuring = scenario.run.replications
    return {
        "format": storage.FORMAT,
        "kind": "incentives",
        "market": scenario.market,
        "seed": scenario.run.seed,
        "answer": answer,
        "decision": with_warnings(answer, findings),
        "agents": {name: each.to_dict() for each in gains for name in each.names},
        "groups": [each.group() for each in gains],
        "basis": own_books.basis if own_books else None,
        "held": choice.label if choice else None,
        "replications": {"choosing": choosing_replications(measuring), "measuring": measuring},
        "failures": failures,
        "metric": gains[0].measure.kind,
        "measures": {each.books.account: each.measure.to_dict() for each in design.subjects},
        "notes": as_notes(findings),
        "findings": [each.to_dict() for each in findings],
    }


def _gains(design: IncentivesDesign, outcomes: Outcomes) -> list[AgentGain]:
    found = []
    for point, record in outcomes.finished():
        cohort, books, measure = design.subjects[point.option]
        group = {"label": cohort.marked_label, "names": cohort.names, "account": books.account}
        found.append(AgentGain.of(record | group, measure))
    return most_tempted_first(found)
