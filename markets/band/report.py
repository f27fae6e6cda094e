"""The band's report."""

from collections import defaultdict
from typing import Any

from bandmarket.markets.band.measures import VOLUMES
from bandmarket.markets.band.plan import BandPlan, trades
from bandmarket.markets.band.radar import best_cuts
from bandmarket.markets.band.schema import BandScenario
from bandmarket.markets.common.exhibits import Bars, Exhibit, Figure, Panel, Table
from bandmarket.markets.common.wording import Wording, in_unit
from bandmarket.markets.protocol import Runs, Sample
from bandmarket.markets.tiered.inputs import fixed_at
from bandmarket.markets.tiered.report import exhibits as tiered_exhibits
from bandmarket.scenarios.groups import Cohort, cohorts
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.units import labelled

_USES = {
    "Licensed": "licensed_service",
    "Contracted": "contracted_service",
    "Leased": "leased_service",
    "Shared": "opportunistic_service",
    "Pre-empted": "preempted_capacity",
    "Idle": "idle_capacity",
}
_TRADES = {"guaranteed": "Guaranteed", "opportunistic": "Opportunistic", "lease": "Leases"}


def exhibits(scenario: BandScenario, plan: BandPlan, runs: Runs | None) -> list[Exhibit]:
    tiered = tiered_exhibits(scenario, plan, runs)
    cuts = tiered.pop([each.name for each in tiered].index("partitions"))
    if not (runs and scenario.parts):
        return [cuts, *best_cuts(plan), *tiered]
    axis = labelled("Mean bandwidth", scenario.measures.bandwidth)
    found: list[Exhibit] = [cuts, _capacity(runs.sample, axis), *_parts(scenario, plan, runs)]
    if kinds := trades(scenario):
        found.append(_fills(kinds, runs.sample, axis))
    found += [_payments(scenario, plan, runs), *best_cuts(plan)]
    return [*found, *tiered]


def _capacity(sample: Sample, axis: str) -> Figure:
    return Figure(
        name="capacity",
        title="Where the capacity went",
        caption="The band, and the sellers' stock while they are present. The first four carried "
        "traffic. Idle includes what sharing loses, and what was bought but not used.",
        panels=[Panel(layers=[Bars.of(_USES, map(sample.estimate, _USES.values()))], x_label=axis)],
    )


def _parts(scenario: BandScenario, plan: BandPlan, runs: Runs) -> list[Exhibit]:
    cut = {"regulator.policy": fixed_at(plan.partition)}
    without = {f"Without {part}": change for part, change in scenario.parts.items()}
    if len(without) > 1:
        without["Without any"] = {key: None for each in without.values() for key in each}
    samples = {case: runs.measure(scenario.replace(cut | each)) for case, each in without.items()}
    gains = [sample.gain_over(runs.sample, "utilization") for sample in samples.values()]
    rows: list[list[Any]] = [
        ["With every part", runs.sample.estimate("utilization").mean, None, None, None]
    ]
    for (case, sample), gain in zip(samples.items(), gains, strict=True):
        rows.append([case, sample.estimate("utilization").mean, *gain])
    unit = scenario.measures.bandwidth
    found: list[Exhibit] = [
        Figure(
            name="parts",
            title="Utilization with each part switched off",
            caption="The same band plan in the same world, with paired 95% intervals. Secondary "
            "providers take their demand away with them.",
            panels=[
                Panel(
                    layers=[Bars.of(samples, gains)],
                    x_label=labelled("Change in utilization", unit),
                )
            ],
        ),
        Table(
            name="parts",
            title="The same in figures",
            caption=f"In {unit}." if unit else "",
            columns=["Case", "Utilization", "Change", "Low", "High"],
            rows=rows,
        ),
    ]
    if no_trade := runs.counterfactuals.get("no trading"):
        found.append(_gainers(scenario, plan, runs.sample, no_trade))
    return found


def _together(cohort: Cohort) -> str:
    """The label of a row that adds its members up, so that what is paid equals what is received."""
    notes = []
    if len(cohort.names) > 1:
        notes.append(f"{len(cohort.names):,} together")
    if cohort.stays_out:
        notes.append("staying out")
    return labelled(cohort.title, ", ".join(notes))


def _gainers(scenario: BandScenario, plan: BandPlan, trading: Sample, no_trade: Sample) -> Table:
    say = Wording(scenario.measures, scenario.lease)
    bandwidth = scenario.measures.bandwidth or "per slot"
    measures = plan.metric_measures(scenario.measures)

    def total(kind: str, cohort: Cohort) -> float:
        metrics = [f"{kind}.{name}" for name in cohort.names]
        factor = say.scale(measures[metrics[0]]).factor
        return factor * sum(trading.estimate(each).mean for each in metrics)

    def gain(kind: str, cohort: Cohort) -> float:
        metrics = [f"{kind}.{name}" for name in cohort.names]
        factor = say.scale(measures[metrics[0]]).factor
        return factor * sum(trading.gain_over(no_trade, each).mean for each in metrics)

    rows: list[list[Any]] = []
    operators = members(scenario.operators)
    for each in cohorts(scenario, plan.entrants):
        if each.key == "operators":
            sells = operators[each.names[0]].licensed and scenario.trades_contracts
            net = total("contracts", each) if sells else 0.0
            rows.append([_together(each), net, gain("revenue", each), None])
        elif each.key == "secondaries":
            changes = gain("revenue", each), gain("served", each)
            rows.append([_together(each), -total("cost", each), *changes])
        else:
            rows.append([_together(each), total("revenue", each), None, None])
    return Table(
        name="gains",
        title="Who gains from trading",
        caption="Against the same band and world with no contracts or sellers. "
        f"Money is {in_unit(say.money_scale.unit)}, and demand {in_unit(bandwidth)}.",
        columns=[
            "Agent",
            "Net from trades",
            "Change in customer revenue",
            "Change in demand served",
        ],
        rows=rows,
    )


def _fills(kinds: list[str], sample: Sample, axis: str) -> Figure:
    layers = [
        Bars.of(
            [_TRADES[kind] for kind in kinds],
            [sample.estimate(f"{volume}.{kind}") for kind in kinds],
            volume.capitalize(),
        )
        for volume in VOLUMES
    ]
    return Figure(
        name="trades",
        title="Wanted against filled trades",
        caption="The policies plan as if every trade they ask for were made. One that is not is "
        "often asked for again in the next slot, and then counts again.",
        panels=[Panel(layers=layers, x_label=axis)],
    )


def _payments(scenario: BandScenario, plan: BandPlan, runs: Runs) -> Table:
    party = {
        name: _together(each) for each in cohorts(scenario, plan.entrants) for name in each.names
    }
    flows: dict[tuple[str, str, str], float] = defaultdict(float)
    for (payer, payee, reason), amount in runs.watch(object(), {}).ledger.flows.items():
        flows[party.get(payer, payer), party.get(payee, payee), reason] += amount
    factor, unit = Wording(scenario.measures, scenario.lease).epoch_scale
    return Table(
        name="payments",
        title="Who paid whom",
        caption=f"The ledger of the first replication ({unit}).",
        columns=["Payer", "Payee", "For", "Amount"],
        rows=[
            [*parties, factor * amount / scenario.run.epochs]
            for parties, amount in sorted(flows.items(), key=lambda flow: -flow[1])
        ],
    )
