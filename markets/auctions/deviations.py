"""What else an operator could do: stay out or enter, follow another policy, or scale its bids."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from bandmarket.markets.auctions.keys import AuctionScenario
from bandmarket.markets.auctions.other_bids import Bidder, Way, gain_over
from bandmarket.markets.auctions.plan import AuctionPlan
from bandmarket.markets.auctions.temptation import bidder_in, theory_covers
from bandmarket.markets.common.deviations import Deviation, Dials
from bandmarket.policies.best_replies import Account, grids_for
from bandmarket.policies.bid_factors import UNSCALED, Factors
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.rounding import ROUNDING

_INTEGRAL_ERROR = 1e-6  # of revenue


def deviations(
    scenario: AuctionScenario, plan: AuctionPlan, name: str
) -> Iterator[Deviation | Dials]:
    if name in plan.entrants:
        yield Deviation("stay out", leaves=True)
        yield from _other_bids(plan.for_any_policy(), name)
    elif joined := plan.joined_by(name):
        yield from _ways_in(joined, name)


def _has_theory(plan: AuctionPlan) -> bool:
    scenario = plan.scenario
    if scenario.world.departures or scenario.traces:
        return False
    return theory_covers(scenario, plan.predictions)


def _bidder(plan: AuctionPlan, name: str) -> Bidder:
    game = plan.bidding_game()
    assert game
    return bidder_in(game, plan.scenario, plan.bid_factors, name)


def _other_bids(plan: AuctionPlan, name: str) -> Iterator[Deviation | Dials]:
    bidder = _bidder(plan, name)
    most = bidder.game.most(bidder.k)
    if not most:
        return
    yield from _shading_by_formula(plan, bidder, name)
    if _has_theory(plan):
        before = bidder.account(bidder.usual, precise=True)
        for way in _ways(bidder):
            if way != bidder.usual:
                yield _in_theory(bidder.label(way), before, bidder.account(way, precise=True))
        return
    for policy in bidder.other_policies:
        if Way(policy, UNSCALED) not in bidder.scalable:
            yield _simulated(plan, bidder, name, policy, *UNSCALED)
    for start in bidder.scalable:
        at = partial(_simulated, plan, bidder, name, start.policy)
        yield Dials(grids=grids_for(most), start=start.factors, at=at)


def _ways(bidder: Bidder) -> list[Way]:
    """Each policy as it is, and the best scalings by theory."""
    if not bidder.game.most(bidder.k):
        return [bidder.usual]
    plain = [Way(policy, UNSCALED) for policy in bidder.other_policies]
    scaled = [bidder.polished(way) for way in bidder.best_scalings()]
    return list(dict.fromkeys([bidder.usual, *plain, *scaled]))


def _ways_in(joined: AuctionPlan, name: str) -> Iterator[Deviation]:
    """Only those by which theory, as in any decision to enter, gives it what it needs."""
    bidder = _bidder(joined, name)
    needs = joined.needs[name]
    has_theory = _has_theory(joined) and bidder.formula is not None
    for way in _ways(bidder):
        account = bidder.account(way, precise=True)
        if account.revenue < needs.revenue * (1 - ROUNDING):
            continue
        if needs.profit is not None and account.profits.mean() < needs.profit:
            continue
        label = "enter" if way == bidder.usual else f"enter and {bidder.label(way)}"
        if has_theory:
            yield _in_theory(label, None, account)
        else:
            yield replace(_simulated(joined, bidder, name, way.policy, *way.factors), label=label)


def _in_theory(label: str, before: Account | None, after: Account) -> Deviation:
    gain, margin = gain_over(before, after)
    if abs(gain) < _INTEGRAL_ERROR * abs(after.revenue):
        return Deviation(label, gain=0.0)
    return Deviation(label, gain=gain, margin=margin)


def _simulated(
    plan: AuctionPlan, bidder: Bidder, name: str, policy: str | None, first: float, later: float
) -> Deviation:
    factors = Factors(first, later)
    return Deviation(
        label=bidder.label(Way(policy, factors)),
        changes={f"operators.{name}.policy": policy} if policy else {},
        plan=replace(plan, bid_factors={**plan.bid_factors, name: factors}),
    )


def _shading_by_formula(plan: AuctionPlan, bidder: Bidder, name: str) -> Iterator[Deviation]:
    """The policy `equilibrium`, in a market that allows it."""
    if bidder.formula and bidder.formula.in_equilibrium:
        return
    changes = {f"operators.{name}.policy": "equilibrium"}
    with suppress(ScenarioError):
        plan.scenario.replace(changes)
        unscaled = replace(plan, bid_factors={**plan.bid_factors, name: UNSCALED})
        yield Deviation("switch to 'equilibrium'", changes, unscaled)
