"""The tables and the figure of a check of incentives."""

import math
from collections.abc import Sequence

from bandmarket.analysis.experiments.incentives.gains import AgentGain
from bandmarket.markets.common.deviations import MATERIAL
from bandmarket.markets.common.exhibits import Bars, Figure, Mark, Panel, Table
from bandmarket.markets.common.wording import Wording, in_unit
from bandmarket.markets.protocol import Estimate
from bandmarket.scenarios.words import number, percent

_MOST_DRAWN = 20
_MOST_PANELS = 6


def gains_table(gains: Sequence[AgentGain], say: Wording, method: str) -> Table:
    """Units are in the caption, unless they differ from agent to agent."""
    factors = [say.scale(each.measure).factor for each in gains]
    shown = [_scaled(each.gain, factor) for each, factor in zip(gains, factors, strict=True)]
    units = [say.scale(each.measure).unit for each in gains]
    columns = {
        "Agent": [each.label for each in gains],
        "Profit": [number(f * each.profit) for each, f in zip(gains, factors, strict=True)],
        "Gain": [_with_margin(each) for each in shown],
        "Of revenue": [_share(each) for each in gains],
        "Unit": units,
        "It could": [each.deviation for each in gains],
    }
    caption = [method]
    if any(each.low != each.high for each in shown):
        caption.append("± gives a 95% interval.")
    if len(set(units)) == 1:
        del columns["Unit"]
        if units[0]:
            caption.insert(0, f"Money is {in_unit(units[0])}.")
    if any(each.measure.sign < 0 for each in gains):
        caption.append("A cost counts as a negative profit, and stands in for revenue.")
    return Table(
        name="gains",
        title="What each agent could gain",
        caption=" ".join(caption),
        columns=list(columns),
        rows=list(zip(*columns.values(), strict=True)),
    )


def tried_table(gains: Sequence[AgentGain], say: Wording) -> Table:
    rows = []
    for agent in gains:
        factor, unit = say.scale(agent.measure)
        for each in agent.tried:
            gain = None if each["gain"] is None else factor * each["gain"]
            rows.append([agent.label, each["deviation"], gain, unit, each["method"]])
    return Table(
        name="deviations",
        title="Every deviation tried",
        caption="Of the ways to scale one kind of bid, only the best is listed. A simulated gain "
        "here is from the replications that chose, so the highest tends to be overstated.",
        columns=["Agent", "It could", "Gain", "Unit", "From"],
        rows=rows,
    )


def gains_figure(gains: Sequence[AgentGain], say: Wording) -> Figure:
    drawn = gains[:_MOST_DRAWN]
    by_unit: dict[str, list[AgentGain]] = {}
    for each in drawn:
        by_unit.setdefault(say.scale(each.measure).unit, []).append(each)
    panels = []
    for unit, agents in by_unit.items():
        amounts = [_scaled(each.gain, say.scale(each.measure).factor) for each in agents]
        bars = Bars.of([each.label for each in agents], amounts)
        panels.append(Panel(layers=[bars], x_label=_gain_in(unit)))
    if earning := [each for each in drawn if each.revenue]:
        shares = [_scaled(each.gain, 100 / each.revenue) for each in earning]
        bars = Bars.of([each.label for each in earning], shares)
        line = Mark(label=f"{MATERIAL:.0%} of revenue", x=100 * MATERIAL)
        panels.append(Panel(layers=[bars, line], x_label="Gain over revenue (%)"))
    caption = "Each bar is for one agent that changes alone, with any 95% interval."
    if len(drawn) < len(gains):
        caption += f" These are the {len(drawn)} that gain most."
    return Figure(name="gains", title="The gains, beside revenue", caption=caption, panels=panels)


def losses_figure(gains: Sequence[AgentGain], say: Wording) -> Figure:
    """In place of `gains_figure`, where every gain is zero."""
    with_choices = [each for each in gains if each.tried]
    panels = []
    for agent in with_choices[:_MOST_PANELS]:
        factor, unit = say.scale(agent.measure)
        valued = [each for each in agent.tried if each["gain"] is not None]
        bars = Bars(
            names=[each["deviation"] for each in valued],
            values=[factor * each["gain"] for each in valued],
        )
        panels.append(Panel(layers=[bars], title=agent.label, x_label=_gain_in(unit)))
    caption = "Each bar is for one agent that changes alone. A negative gain is a loss."
    if len(panels) < len(with_choices):
        caption += f" These are the first {len(panels)} of {len(with_choices)}."
    return Figure(
        name="gains", title="What acting otherwise brings", caption=caption, panels=panels
    )


def _gain_in(unit: str) -> str:
    return f"Gain ({unit})" if unit else "Gain"


def _scaled(gain: Estimate, factor: float) -> Estimate:
    if gain.low is None or gain.high is None:
        return Estimate(factor * gain.mean, None, None)
    return Estimate(factor * gain.mean, low=factor * gain.low, high=factor * gain.high)


def _with_margin(gain: Estimate) -> str:
    if gain.high is None or gain.low == gain.high:
        return number(gain.mean, 3)
    return f"{number(gain.mean, 3)} ± {number(gain.high - gain.mean, 2)}"


def _share(gain: AgentGain) -> str:
    if not (gain.revenue and math.isfinite(gain.share)):
        return "-"
    return percent(gain.share)
