"""The contracts market's report."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from bandmarket.markets.common.exhibits import Bars, Exhibit, Figure, Heatmap, Line, Panel, Table
from bandmarket.markets.common.time_axes import in_time, stacked_in_time
from bandmarket.markets.common.wording import Wording, in_unit
from bandmarket.markets.contracts.inputs import main_metric, posted_prices
from bandmarket.markets.contracts.measures import MEASURES
from bandmarket.markets.contracts.model import price_paths
from bandmarket.markets.contracts.plan import ContractsPlan
from bandmarket.markets.contracts.schema import ContractsScenario
from bandmarket.markets.measures import measure_of
from bandmarket.markets.protocol import Runs
from bandmarket.policies.contracts import Program, dynamic_program, static_program
from bandmarket.policies.contracts.traders import program_of
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.units import Units, labelled
from bandmarket.scenarios.words import number
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.recorder import SlotRecord
from bandmarket.simulator.streams import Streams

_MOST_PROVIDERS = 4
_MOST_SLOTS = 300


def exhibits(scenario: ContractsScenario, plan: ContractsPlan, runs: Runs | None) -> list[Exhibit]:
    labels = {each.names[0]: each.label for each in cohorts(scenario)[:_MOST_PROVIDERS]}
    names = list(labels)
    programs = {name: program for name in names if (program := _dynamic(plan, name))}
    found: list[Exhibit] = []
    if programs:
        found += [*_against_static(plan, programs, labels), _policies(programs, scenario.measures)]
    if runs:
        found.append(_window(scenario, names, runs))
    return found


def _dynamic(plan: ContractsPlan, name: str) -> Program | None:
    program = program_of(plan.providers[name].policy)
    if program and program.values is not None:
        return program
    try:
        return dynamic_program(plan.providers[name].problem)
    except ScenarioError:  # too large, which the provider's own policy got round
        return None


def _policies(programs: dict[str, Program], units: Units) -> Figure:
    panels = []
    for name, program in programs.items():
        prices = program.problem.prices
        demand = program.problem.demand
        o = prices.opportunistic.state_of(prices.opportunistic.mean)
        last = prices.guaranteed.values.size - 1
        for g in dict.fromkeys([last // 4, last - last // 4]):
            slots = range(1, min(prices.horizon, _MOST_SLOTS) + 1)
            trades = np.array([program.targets(left)[g, o, :, 0].copy() for left in slots]).T
            label = "Contracts sold" if program.problem.sign > 0 else "Contracts bought"
            heatmap = Heatmap(
                label=label,
                x=slots,
                y=demand.values,
                values=trades,
                limits=(0, program.problem.most or 1),
            )
            guaranteed = number(prices.guaranteed.values[g], 3)
            opportunistic = number(prices.opportunistic.values[o], 3)
            title = f"{name}, at prices {guaranteed} and {opportunistic}"
            panel = Panel(layers=[heatmap], title=title, y_label="Demand")
            panels.append(in_time(panel, "Time left", units, reach=len(slots)))
    return Figure(
        name="policy",
        title="The dynamic policy",
        caption="The guaranteed contracts to make when none is standing, at a low and a high "
        "guaranteed price and a middling opportunistic one. They solve the Bellman equation, by "
        "backward induction from the window's end.",
        panels=panels,
        columns=2,
    )


class _Records:
    def __init__(self) -> None:
        self.of: dict[str, list[SlotRecord]] = defaultdict(list)

    def on_slot(self, record: SlotRecord) -> None:
        if record.slot < _MOST_SLOTS:
            self.of[record.agent].append(record)


def _window(scenario: ContractsScenario, names: list[str], runs: Runs) -> Figure:
    records = _Records()
    slots = min(scenario.horizon, _MOST_SLOTS)
    runs.watch(records, {"epochs": 1})
    prices = np.empty((2, slots))
    for path, row in zip(
        price_paths(posted_prices(scenario), Streams(scenario.run.seed)), prices, strict=True
    ):
        path.fill(row)

    def steps(label: str, values: Iterable[float]) -> Line:
        return Line(label=label, x=range(slots), y=values, style="steps")

    panels = [
        Panel(
            layers=list(map(steps, ["Guaranteed", "Opportunistic"], prices)),
            y_label=labelled("Price", scenario.measures.money),
        )
    ]
    for name in names:
        held, demand = (
            [getattr(each, key) for each in records.of[name]] for key in ("held", "demand")
        )
        layers = [steps("Guaranteed contracts", held), steps("Its own demand", demand)]
        panels.append(Panel(layers=layers, title=name, y_label="Channels"))
    return Figure(
        name="window",
        title="A sample window",
        caption="The first window of the first replication.",
        panels=stacked_in_time(panels, scenario.measures, reach=slots),
        share_x=True,
    )


def _against_static(
    plan: ContractsPlan, programs: dict[str, Program], labels: dict[str, str]
) -> list[Exhibit]:
    factor, unit = Wording(plan.measures).money_scale
    rows: list[list[Any]] = []
    for name, program in programs.items():
        static = static_program(program.problem)
        size = len(plan.locations[name].nodes) if name in plan.locations else 1
        metric = main_metric(labels[name], plan.providers[name])
        amounts = [factor * size * each.per_slot for each in (program, static)]
        rows.append([measure_of(metric, MEASURES).title, *amounts, int(static.rule.flat[0])])
    names, dynamic, fixed, _ = zip(*rows, strict=True)
    bars = [
        Bars(label="Dynamic", names=names, values=dynamic),
        Bars(label="Static", names=names, values=fixed),
    ]
    return [
        Figure(
            name="static",
            title="Dynamic against static",
            caption="From theory. A static portfolio fixes its guaranteed contracts at the start.",
            panels=[Panel(layers=bars, x_label=labelled("Money", unit))],
        ),
        Table(
            name="static",
            title="Dynamic against static, in figures",
            caption=f"Money is {in_unit(unit)}.",
            columns=["Measure", "Dynamic", "Static", "Static contracts"],
            rows=rows,
        ),
    ]
