"""What a band's parts add, each against the same band without it."""

from collections.abc import Sequence

from bandmarket.markets.band.schema import BandScenario
from bandmarket.markets.protocol import Estimate, Sample
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.units import labelled
from bandmarket.scenarios.words import interval, listed, number

_MOST_GROUPS_TOLD = 6


def effect(subject: str, gain: Estimate, baseline: str) -> str:
    """`gain` is the paired change in utilization that `subject` brings."""
    mean, low, high = gain
    if not (mean or low or high):
        return f"{subject} changes nothing, against {baseline}."
    if low is not None and high is not None and low < 0 < high:
        told = interval(*gain, signed=True)
        return f"{subject} makes no clear difference, at {told}, against {baseline}."
    size = gain if mean > 0 else Estimate(-mean, high and -high, low and -low)
    return f"{subject} {'adds' if mean > 0 else 'costs'} {interval(*size)}, against {baseline}."


def who_gains(
    scenario: BandScenario, entrants: Sequence[str], trading: Sample, no_trade: Sample
) -> str:
    sides: dict[str, list[str]] = {"Gain": [], "Lose": [], "No clear change": []}
    for group in cohorts(scenario, entrants):
        if not group.stays_out:
            names = [f"profit.{name}" for name in group.names]
            absent = group.key == "sellers"  # from the band without trading
            gain = trading.estimate(*names) if absent else trading.gain_over(no_trade, *names)
            mean, low, high = gain
            clear = mean and (low is None or high is None or not low <= 0 <= high)
            side = "No clear change" if not clear else "Gain" if mean > 0 else "Lose"
            sides[side].append(group.label + f" {number(abs(mean))}" * bool(clear))
    told = [f"{side}: {listed(who, _MOST_GROUPS_TOLD)}." for side, who in sides.items() if who]
    profit = labelled("profit per epoch", scenario.measures.money)
    return " ".join([f"Who gains from trading, in {profit}.", *told])
