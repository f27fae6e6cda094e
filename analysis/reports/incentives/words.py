"""A check of incentives in words: the answer, the method, and each kind of finding."""

import math
from collections.abc import Iterator, Mapping, Sequence

from bandmarket.analysis.experiments.incentives.gains import AgentGain
from bandmarket.analysis.experiments.incentives.valuing import SIMULATION, THEORY
from bandmarket.markets.common.deviations import MATERIAL
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, Severity, Words, note, warning
from bandmarket.scenarios.words import counted, listed, percent


def answer(gains: Sequence[AgentGain], say: Wording) -> str:
    """`gains` have the most tempted first."""
    first = gains[0]
    if not first.is_clear:
        return "No agent is found to gain by acting otherwise."
    tempted = sum(len(each.names) for each in gains if each.is_material)
    everyone = sum(len(each.names) for each in gains)
    verdict = f"No agent is found to gain over {MATERIAL:.0%} of its revenue by acting otherwise."
    if tempted:
        who = _how_many(tempted, everyone)
        verdict = f"{who} could gain over {MATERIAL:.0%} of revenue by acting otherwise."
    gain = say.amount(first.measure, first.gain.mean, digits=3)
    if math.isfinite(first.share):
        base = "revenue" if first.measure.sign > 0 else "cost"
        gain += f" ({percent(first.share)} of its {base})"
    subject = f"Acting alone, {first.names[0]}"
    if sum(each.is_clear for each in gains) > 1:
        subject = f"The most tempted, {first.names[0]},"
    return f"{verdict} {subject} could {first.deviation}, and gain {gain}."


def _how_many(tempted: int, everyone: int) -> str:
    if everyone == 1:
        return "The one agent"
    if tempted == everyone:
        return "Every agent"
    return f"{tempted:,} of the {everyone:,} agents"


def method(gains: Sequence[AgentGain], held: str | None, choosing: int, measuring: int) -> str:
    """`held` is the regulator's choice, if there is one."""
    methods = {each.method for each in gains}
    simulation = f"simulation, over {counted(measuring, 'paired replication')}"
    source = f"theory, or else from {simulation}"
    if methods == {THEORY}:
        source = "theory"
    elif methods == {SIMULATION}:
        source = simulation
    text = f"Gains are from {source}."
    if SIMULATION in methods:
        text += f" Another {choosing:,} chose each deviation."
    if held:
        text += f" Others' entry is held, as is the regulator's choice: {held}."
    return text


def findings(gains: Sequence[AgentGain], failures: Mapping[str, str]) -> Iterator[Finding]:
    if failures:
        yield not_valued(causes=failures)
    if unsure := [each.label for each in gains if each.is_unsure]:
        yield gain_unsure(agents=unsure)
    yield lower_bound()


@warning("agents-not-valued", Severity.MISLEADING)
def not_valued(say: Wording, *, causes: Mapping[str, str]) -> Words:
    return Words(
        f"This leaves out {listed(list(causes))}, which could not be valued.",
        f"The first cause: {next(iter(causes.values()))}",
    )


@warning("gain-unsure", Severity.FRAGILE)
def gain_unsure(say: Wording, *, agents: Sequence[str]) -> Words:
    return Words(
        f"For {listed(agents)}, this run cannot tell no gain from one of {MATERIAL:.0%}.",
        "Raise run.replications, or lengthen each.",
    )


@note("gain-is-lower-bound")
def lower_bound(say: Wording) -> str:
    return (
        "Each gain is a lower bound, since a way of acting that was not tried may do better. It is "
        "for one agent alone: if others changed too, the outcome could move much further."
    )
