"""What theory says of an agent that comes and goes: a seller, or a band's incumbent."""

import math
from collections.abc import Iterator

from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, Severity, Words, note, warning
from bandmarket.markets.protocol import Prediction
from bandmarket.markets.sellers.schema import Durations
from bandmarket.scenarios.words import percent
from bandmarket.simulator.presence import mean_slots

_MOST_DISTORTION = 0.1  # of the share of time ON


def time_on(durations: Durations, slots: int) -> Prediction:
    """The share of time ON. Its scatter is that of a two-state chain, halved to stay a floor."""
    process = durations.process()
    share = process.share_on
    switching = 1 / mean_slots(process.mean_on) + 1 / mean_slots(process.mean_off)
    memory = min((2 - switching) / switching / slots, 1.0)
    return Prediction(share, noise=math.sqrt(share * (1 - share) * memory) / 2)


def spell_findings(name: str, table: str, durations: Durations | None) -> Iterator[Finding]:
    """`table` is the dotted key of the agent's."""
    if durations is None:
        return
    written = durations.mean_on / (durations.mean_on + durations.mean_off)
    share = durations.process().share_on
    if durations.is_sampled:
        if not durations.rounding:
            yield spells_sampled(name=name, share=share)
    elif abs(share - written) > _MOST_DISTORTION * written:
        yield spells_rounded(name=name, table=table, share=share, written=written)


@note("spells-sampled")
def spells_sampled(say: Wording, *, name: str, share: float) -> str:
    return (
        f"A mean stay or absence of {name} is under one slot, so it counts as present for the "
        f"slots at whose start it is: {percent(share)} of them."
    )


@warning("spells-rounded", Severity.MISLEADING)
def spells_rounded(say: Wording, *, name: str, table: str, share: float, written: float) -> Words:
    return Words(
        f"With its stays and absences rounded up to whole slots, {name} is present "
        f"{percent(share)} of the time, where its means give {percent(written)}.",
        f'{table}.on_off.rounding = "sampled" keeps the share exact.',
    )
