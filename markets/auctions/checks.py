"""Looking for what makes an auction market's answer empty, fragile or misleading."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from bandmarket.markets.auctions import findings
from bandmarket.markets.auctions.keys import AuctionScenario, BidderKeys, reserve_key
from bandmarket.markets.auctions.regulators import regulators_aim
from bandmarket.markets.findings import Finding
from bandmarket.markets.protocol import Prediction
from bandmarket.policies.aims import Goal
from bandmarket.policies.auctions import is_built_in
from bandmarket.policies.bidding import Formula, formula_of
from bandmarket.policies.order_statistics import AuctionMoments
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.schema import members
from bandmarket.simulator.auction import PAY_AS_BID, UNIFORM
from bandmarket.simulator.rounding import ROUNDING

S = TypeVar("S", bound=AuctionScenario)

NUDGE = 0.01
"""The error in demand that an answer should survive."""
_RARELY = 1e-3  # per auction
_CLIFF = 0.1  # the share of utilization whose loss to a nudge makes a cliff


class Needs(NamedTuple):
    """An operator's minimums, per epoch."""

    revenue: float
    profit: float | None


class Bounded(NamedTuple):
    """An amount, and the most that it could be, given its error."""

    value: float
    at_most: float


def with_demand(scenario: S, factor: float) -> S:
    """The scenario with every operator's mean, and everyone's estimate of it, times `factor`."""
    tables = [spec.to_dict(live=True) for spec in scenario.operators]
    for keys in tables:
        for table in (keys, keys.get("estimate", {})):
            if "mean" in table:
                table["mean"] *= factor
    return scenario.replace(operators=tables)


def is_cliff(before: float, after: float) -> bool:
    """Whether a nudge of demand that takes utilization from `before` to `after` is a cliff."""
    return after < before * (1 - _CLIFF)


def no_contest(
    scenario: AuctionScenario, auction: AuctionMoments, licences: int
) -> Iterator[Finding]:
    """`auction` is priced, and among the entrants."""
    if not (licences and auction.chance.size):
        return
    sold = float(auction.chance.sum())
    if sold < _RARELY:
        yield findings.nothing_sold(reserve_key=reserve_key(scenario))
    elif auction.losing_bids < _RARELY:
        yield findings.no_contest(
            sold=sold,
            licences=licences,
            bidders=len(auction.chance),
            losing_bids=auction.losing_bids if auction.losing_bids >= ROUNDING else 0.0,
            free=not auction.payments.sum() > 0,
            reserve=reserve_key(scenario) is not None,
        )


def losses(
    scenario: AuctionScenario,
    entrants: Sequence[str],
    epoch: int,
    profit: Callable[[Sequence[str]], float | None],
) -> Iterator[Finding]:
    """`profit(names)` is the mean of some identical operators' profits per epoch, if known."""
    specs = members(scenario.operators)
    amounts = {}
    losers: list[str] = []
    for cohort in cohorts(scenario, entrants):
        if cohort.names[0] not in specs:
            continue
        amount = profit(cohort.names) or 0.0
        if amount < -ROUNDING:
            amounts[cohort.label] = -amount / epoch
            losers += cohort.names
    if not losers:
        return
    formulas = [formula_of(specs[name].policy.create()) for name in losers]
    incumbent = getattr(scenario, "incumbent", None)
    yield findings.bidders_lose(
        losses=amounts,
        losers=len(losers),
        entrants=len(entrants),
        winners_curse=Formula() in formulas,
        unforeseen_incumbent=bool(incumbent and not incumbent.foreseen),
    )


def shortfalls(
    scenario: AuctionScenario,
    entrants: Sequence[str],
    epoch: int,
    needs: Mapping[str, Needs],
    amount: Callable[[Sequence[str]], Bounded | None],
) -> Iterator[Finding]:
    """`amount(metrics)` is the mean of some identical operators' metrics per epoch, if known."""
    short: set[str] = set()
    gaps = []
    for cohort in cohorts(scenario, entrants):
        name = cohort.names[0]
        if name not in entrants:
            continue
        for kind, need in needs[name]._asdict().items():
            gets = amount([f"{kind}.{each}" for each in cohort.names])
            if need is not None and gets and gets.at_most < need:
                short.update(cohort.names)
                gaps.append((need - gets.value, name, kind, gets.value, need))
    if gaps:
        _, name, kind, value, need = max(gaps)
        yield findings.entrants_fall_short(
            short=len(short),
            entrants=len(entrants),
            name=name,
            of=kind,
            gets=value / epoch,
            needs=need / epoch,
        )


def quick_findings(
    scenario: AuctionScenario,
    bidders: Mapping[str, BidderKeys],
    licences: int,
    predictions: Mapping[str, Prediction],
) -> Iterator[Finding]:
    """What can be said of any auction without further work. `bidders` are those who enter."""
    if licences and bidders:
        yield from _unshaded_bids(scenario, bidders, licences)
    aim = regulators_aim(scenario)
    if aim.goal is Goal.ROBUST:
        yield findings.robust_choice(draws=aim.draws, quantile=aim.quantile)
    if licences and predictions["unsold"].value == licences:
        yield findings.no_concentration()


def _unshaded_bids(
    scenario: AuctionScenario, bidders: Mapping[str, BidderKeys], licences: int
) -> Iterator[Finding]:
    """Bidders who could do better than to bid as they do."""
    rule = scenario.regulator.auction.create()
    if not is_built_in(rule):
        return
    most_bids = []
    for spec in bidders.values():
        formula = formula_of(spec.policy.create())
        if formula and not formula.in_equilibrium:
            most_bids.append(min(scenario.regulator.most(spec), licences))
    if most_bids and rule.payment == PAY_AS_BID:
        yield findings.unshaded_bids(pay_as_bid=True)
    elif max(most_bids, default=0) > 1 and rule.payment == UNIFORM:
        yield findings.unshaded_bids(pay_as_bid=False)
