"""A tiered solution in words: the answer, and each kind of finding."""

from collections.abc import Mapping, Sequence

from bandmarket.markets.auctions.findings import cliff_sentence
from bandmarket.markets.auctions.regulators import regulators_aim
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Severity, Words, note, warning
from bandmarket.markets.tiered.schema import TieredKeys
from bandmarket.policies.aims import Goal
from bandmarket.policies.tiered import Outcome, Partition, PartitionChoice
from bandmarket.scenarios.words import counted, listed, number, who_enters


def cut(partition: Partition) -> str:
    channels, licensed = partition
    share = str(licensed)
    if licensed == 0:
        share = "none"
    elif licensed == channels > 1:
        share = "all"
    return f"{counted(channels, 'channel')}, {share} licensed"


def answer(
    scenario: TieredKeys, choice: PartitionChoice, outcome: Outcome, utilization: float | None
) -> str:
    chosen = cut(choice.partition)
    goal = regulators_aim(scenario).goal
    believed = ""
    if any(each.estimate for each in scenario.operators):
        believed = " on the estimates"
    if goal is Goal.ROBUST:
        opening = f"The best band plan under the uncertainty is {chosen}: on the central estimate,"
    elif goal is not Goal.BEST:
        opening = f"With {chosen},"
    elif not (outcome.entrants.any() or believed):
        return "No operator enters under any band plan searched, so utilization is 0."
    elif choice.ties:
        opening = f"{len(choice.ties) + 1:,} band plans tie{believed}, and one is {chosen}:"
    else:
        opening = f"The best band plan{believed} is {chosen}:"
    result = who_enters(int(outcome.entrants.sum()), outcome.entrants.size)
    if utilization is not None:
        result += f" and utilization is {scenario.measures.in_bandwidth(utilization)}"
    return f"{opening} {result}."


@warning("plan-cliff", Severity.FRAGILE)
def cliff(say: Wording, *, nudge: float, entrants: int, utilization: float) -> Words:
    advice = "Entry only just pays under this plan. A stress test shows how others hold up."
    return Words(cliff_sentence(nudge, entrants, say.units.in_bandwidth(utilization)), advice)


@warning("out-of-scale", Severity.EMPTY)
def out_of_scale(say: Wording, *, demand: float, capacity: float) -> Words:
    text = "Demand dwarfs capacity, so every channel is always full."
    if capacity > demand:
        text = "Capacity dwarfs demand, so the band plan hardly matters."
    return Words(
        text,
        f"Mean demand is {number(demand)} in all, and capacity {number(capacity)}. Check that they "
        "are in the same unit, such as MHz.",
    )


@warning("no-longer-lease-attracts", Severity.EMPTY)
def no_longer_lease_attracts(
    say: Wording, *, needs_are_shares: bool, free_entry: bool = False
) -> Words:
    keys = "min_revenue_share" if needs_are_shares else "min_revenue or min_profit"
    cause = "No operator is sure of what it needs if its rivals enter too."
    if free_entry:
        cause = "No operator would earn what it needs even with no rival."
    return Words("No longer lease would attract anyone.", f"{cause} Add capacity, or lower {keys}.")


@warning("longer-lease-attracts", Severity.EMPTY)
def longer_lease_attracts(say: Wording, *, shortest: int, channels: int, licensed: int) -> Words:
    return Words(
        f"The shortest lease that attracts anyone is {say.duration(shortest)}, with "
        f"{cut(Partition(channels, licensed))}.",
        "At a shorter one, no operator is sure of the revenue or profit that it needs.",
    )


@warning("most-channels-searched", Severity.FRAGILE)
def most_channels_searched(say: Wording) -> Words:
    return Words(
        "This is the most channels searched, and more may be better.",
        "Raise regulator.max_channels to search narrower channels.",
    )


@note("widths-not-tried")
def widths_not_tried(say: Wording, *, widths: Sequence[float]) -> str:
    return (
        f"No search tries these of regulator.widths: {listed([f'{each:g}' for each in widths])}. "
        "A width must divide the capacity into whole channels, at most regulator.max_channels."
    )


@note("tied-plans")
def tied_plans(say: Wording, *, others: Sequence[Sequence[int]]) -> str:
    plans = listed([f"({channels}, {licensed})" for channels, licensed in others], 6)
    return f"Within the numerical error, these plans (channels, licensed) do as well: {plans}."


@note("entrant-may-help")
def entrant_may_help(say: Wording) -> str:
    return (
        "With licensed_efficiency above unlicensed_efficiency a new entrant can help the "
        "others. The entry rule assumes that it never does, so its answer may be off."
    )


@warning("entry-misjudged", Severity.FRAGILE)
def entry_misjudged(say: Wording) -> str:
    return (
        "Here some operator is better off with a rival than without. The entry rule assumes "
        "that none is, and trying every case would give other entrants."
    )


@note("integrator-capped")
def integrator_capped(say: Wording) -> str:
    return "The paper's integrator reached max_samples before its stopping rule held."


@warning("skewed-bids", Severity.FRAGILE)
def skewed_bids(say: Wording) -> str:
    return (
        "Theory takes bids to be nearly normal, but here they are far from it: the lease is "
        "short or channels are nearly always full. Trust the simulated revenue and income."
    )


@note("outsiders-demand", doubts=("unmet_demand",))
def outsiders_demand(say: Wording) -> str:
    return "Unmet demand leaves out that of the operators who do not enter."


@note("selection-in-welfare")
def selection_in_welfare(say: Wording, *, selection: float, welfare: float) -> str:
    return (
        f"Of welfare, {say.rate(selection)} ({selection / welfare:.0%}) is not from serving more "
        "demand. Auctions pick the bidders whose revenue will be high, and revenue_cv sets how "
        "much that adds."
    )


@note("band-plans")
def band_plans(say: Wording, *, labels: Mapping[str, str]) -> str:
    plans = "; ".join(f"'{name}' has {label}" for name, label in labels.items())
    return f"The band plans: {plans}."
