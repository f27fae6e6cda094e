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
from bandmarket.markets.common.time_axes import in_time
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.lease.curve import Curve, curve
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
    shown = curve(scenario, plan)
    found: list[Exhibit] = [
        _utilization(scenario, plan, shown, runs),
        _entry(scenario, plan, shown),
    ]
    if plan.lease and plan.entrants:
        inside = np.isin(list(members(scenario.operators)), plan.entrants)
        sale = plan.truth.sale(plan.lease, inside)
        hhi = None if plan.predictions["utilization"].value is None else sale.concentration
        found += holdings(scenario, dict(zip(plan.entrants, sale.chance, strict=True)), hhi, runs)
    if runs and plan.lease and plan.entrants:
        found.append(_holders(plan.entrants, plan.lease, scenario, runs))
    return [*learning_curve(scenario, runs), *found]


def _utilization(
    scenario: LeaseScenario, plan: LeasePlan, shown: Curve, runs: Runs | None
) -> Figure:
    leases = shown.leases
    factor, unit = Wording(scenario.measures).money_scale
    points = zip(leases, shown.inside, strict=True)
    heights = [factor * plan.truth.utilization(*point) for point in points]
    layers: list[Layer] = [Line(label="Theory", x=leases, y=heights)]
    if plan.truth != plan.estimates:
        perceived = [factor * plan.estimates.utilization(each) for each in leases]
        layers.append(Line(label="The regulator's belief", x=leases, y=perceived, style="dashed"))
    caption = "The curve jumps where operators enter or leave." + _roughness(shown)
    if unknown_auction(scenario, members(scenario.operators)):
        caption += " It assumes built-in policies in place of yours."
    if runs and not scenario.run.warm_up:  # which each point would have to play again
        layers.append(_simulated_points(scenario, plan, runs, shown.spread, factor))
        caption += " Points are simulations, with 95% intervals."
    return Figure(
        name="utilization",
        title="Utilization against lease length",
        caption=caption,
        panels=[_over_leases(layers, scenario, plan, shown, labelled("Utilization", unit))],
    )


def _entry(scenario: LeaseScenario, plan: LeasePlan, shown: Curve) -> Figure:
    starts = np.array(shown.leases)
    stops = np.append(starts[1:], starts[-1] + 1)
    enters = dict(zip(members(scenario.operators), shown.inside.T, strict=True))
    rows = {
        each.label: stretches(starts[enters[each.names[0]]], stops[enters[each.names[0]]])
        for each in cohorts(scenario, plan.entrants, lambda name: enters[name].tobytes())
    }
    if (empty := ~shown.inside.any(axis=1)).any():
        rows["(nobody)"] = stretches(starts[empty], stops[empty])
    return Figure(
        name="entry",
        title="Who enters at which lease",
        caption="A bar covers the leases at which that operator enters." + _roughness(shown),
        panels=[_over_leases([Spans(rows=rows)], scenario, plan, shown)],
    )


def _over_leases(
    layers: list[Layer], scenario: LeaseScenario, plan: LeasePlan, shown: Curve, y_label: str = ""
) -> Panel:
    units = scenario.measures
    if plan.lease:
        layers = [*layers, Mark(label=f"Chosen: {units.slots(plan.lease)}", x=plan.lease)]
    panel = Panel(layers=layers, y_label=y_label, x_scale="log")
    return in_time(panel, "Lease length", units, reach=shown.leases[-1])


def _roughness(shown: Curve) -> str:
    if shown.exact:
        return ""
    return f" With so many jumps, it was worked out at only {len(shown.leases):,} leases."


def _simulated_points(
    scenario: LeaseScenario, plan: LeasePlan, runs: Runs, leases: list[int], factor: float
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
    mean, low, high = factor * np.array(list(points.values()), float).reshape(-1, 3).T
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
        panels=[
            in_time(Panel(layers=[Spans(rows=rows)]), "Time", scenario.measures, epochs * lease)
        ],
    )
