"""The design of a check of incentives: its options are agents, and like agents count as one."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from bandmarket.analysis.experiments.design import OPTION, Design, Point, Task, manifest_of
from bandmarket.analysis.experiments.digests import digests_of
from bandmarket.analysis.experiments.incentives.valuing import Books, value_deviations
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.markets.measures import MetricMeasure
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.groups import Cohort, cohorts
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.errors import ScenarioError


class Subject(NamedTuple):
    """Like agents. The first of them is valued for all, by the metrics in `books`."""

    cohort: Cohort
    books: Books
    measure: MetricMeasure


def subjects_of(solved: Solved) -> list[Subject]:
    """The agents that have an account. Like ones are alike in what the plan says of them, too."""
    plan = solved.plan
    measures = plan.metric_measures(solved.scenario.measures)
    accounts = {each.whose: metric for metric, each in measures.items() if each.account}
    revenues = {each.whose: metric for metric, each in measures.items() if each.kind == "revenue"}
    decided: dict[str, list[str]] = {}
    for key, value in plan.solution.items():
        decided.setdefault(key.partition(".")[2], []).append(repr(value))

    def lot(name: str) -> Hashable:
        return tuple(decided.get(name, ()))

    found = []
    for cohort in cohorts(solved.scenario, plan.entrant_names, lot):
        name = cohort.names[0]
        if name in accounts:
            measure = measures[accounts[name]]
            revenue = revenues.get(name, accounts[name])
            books = Books(account=accounts[name], sign=measure.sign, revenue=revenue)
            found.append(Subject(cohort, books, measure))
    if not found:
        raise ScenarioError(
            f"market '{solved.scenario.market}': no agent has an account to judge a gain by; "
            "declare a metric KIND.NAME with Measure(account=True)"
        )
    return found


@dataclass(frozen=True)
class IncentivesDesign(Design):
    """Each subject meets the one case, in which everyone else keeps to the plan."""

    scenario: Scenario
    solved: Solved
    subjects: Sequence[Subject]

    def manifest(self) -> dict[str, Any]:
        return manifest_of(
            kind="incentives",
            axes={OPTION: [each.cohort.names[0] for each in self.subjects]},
            cases=1,
            simulate=True,
            digests=digests_of([self.scenario]),
        )

    def task(self, point: Point) -> Task:
        subject = self.subjects[point.option]
        name = subject.cohort.names[0]
        scenario = self.solved.scenario
        plan = self.solved.plan
        if own_books := market_named(scenario.market).own_books:
            scenario, plan = own_books.of(scenario, plan, name)
        job = partial(
            value_deviations, scenario=scenario, plan=plan, name=name, books=subject.books
        )
        return Task(job)
