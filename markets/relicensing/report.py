"""The report of a relicensing."""

from collections.abc import Mapping, Sequence

import numpy as np

from bandmarket.markets.common.exhibits import (
    Bars,
    Exhibit,
    Figure,
    Layer,
    Line,
    Mark,
    Panel,
    Stack,
)
from bandmarket.markets.common.time_axes import in_time
from bandmarket.markets.protocol import Runs, known_values
from bandmarket.markets.relicensing.inputs import terms_near
from bandmarket.markets.relicensing.plan import RelicensingPlan
from bandmarket.markets.relicensing.schema import RelicensingScenario
from bandmarket.markets.relicensing.search import fixed
from bandmarket.policies.relicensing.valuation import valuation
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.units import labelled
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.recorder import Event, SlotRecord

_SHARES_SIMULATED = (0, 1 / 30, 1 / 20, 1 / 12, 1 / 8.5, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 1)
_HISTORIES_A_TERM = 50  # in each replication
_REPLICATIONS_A_TERM = 10
_RECORDS_WATCHED = 200_000
_MOST_PARTIES = 8


def exhibits(
    scenario: RelicensingScenario, plan: RelicensingPlan, runs: Runs | None
) -> list[Exhibit]:
    found: list[Exhibit] = []
    if runs or not plan.problem.no_theory:
        found += [_against_term(scenario, plan, runs), _who_gains(scenario, plan, runs)]
    if runs:
        found += _over_time(scenario, runs)
    return [*found, _payback(scenario, plan)]


def _parties(scenario: RelicensingScenario) -> dict[str, Sequence[str]]:
    """Identical operators are one party, and so are all that are too many to show."""
    parties: dict[str, Sequence[str]] = {}
    groups = cohorts(scenario)
    for group in groups[:_MOST_PARTIES]:
        several = f"{group.title} ({len(group.names):,} together)"
        parties[several if len(group.names) > 1 else group.names[0]] = group.names
    if others := [name for group in groups[_MOST_PARTIES:] for name in group.names]:
        parties[f"{len(others):,} others"] = others
    return parties


def _against_term(
    scenario: RelicensingScenario, plan: RelicensingPlan, runs: Runs | None
) -> Figure:
    problem = plan.problem
    chosen = min(plan.lease, scenario.horizon)
    terms = sorted({*problem.terms, chosen})
    caption = "The first best gives each slot's licences to whoever earns most, at no cost."
    if runs and problem.no_theory:
        terms = sorted({*terms_near(problem.terms, _SHARES_SIMULATED), chosen})
        values = _simulated(scenario, runs, terms, chosen)
        first_best = runs.sample.estimate("first_best").mean
        caption += " Every term meets the same histories. The 95% intervals are of its difference"
        caption += " from the chosen one."
    else:
        values = np.array([[problem.appraise(term).npv for term in terms]])
        first_best = problem.first_best
        caption += " The figures are theory's."

    def panel(factor: float, label: str, axis: str) -> Panel:
        mean, *ends = factor * values
        low, high = ends or ([], [])
        layers: list[Layer] = [
            Line(x=terms, y=mean, low=low, high=high, style="marked"),
            Mark(label=f"Chosen: {scenario.measures.slots(chosen)}", x=chosen),
        ]
        return in_time(Panel(layers=layers, y_label=label), axis, scenario.measures, terms[-1])

    money = labelled("Net present value", scenario.measures.money)
    return Figure(
        name="npv",
        title="Net present value against the term",
        caption=caption,
        panels=[panel(1.0, money, ""), panel(100 / first_best, "Share of first best (%)", "Term")],
        share_x=True,
    )


def _simulated(
    scenario: RelicensingScenario, runs: Runs, terms: Sequence[int], chosen: int
) -> Floats:
    """As [mean, low, high; term]: the run's own value, plus each term's paired gain over it."""
    run = {
        "histories": min(scenario.run.histories, _HISTORIES_A_TERM),
        "replications": min(scenario.run.replications, _REPLICATIONS_A_TERM),
    }
    samples = {term: runs.measure(scenario.replace(fixed(term), run=run)) for term in terms}
    gains = [each.gain_over(samples[chosen], "npv") for each in samples.values()]
    return runs.sample.estimate("npv").mean + np.array(gains, float).T


