"""A band in words: what its parts add, and each kind of finding."""

from collections.abc import Mapping, Sequence

from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Severity, Words, note, warning
from bandmarket.markets.protocol import Estimate
from bandmarket.scenarios.words import interval, listed, number

_MOST_GROUPS_TOLD = 6


def effect(subject: str, gain: Estimate, unit: str | None) -> str:
    """`gain` is the paired change in utilization that `subject` brings."""
    mean, low, high = gain
    if not (mean or low or high):
        return f"{subject} changes nothing."
    if low is not None and not gain.is_clear:
        return f"{subject} makes no clear difference, at {interval(*gain, signed=True, unit=unit)}."
    if mean > 0:
        return f"{subject} adds {interval(*gain, unit=unit)}."
    loss = Estimate(-mean, high and -high, low and -low)
    return f"{subject} costs {interval(*loss, unit=unit)}."


@note("gains-from-trading")
def gains_from_trading(say: Wording, *, gains: Mapping[str, float | None]) -> str:
    """A change in profit is None where it is not clear."""
    factor, unit = say.money_scale
    sides: dict[str, list[str]] = {"Gain": [], "Lose": [], "No clear change": []}
    for label, gain in gains.items():
        if gain is None:
            sides["No clear change"].append(label)
        else:
            side = "Gain" if gain > 0 else "Lose"
            sides[side].append(f"{label} {number(factor * abs(gain))}")
    told = [f"{side}: {listed(who, _MOST_GROUPS_TOLD)}." for side, who in sides.items() if who]
    return " ".join([f"Who gains from trading, in profit ({unit}).", *told])


@warning("incumbent-has-all", Severity.EMPTY)
def incumbent_has_all(say: Wording) -> Words:
    return Words(
        "The incumbent has every channel all the time.",
        "Set incumbent.on_off, or lower incumbent.share or incumbent.channels.",
    )


@warning("no-buyers", Severity.EMPTY)
def no_buyers(say: Wording) -> str:
    return "There are no [[secondaries]], so no one buys contracts or leases."


@warning("buys-at-a-loss", Severity.MISLEADING)
def buys_at_a_loss(say: Wording, *, name: str, pays: float, earns: float, others: int) -> Words:
    """The prices are per unit of bandwidth and slot."""
    text = f"{name} will pay up to {pays:.3g} to serve customers who pay {earns:.3g}"
    if others:
        text += f", and {others:,} more would buy at a loss too"
    return Words(
        f"{text}, which overstates what trading adds; set secondaries.{name}.unserved_cost.",
        "With its customers' price there, it leaves unserved the demand that costs more to serve.",
    )


@note("planned-without")
def planned_without(say: Wording, *, parts: Sequence[str], could_foresee: bool) -> str:
    text = f"Entry, bids and any band plan that theory chose take no account of {listed(parts)}."
    if could_foresee:
        text += " With incumbent.foreseen = true, they allow for the incumbent."
    return text


@warning("unequal-losses", Severity.FRAGILE)
def unequal_losses(say: Wording, *, shares: Sequence[float], channels: Sequence[int]) -> Words:
    return Words(
        f"The incumbent takes whole channels: {shares[0]:.0%} of the band when it has "
        f"{channels[0]} channels, but {shares[1]:.0%} when it has {channels[1]}. That is "
        "part of any gap between those band plans.",
        'A share with incumbent.rounding = "random" treats them alike.',
    )
