"""A quick look, by theory, at what bidders could gain by bidding otherwise."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from bandmarket.markets.auctions.keys import (
    AuctionScenario,
    bidders,
    in_equilibrium,
    rule_in_theory,
)
from bandmarket.markets.auctions.other_bids import Bidder, gain_over
from bandmarket.markets.auctions.strategic import profile_of
from bandmarket.markets.common.deviations import MATERIAL
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, Severity, Words, note, warning
from bandmarket.markets.protocol import Prediction
from bandmarket.policies.best_replies import CONTENT, BiddingGame
from bandmarket.policies.bid_factors import Factors
from bandmarket.policies.bidding import formula_of
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import percent
from bandmarket.simulator.auction import PAY_AS_BID

_BARE = "unshaded-bids"
_WITH_FIGURE = ("bidder-gains", "bidder-gains-little", "bidders-content")
_MOST_WORK = 200  # the bidders looked at, times the bids in the auction
_SMALL = 0.1  # of the mean revenue: a bidder with less is judged as if it had this much
_IN_DOUBT = ("auction_income", "profit")


class _Temptation(NamedTuple):
    name: str
    deviation: str
    gain: float
    revenue: float


def theory_covers(scenario: AuctionScenario, predictions: Mapping[str, Prediction]) -> bool:
    """Theory knows `equilibrium` bidders only by their outcome, and so not a change of one."""
    return predictions["welfare"].value is not None and not any(in_equilibrium(bidders(scenario)))


def bidder_in(
    game: BiddingGame, scenario: AuctionScenario, factors: Mapping[str, Factors], name: str
) -> Bidder:
    specs = members(scenario.operators)
    formula = formula_of(specs[name].policy.create())
    return Bidder(game, profile_of(scenario, factors), list(specs).index(name), formula)


def temptations(
    scenario: AuctionScenario,
    game: BiddingGame,
    entrants: Sequence[str],
    factors: Mapping[str, Factors],
    predictions: Mapping[str, Prediction],
    epoch: int,
) -> Iterator[Finding]:
    """Of the bidder that could gain most. In a large market, only the largest few are looked at."""
    inside = set(entrants)
    places = [(k, name) for k, name in enumerate(members(scenario.operators)) if name in inside]
    most = {name: game.most(k) for k, name in places}
    revenues = {name: predictions[f"revenue.{name}"].value or 0.0 for name in most if most[name]}
    floor = _SMALL * sum(revenues.values()) / max(len(revenues), 1)
    if floor <= 0:
        return
    firsts = (each.names[0] for each in cohorts(scenario, entrants, factors.get))
    unlike = sorted((name for name in firsts if name in revenues), key=lambda n: -revenues[n])
    chosen = unlike[: _MOST_WORK // sum(most.values())]
    pays_own_bid = rule_in_theory(scenario).payment == PAY_AS_BID
    found = [
        _best_for(bidder_in(game, scenario, factors, name), name, revenues[name], pays_own_bid)
        for name in chosen
    ]

    def strength(each: _Temptation) -> float:
        return each.gain / max(each.revenue, floor)

    best = max(found, key=strength, default=None)
    if best and strength(best) >= CONTENT:
        tell = bidder_gains if strength(best) > MATERIAL else bidder_gains_little
        share = best.gain / best.revenue if best.revenue > best.gain else None
        yield tell(name=best.name, deviation=best.deviation, gain=best.gain / epoch, share=share)
    elif chosen == unlike:
        yield bidders_content()


def in_place_of_bare_statement(found: list[Finding]) -> list[Finding]:
    """A figure for what bidders could gain replaces the statement that the rule rewards shading.

    Under such a rule even a small gain puts income in doubt, since all would shade together.
    """
    kinds = {each.kind for each in found}
    if _BARE not in kinds or kinds.isdisjoint(_WITH_FIGURE):
        return found
    return [
        replace(each, doubts=_IN_DOUBT) if each.kind == "bidder-gains-little" else each
        for each in found
        if each.kind != _BARE
    ]


def _best_for(bidder: Bidder, name: str, revenue: float, pays_own_bid: bool) -> _Temptation:
    """A gain that sampling could explain counts as none."""
    way = max(bidder.best_scalings(first_value_is_best=not pays_own_bid), key=bidder.merit)
    gain = 0.0
    if way != bidder.usual:
        mean, margin = gain_over(bidder.account(bidder.usual), bidder.account(way))
        if mean > margin:
            gain = mean
    return _Temptation(name, bidder.label(way), gain, revenue)


def _sentence(say: Wording, name: str, deviation: str, gain: float, share: float | None) -> str:
    size = "more than its revenue" if share is None else f"{percent(share)} of its revenue"
    return (
        f"These bids are not an equilibrium: {name} could {deviation}, and gain "
        f"{say.money(gain, digits=3)} ({size})."
    )


_ADVICE = (
    "Real bidders may bid otherwise, so income and profits are in doubt. Try the policy "
    "'strategic'; `bandmarket incentives` shows what each agent could gain."
)


@warning("bidder-gains", Severity.MISLEADING, doubts=_IN_DOUBT)
def bidder_gains(
    say: Wording, *, name: str, deviation: str, gain: float, share: float | None
) -> Words:
    return Words(_sentence(say, name, deviation, gain, share), _ADVICE)


@note("bidder-gains-little")
def bidder_gains_little(
    say: Wording, *, name: str, deviation: str, gain: float, share: float | None
) -> Words:
    advice = "The policy 'strategic' shows how far income would move if every bidder did its best."
    return Words(_sentence(say, name, deviation, gain, share), advice)


@note("bidders-content")
def bidders_content(say: Wording) -> str:
    return "No bidder is found to gain a thousandth of its revenue by scaling its bids or values."