def _who_gains(scenario: RelicensingScenario, plan: RelicensingPlan, runs: Runs | None) -> Figure:
    accounts = {
        party: [f"profit.{name}" for name in names] for party, names in _parties(scenario).items()
    }
    accounts["The treasury"] = ["auction_income"]
    caption = "Operators' profits and the auctions' income add up to the net present value."
    if runs:
        estimates = [
            len(metrics) * np.array(runs.sample.estimate(*metrics), float)
            for metrics in accounts.values()
        ]
        bars = Bars.of(accounts, [each.tolist() for each in estimates])
        caption += " Simulated, with 95% intervals."
    else:
        theory = known_values(plan.predictions)
        totals = [sum(theory[each] for each in metrics) for metrics in accounts.values()]
        bars = Bars(names=list(accounts), values=totals)
    panel = Panel(layers=[bars], x_label=labelled("Present value", scenario.measures.money))
    return Figure(name="who-gains", title="Who gains", caption=caption, panels=[panel])


class _Tally:
    """An observer that adds up what each operator holds and invests, by the slot of a history."""

    def __init__(self, names: Sequence[str], horizon: int):
        self._horizon = horizon
        self.held = {name: np.zeros(horizon) for name in names}
        self.invested = {name: np.zeros(horizon) for name in names}

    def on_slot(self, record: SlotRecord) -> None:
        self.held[record.agent][record.slot % self._horizon] += record.held

    def on_event(self, event: Event) -> None:
        if event.kind == "investment":
            self.invested[event.agent][event.slot % self._horizon] += event.quantity * event.price


def _over_time(scenario: RelicensingScenario, runs: Runs) -> list[Figure]:
    names = list(members(scenario.operators))
    horizon = scenario.horizon
    units = scenario.measures
    affordable = max(_RECORDS_WATCHED // (horizon * len(names)), 1)
    histories = min(scenario.run.histories, affordable)
    tally = _Tally(names, horizon)
    runs.watch(tally, {"histories": histories})
    mean_of = f"The mean of {histories:,} histories." if histories > 1 else "One history."

    def stacked(totals: Mapping[str, Floats], step: int, label: str) -> Panel:
        starts = np.arange(0, horizon, step)
        parts = {}
        for party, own in _parties(scenario).items():
            by_step = np.add.reduceat(np.sum([totals[name] for name in own], axis=0), starts)
            parts[party] = by_step / histories
        stack = Stack(x=starts, parts=parts)
        return in_time(Panel(layers=[stack], y_label=label), "Time", units, horizon)

    holdings = Figure(
        name="holdings",
        title="Who holds what",
        caption=f"{mean_of} What is short of {scenario.channels:,} licences lies idle.",
        panels=[stacked(tally.held, 1, "Licences held")],
    )
    if not any(spec.investment for spec in scenario.operators):
        return [holdings]
    year = units.slots_per_year or 0.0
    is_yearly = year.is_integer() and 1 <= year <= horizon / 2
    investment = Figure(
        name="investment",
        title="Investment by year" if is_yearly else "Investment by slot",
        caption=f"{mean_of} Money is as spent, with no discounting.",
        panels=[
            stacked(
                tally.invested, int(year) if is_yearly else 1, labelled("Investment", units.money)
            )
        ],
    )
    return [holdings, investment]


def _payback(scenario: RelicensingScenario, plan: RelicensingPlan) -> Figure:
    problem = plan.problem
    operators = dict(zip(members(scenario.operators), problem.operators, strict=True))
    layers: list[Layer] = []
    for group in cohorts(scenario)[:_MOST_PARTIES]:
        operator = operators[group.names[0]]
        values = [
            valuation(operator, term, problem.renewal, problem.horizon).usual[0]
            for term in problem.terms
        ]
        net = np.array(values) - operator.investment
        layers.append(Line(label=group.title, x=problem.terms, y=net))
    label = labelled("Value less investment", scenario.measures.money)
    panel = Panel(layers=[*layers, Mark(y=0.0)], y_label=label)
    return Figure(
        name="payback",
        title="What a first licence is worth to an operator that must build",
        caption="At the first auction, with average revenue. Below zero, it does not bid.",
        panels=[in_time(panel, "Term", scenario.measures, problem.terms[-1])],
    )
