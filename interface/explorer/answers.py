"""The work that the page asks of worker processes, and the plain data that comes back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from bandmarket.analysis.reports.figure_files import Drawn, draw_all
from bandmarket.analysis.runs import solve_and_run
from bandmarket.analysis.runs.run_result import Result
from bandmarket.explorer.pinning import Amounts, amounts_of
from bandmarket.markets.common.exhibits import Table
from bandmarket.markets.findings import Finding
from bandmarket.scenarios.scenario import Scenario


@dataclass(frozen=True)
class Answer:
    text: str
    findings: Sequence[Finding]
    table: Table
    amounts: Amounts
    choice: Mapping[str, int]
    """The regulator's, in a market that has one."""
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
    choice = result.plan.regulator_choice if result.plan else None
    return Answer(
        text=result.answer,
        findings=result.findings,
        table=result.main_table(),
        amounts=amounts_of(result),
        choice=choice.settings if choice else {},
    )


def _in_full(result: Result) -> Answer:
    drawn = draw_all(result.exhibits, result.pictures)
    figures = [each for each in drawn if each.files]
    return replace(_in_words(result), figures=figures, report=result.page_of(drawn))
