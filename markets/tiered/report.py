"""The tiered market's report."""

from dataclasses import replace

import numpy as np

from bandmarket.markets.auctions.holdings import holdings
from bandmarket.markets.auctions.learning_curve import learning_curve
from bandmarket.markets.auctions.theory import unknown_auction
from bandmarket.markets.common.exhibits import Exhibit, Figure, Heatmap, Mark, Panel, Stack, Table
from bandmarket.markets.common.time_axes import in_time
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.protocol import Runs
from bandmarket.markets.tiered.plan import TieredPlan
from bandmarket.markets.tiered.schema import TieredKeys
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.units import labelled
from bandmarket.scenarios.words import listed
from bandmarket.simulator.recorder import SlotRecord

_MOST_SLOTS_SHOWN = 104


def exhibits(scenario: TieredKeys, plan: TieredPlan, runs: Runs | None) -> list[Exhibit]:
    found: list[Exhibit] = [_grid(scenario, plan), _entry(scenario, plan)]
    if reference := plan.reference:
        other = runs.counterfactuals.get("reference") if runs else None
        rows = (
            reference.by_simulation(runs.sample, other) if runs and other else reference.by_theory()
        )
        found[:0] = [reference.table(rows, plan.metric_measures(scenario.measures))] if rows else []
    specs = members(scenario.operators)
    sale = plan.outcome.sale
    chances = dict(zip(specs, plan.outcome.licence_chances, strict=True))
    bidders = {name: specs[name] for name in plan.entrants if specs[name].licensed}
    hhi = sale.concentration if sale and not unknown_auction(scenario, bidders) else None
    found += holdings(scenario, {name: chances[name] for name in bidders}, hhi, runs)
    if runs and plan.entrants and not scenario.parts:
        found.append(_epoch(scenario, runs))
    return [*learning_curve(scenario, runs), *found]


def _grid(scenario: TieredKeys, plan: TieredPlan) -> Figure:
    problem = plan.estimates
    if problem.integrator == "paper":
        problem = replace(problem, integrator="sobol")
    most = problem.channel_counts[-1]
    shape = (min(problem.bids, most) + 1, most)
    utilization, entrants = np.full((2, *shape), np.nan)
    for channels, licensed in problem.partitions():
        outcome = problem.outcome((channels, licensed), level=0)
        utilization[licensed, channels - 1] = outcome.utilization
        entrants[licensed, channels - 1] = outcome.entrants.sum()
    marks = [Mark(label="Chosen", x=plan.partition.channels, y=plan.partition.licensed)]
    if reference := scenario.regulator.reference:
        marks.append(Mark(label="Reference", x=reference.channels, y=reference.licensed))
    x = range(1, shape[1] + 1)
    y = range(shape[0])
    beyond = scenario.parts_beyond_theory
    caption = "From theory." if plan.truth is plan.estimates else "From theory, on the estimates."
    if problem.widths:
        caption += " Only the plans that give one of regulator.widths are filled in."
    if beyond:
        caption += f" It leaves out {listed(beyond)}."
    maps = {
        labelled(
            "Utilization", scenario.measures.bandwidth or "demand served per slot"
        ): utilization,
        "Operators that enter": entrants,
    }
    return Figure(
        name="partitions",
        title="Every band plan",
        caption=caption,
        panels=[
            Panel(
                layers=[Heatmap(x=x, y=y, values=values), *marks],
                title=title,
                x_label="Channels",
                y_label="Licensed channels",
            )
            for title, values in maps.items()
        ],
    )


def _entry(scenario: TieredKeys, plan: TieredPlan) -> Table:
    rows = []
    has_other_reasons = False
    factor, unit = Wording(scenario.measures, scenario.lease).epoch_scale
    places = {name: k for k, name in enumerate(members(scenario.operators))}
    for cohort in cohorts(scenario, plan.entrants):
        if cohort.key != "operators":
            continue
        k = places[cohort.names[0]]
        operator = plan.truth.operators[k]
        among = plan.outcome.entrants.copy()
        inside = among[k]
        among[k] = True
        outcome = plan.outcome if inside else plan.truth.outcome(plan.partition, among, level=1)
        chance = f"{outcome.win_chances[k]:.0%}" if operator.licensed else "does not bid"
        alike = [places[name] for name in cohort.names] if inside else [k]
        revenue = factor * float(outcome.revenues[alike].mean())
        needed = factor * operator.min_revenue
        if not inside and revenue > needed:
            has_other_reasons = True
        rows.append([cohort.label, "yes" if inside else "no", revenue, needed, chance])
    caption = f"Expected revenue ({unit}); for one that stays out, what it would earn by joining."
    if has_other_reasons:
        caption += " An operator may also stay out for lack of profit, or for fear of rivals."
    return Table(
        name="entry",
        title="Who enters",
        caption=caption,
        columns=["Operator", "Enters", "Revenue", "Needs more than", "Wins a licence"],
        rows=rows,
    )


class _Service:
    """An observer that adds up the first slots' demand by how it was served."""

    def __init__(self, slots: int):
        self.parts = np.zeros((4, slots))

    def on_slot(self, record: SlotRecord) -> None:
        if record.slot < self.parts.shape[1]:
            own = min(record.served, record.held)
            self.parts[0, record.slot] += own
            self.parts[1 if record.held else 2, record.slot] += record.served - own
            self.parts[3, record.slot] += record.demand - record.served


def _epoch(scenario: TieredKeys, runs: Runs) -> Figure:
    slots = min(scenario.lease, _MOST_SLOTS_SHOWN)
    service = _Service(slots)
    runs.watch(service, {"epochs": 1})
    labels = [
        "Holders, on their licences",
        "Holders, from the pool",
        "Others, from the pool",
        "Unmet",
    ]
    stack = Stack(x=range(slots), parts=dict(zip(labels, service.parts, strict=True)))
    panel = Panel(
        layers=[stack, Mark(label="The band's capacity", y=scenario.capacity)],
        y_label=labelled("Demand", scenario.measures.bandwidth),
    )
    return Figure(
        name="epoch",
        title="How one epoch's demand was served",
        caption=f"The first {scenario.measures.slots(slots)} of the first replication.",
        panels=[in_time(panel, "Time", scenario.measures, reach=slots)],
    )
