"""What makes an auction market's answer empty or fragile, in words that both markets share."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from bandmarket.markets.auctions.keys import rule_in_theory
from bandmarket.markets.protocol import Caveat
from bandmarket.policies.order_statistics import AuctionMoments
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import counted, listed, number, percent

NUDGE = 0.01
"""The error in demand that an answer should survive."""

LOWER_RESERVE = "Lower regulator.auction.reserve, which is per licence and per epoch."

_RARELY = 1e-3  # per auction
_CLIFF = 0.1  # the share of utilization whose loss to a nudge makes a cliff


def with_demand(scenario: Any, factor: float) -> Any:
    """The scenario with every operator's mean, and everyone's estimate of it, times `factor`."""
    tables = [spec.to_dict(live=True) for spec in scenario.operators]
    for keys in tables:
        for table in (keys, keys.get("estimate", {})):
            if "mean" in table:
                table["mean"] *= factor
    return scenario.replace(operators=tables)


def cliff(direction: str, before: float, after: float, entrants: int) -> str:
    """The warning, if a nudge of demand in that `direction` takes utilization over a cliff."""
    if after >= before * (1 - _CLIFF):
        return ""
    outcome = "no operator would enter"
    if entrants:
        outcome = f"only {entrants:,} would enter and utilization would be {number(after)}"
    return f"This is on a cliff: with {NUDGE:.0%} {direction} demand, {outcome}."


def no_contest(scenario: Any, auction: AuctionMoments, licences: int) -> Iterator[Caveat]:
    """`auction` is priced, and among the entrants."""
    if not (licences and auction.chance.size):
        return
    if (sold := float(auction.chance.sum())) < _RARELY:
        yield Caveat("Hardly any bid reaches the reserve, so no licence is sold.", LOWER_RESERVE)
    elif auction.losing_bids < _RARELY:
        free = ", so licences are free" * (not auction.payments.sum() > 0)
        warning, bids = f"No one ever loses an auction{free}.", "bids"
        if auction.losing_bids >= 1e-9:
            warning = "A bid hardly ever loses."
        needs = "fewer licences, more entrants, or more bids from each (max_licences and any cap)"
        if len(auction.chance) == 1:
            needs = "a second bidder to enter, as it may at a longer lease or a lower min_revenue"
        if rule_in_theory(scenario).reserve:
            warning = (
                f"Bids lose only to the reserve, and {sold:.3g} of {licences:,} licences sell."
            )
            bids = "bids reach the reserve,"
        offered = counted(licences, "licence")
        yield Caveat(
            warning, f"There is no contest: {sold:.3g} {bids} for {offered}. One needs {needs}."
        )


def losses(
    scenario: Any, entrants: Sequence[str], profit: Callable[[Sequence[str]], float | None]
) -> Iterator[Caveat]:
    """`profit(names)` is the mean of some identical operators' profits per epoch, if known."""
    losers, count, specs, policies = [], 0, members(scenario.operators), set()
    for cohort in cohorts(scenario, entrants):
        if cohort.key == "operators" and (amount := profit(cohort.names) or 0.0) < -1e-9:
            losers.append(f"{cohort.label} {number(-amount)}")
            count += len(cohort.names)
            policies.add(specs[cohort.names[0]].policy.name)
    if losers:
        share = "Every bidder loses" if count == len(entrants) > 1 else "Some bidders lose"
        yield Caveat(
            f"{share if count > 1 else 'One bidder loses'} money.",
            " ".join([f"Losses per epoch: {listed(losers)}.", *_causes(scenario, policies)]),
        )


def _causes(scenario: Any, policies: Collection[str]) -> Iterator[str]:
    """Why bidders with those policies may lose money."""
    incumbent = getattr(scenario, "incumbent", None)
    if unforeseen := incumbent and not incumbent.foreseen:
        yield "Bids and entry do not allow for the incumbent; try incumbent.foreseen = true."
    if "forecast" in policies:
        yield (
            "A `forecast` bidder bids above its value by trusting a noisy forecast (the winner's "
            'curse), and entry looks at revenue alone. Try policy = "value", or min_profit = 0.'
        )
    elif not unforeseen:
        yield "A bidder loses when it pays more than its licences earn it."


def change(new: float, old: float) -> str:
    """Such as "4.2% less"; empty if there is no base for a share."""
    if old <= 0:
        return ""
    if abs(new / old - 1) < 1e-9:
        return "the same"
    return f"{percent(abs(new / old - 1))} {'more' if new > old else 'less'}"
