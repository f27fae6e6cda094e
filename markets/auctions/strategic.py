"""Finding the factors of `strategic` bidders, once the terms and entry are settled."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bandmarket.markets.auctions.keys import AuctionScenario, bidders, in_equilibrium
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, Severity, Words, note, warning
from bandmarket.policies.auctions import is_built_in
from bandmarket.policies.best_replies import BiddingGame, Profile, best_replies
from bandmarket.policies.bid_factors import UNSCALED, Factors
from bandmarket.policies.bidding import Strategic
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import joined
from bandmarket.simulator.errors import ScenarioError


@dataclass(frozen=True)
class StrategicBids:
    """What strategic bidders add to a plan. With none of them, every field is empty."""

    factors: Mapping[str, Factors] = field(default_factory=dict)
    profile: Profile = ()
    solution: Mapping[str, Any] = field(default_factory=dict)
    findings: Sequence[Finding] = ()


def strategic_bids(
    scenario: AuctionScenario, entrants: Collection[str], game: Callable[[], BiddingGame]
) -> StrategicBids:
    """`game()` is the auction among the `entrants`. It is made only if one of them is strategic."""
    tables = [spec for spec in bidders(scenario) if isinstance(spec.policy.create(), Strategic)]
    players = [name for name in members(tables) if name in entrants]
    if not players:
        return StrategicBids()
    if any(in_equilibrium(bidders(scenario))):
        raise ScenarioError(
            f"operators.{tables[0].name}.policy: 'strategic' cannot work out its reply to an "
            "'equilibrium' bidder; make them all one or the other"
        )
    names = list(members(scenario.operators))
    replies = best_replies(game(), len(names), [names.index(name) for name in players])
    factors = {name: replies.profile[names.index(name)] for name in players}
    solution: dict[str, Any] = {f"bid_factors.{name}": list(each) for name, each in factors.items()}
    solution["deviation_gain"] = replies.gain
    groups = (each for each in cohorts(scenario, entrants, factors.get) if each.names[0] in factors)
    by_group = {each.label: list(factors[each.names[0]]) for each in groups}
    found = [strategic_factors(factors=by_group, settled=replies.settled)]
    if not is_built_in(scenario.regulator.auction.create()):
        found.append(replies_to_another_rule(rule=scenario.regulator.auction.name))
    return StrategicBids(factors, replies.profile, solution, found)


def profile_of(scenario: AuctionScenario, factors: Mapping[str, Factors]) -> Profile:
    return tuple(factors.get(name, UNSCALED) for name in members(scenario.operators))


@note("strategic-factors")
def strategic_factors(
    say: Wording, *, factors: Mapping[str, Sequence[float]], settled: bool
) -> str:
    shares = [f"{name} {first:.0%} and {later:.0%}" for name, (first, later) in factors.items()]
    text = (
        "Strategic bidders bid these shares of their values, for a first licence and for any "
        f"later ones: {joined(shares)}."
    )
    if not settled:
        text += " Their best replies did not settle, and these leave the least to gain."
    return text


@warning("replies-to-another-rule", Severity.MISLEADING)
def replies_to_another_rule(say: Wording, *, rule: str) -> Words:
    return Words(
        f"Strategic bidders bid as at a uniform price, since theory has no formula for '{rule}'.",
        "`bandmarket incentives` simulates what they could gain under that rule.",
    )
