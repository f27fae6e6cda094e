"""The work that the page asks of worker processes, and the plain data that comes back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bandmarket.analysis.reports.figure_files import Drawn, draw_all
from bandmarket.analysis.runs import solve_and_run
from bandmarket.analysis.runs.run_result import Result
from bandmarket.markets.common.exhibits import Table
from bandmarket.scenarios.scenario import Scenario


@dataclass(frozen=True)
class Answer:
    decision: str
    remarks: Sequence[str]
    table: Table
    solution: Mapping[str, Any]
    epoch: int
    """The slots over which money is counted."""
    figures: Sequence[Drawn] = ()
    report: str = ""


def theory(scenario: Scenario) -> Answer:
    """Without its figures, which can take several times as long."""
    return _in_words(solve_and_run.solve(scenario))


def theory_in_full(scenario: Scenario) -> Answer:
    return _in_full(solve_and_run.solve(scenario))


def simulation(scenario: Scenario, progress: Path) -> Answer:
    """It keeps "DONE TOTAL" in the file `progress`."""

    def tell(done: int, total: int) -> None:
        progress.write_text(f"{done} {total}")

    return _in_full(solve_and_run.run(scenario, progress=tell))


def _in_words(result: Result) -> Answer:
    decision, remarks = result.headline()
    return Answer(
        decision=decision,
        remarks=remarks,
        table=result.main_table(),
        solution=result.solution,
        epoch=max(each.slots for each in result.measures.values()),
    )


def _in_full(result: Result) -> Answer:
    drawn = draw_all(result.exhibits, result.pictures)
    figures = [each for each in drawn if each.files]
    return replace(_in_words(result), figures=figures, report=result.page_of(drawn))
