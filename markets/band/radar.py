"""The part of a band's report on how the best band plan moves as the incumbent is on for longer."""

from dataclasses import replace

from bandmarket.markets.band.plan import BandPlan
from bandmarket.markets.common.exhibits import Exhibit, Figure, Line, Mark, Panel, Table
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import told
from bandmarket.policies.tiered import best_partition
from bandmarket.scenarios.units import labelled

_SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)
_LEVEL = 1  # of Sobol points, whose error is about 0.01%
_AXIS = "Share of time that the incumbent is on (%)"


def best_cuts(plan: BandPlan) -> list[Exhibit]:
    if (written := plan.scenario.preemption) is None:
        return []
    rows = []
    for share in sorted({*_SHARES, written.share_on}):
        incumbent = replace(written, share_on=share, foreseen=True)
        problem = replace(plan.estimates, incumbent=incumbent, integrator="sobol")
        level = _LEVEL
        if problem == plan.estimates:  # already solved, and it must agree with the answer
            problem = plan.estimates
            level = problem.finest
        choice = best_partition(problem)
        best = problem.outcome(choice.partition, level=level).utilization
        chosen = problem.outcome(plan.partition, level=level).utilization
        rows.append([100 * share, *choice.partition, len(choice.ties), best, chosen])
    on, channels, licensed, _, highest, unchanged = zip(*rows, strict=True)
    mark = Mark(label="In this scenario", x=100 * written.share_on)

    def panel(lines: dict[str, tuple[float, ...]], y_label: str) -> Panel:
        drawn = [
            Line(label=label, x=on, y=y, style="marked", weight=weight)
            for (label, y), weight in zip(lines.items(), (2.0, 1.0), strict=True)
        ]
        return Panel(layers=[*drawn, mark], x_label=_AXIS, y_label=y_label)

    bandwidth = plan.scenario.measures.bandwidth
    caption = "From theory, when everyone allows for the incumbent."
    if len(plan.scenario.parts) > 1:
        caption += " It leaves out secondary providers and sellers."
    for each in told(plan.scenario.unequal_losses(plan.estimates.partitions()), Wording()):
        caption += f" {each.text} {each.advice}"
    figure = Figure(
        name="radar",
        title="The best band plan against the incumbent's time on",
        caption=caption,
        columns=2,
        panels=[
            panel({"All": channels, "Licensed": licensed}, "Channels in the best plan"),
            panel(
                {"Best plan": highest, "Chosen plan": unchanged}, labelled("Utilization", bandwidth)
            ),
        ],
    )
    columns = [
        "Time on (%)",
        "Channels",
        "Licensed",
        "Plans that tie",
        "Utilization",
        "Under the chosen plan",
    ]
    return [figure, Table(name="radar", title="The same in figures", columns=columns, rows=rows)]
