"""The lease market's report."""

import math

import numpy as np

from bandmarket.markets.auctions.holdings import holdings
from bandmarket.markets.auctions.learning_curve import learning_curve
from bandmarket.markets.auctions.theory import unknown_auction
from bandmarket.markets.common.exhibits import (
    Exhibit,
    Figure,
    Layer,
    Line,
    Mark,
    Panel,
    Points,
    Spans,
    stretches,
)
from bandmarket.markets.lease.curve import curve
from bandmarket.markets.lease.plan import LeasePlan
from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.markets.protocol import Runs
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.units import labelled
from bandmarket.simulator.recorder import Transcript

_SIMULATED_LEASES = 8
_DRAWS_PER_POINT = 1_000_000  # in each replication; long leases get fewer epochs
_SAMPLE_EPOCHS = 40


def exhibits(scenario: LeaseScenario, plan: LeasePlan, runs: Runs | None) -> list[Exhibit]:
    specs = members(scenario.operators)
    shown = curve(scenario, plan)
    leases = shown.leases
    inside = shown.inside
    units = scenario.measures
    chosen = []
    if plan.lease:
        label = units.slots(plan.lease) if units.slot else f"{plan.lease:,}"
        chosen.append(Mark(label=f"Chosen: {label}", x=plan.lease))
    lease_axis = labelled("Lease length", f"slots of {units.span(1)}" if units.slot else "slots")
    heights = [plan.truth.utilization(*point) for point in zip(leases, inside, strict=True)]
    layers: list[Layer] = [Line(label="Theory", x=leases, y=heights)]
    if plan.truth != plan.estimates:
        perceived = map(plan.estimates.utilization, leases)
        layers.append(Line(label="The regulator's belief", x=leases, y=perceived, style="dashed"))
    if runs and not scenario.run.warm_up:  # which each point would have to play again
        layers.append(_simulated_points(scenario, plan, runs, shown.spread))
    starts = np.array(leases)
    stops = np.append(leases[1:], leases[-1] + 1)
    enters = dict(zip(specs, inside.T, strict=True))
    rows = {
        each.label: stretches(starts[enters[each.names[0]]], stops[enters[each.names[0]]])
        for each in cohorts(scenario, plan.entrants, lambda name: enters[name].tobytes())
    }
    if (empty := ~inside.any(axis=1)).any():
        rows["(nobody)"] = stretches(starts[empty], stops[empty])
    caption = "The curve jumps where operators enter or leave."
    rough = ""
    if not shown.exact:
        rough = f" With so many jumps, it was worked out at only {len(leases):,} leases."
    caption += rough
    if unknown_auction(scenario, specs):
        caption += " It stands built-in policies in for yours."
    if runs:
        caption += " Points are simulations, with 95% intervals."
    found: list[Exhibit] = [
        Figure(
            name="utilization",
            title="Utilization against lease length",
            caption=caption,
            panels=[
                Panel(
                    layers=layers + chosen,
                    x_label=lease_axis,
                    y_label=f"Utilization ({units.money or 'revenue'} per slot)",
                    x_scale="log",
                )
            ],
        ),
        Figure(
            name="entry",
            title="Who enters at which lease",
            caption="A bar covers the leases at which that operator enters." + rough,
            panels=[Panel(layers=[Spans(rows=rows), *chosen], x_label=lease_axis, x_scale="log")],
        ),
    ]
    if plan.lease and plan.entrants:
        sale = plan.truth.sale(plan.lease, np.isin(list(specs), plan.entrants))
        hhi = None if plan.predictions["utilization"].value is None else sale.concentration
        found += holdings(scenario, dict(zip(plan.entrants, sale.chance, strict=True)), hhi, runs)
    if runs and plan.lease and plan.entrants:
        found.append(_holders(plan.entrants, plan.lease, scenario, runs))
    return [*learning_curve(scenario, runs), *found]


def _simulated_points(
    scenario: LeaseScenario, plan: LeasePlan, runs: Runs, leases: list[int]
) -> Points:
    points = {plan.lease: runs.sample.estimate("utilization")} if plan.lease else {}
    step = max(1, len(leases) // _SIMULATED_LEASES)
    recorded = min((each.longest_run for each in scenario.traces.values()), default=math.inf)
    for lease in set(leases[step // 2 :: step]) - set(points):
        affordable = max(10, _DRAWS_PER_POINT // (lease * len(plan.truth.operators)))
        if recorded < lease:
            continue
        variant = scenario.replace(
            regulator={"policy": {"name": "fixed", "lease": lease}},
            run={"epochs": int(min(scenario.run.epochs, affordable, recorded / lease))},
        )
        points[lease] = runs.measure(variant).estimate("utilization")
    mean, low, high = np.array(list(points.values()), float).reshape(-1, 3).T
    return Points(label="Simulated", x=points, y=mean, low=low, high=high)


def _holders(entrants: list[str], lease: int, scenario: LeaseScenario, runs: Runs) -> Figure:
    transcript = Transcript()
    epochs = min(scenario.run.epochs, _SAMPLE_EPOCHS)
    runs.watch(transcript, {"epochs": epochs})
    rows: dict[str, list[tuple[float, float]]] = {name: [] for name in entrants}
    for event in transcript.events:
        if event.kind == "licence":
            rows[event.agent].append((event.slot, event.slot + lease))
    return Figure(
        name="holders",
        title="Who held the channels when",
        caption=f"The first {epochs} epochs of the first replication.",
        panels=[Panel(layers=[Spans(rows=rows)], x_label=scenario.measures.slot_axis("Slot"))],
    )
