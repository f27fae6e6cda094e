"""The keys of a licence auction, which `lease`, `tiered` and `band` share."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, ClassVar, Protocol, Self

from pydantic import Field, model_validator

from bandmarket.markets.auctions import key_words
from bandmarket.policies.auctions import HighestBidsWin, PayAsBid, Uniform, is_built_in
from bandmarket.policies.bidding import planned_formula
from bandmarket.policies.equilibrium_bids import EquilibriumBidder
from bandmarket.scenarios.choice import PolicyChoice, chooses
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import (
    Count,
    Group,
    Money,
    NonNegative,
    Real,
    Section,
    Share,
    WarmUpRun,
    check_names,
    default,
    members,
    optional,
)
from bandmarket.scenarios.trace import Trace
from bandmarket.simulator.errors import KeyProblem

Licences = Annotated[Count, Field(le=1000)]
Revenue = Annotated[Money, Field(ge=0)]

_RESERVES = ("reserve", "reserve_rate")
_NO_PART_IN_VALUE = (
    *("name", "count", "policy", "contract_policy", "estimate", "trace"),
    *("min_revenue", "min_revenue_share", "min_profit", "max_lease", "max_licences"),
)


class EstimateKeys(Section):
    """What everyone else believes of an operator, where that differs from the truth."""

    mean: Real | None = None
    std: NonNegative | None = None
    bid_accuracy: Share | None = None
    min_revenue: Revenue | None = None
    min_profit: Money | None = None


class BidderKeys(Group):
    """What an operator has in any auction market."""

    mean: Real
    std: NonNegative
    bid_accuracy: Share = 1.0
    min_revenue: Revenue | None = None
    min_profit: Money | None = None
    max_licences: Licences = optional(1)
    policy: Annotated[PolicyChoice, chooses("operator")] = default("forecast")
    estimate: EstimateKeys | None = None
    trace: Trace | None = None

    described_keys = key_words.BIDDER

    @property
    def bids(self) -> bool:
        """Whether it takes part in the auction."""
        return True


class Bidder(Protocol):
    @property
    def policy(self) -> PolicyChoice: ...


class Auctioneer(Section):
    """The regulator's part."""

    if TYPE_CHECKING:
        policy: PolicyChoice
        """Each market declares it, with its own role."""

    auction: Annotated[PolicyChoice, chooses("auction", "uniform", _RESERVES)] = optional("uniform")
    """A reserve price belongs to the sale, and so outlasts a change of its rule."""
    cap: Licences | None = None

    described_keys = key_words.REGULATOR

    def most(self, spec: BidderKeys) -> int:
        """The licences that an operator may bid for."""
        return min(spec.max_licences, self.cap or spec.max_licences)


class AuctionScenario(Scenario):
    """What the scenario of any auction market has."""

    regulator: Auctioneer = default({})
    operators: tuple[BidderKeys, ...]
    run: WarmUpRun = default({})

    written_last: ClassVar[tuple[str, ...]] = ("regulator", "operators")
    reserved_names: ClassVar[tuple[str, ...]] = ("regulator",)
    entrants_key: ClassVar[str] = "operators"
    described_keys = key_words.SCENARIO

    @model_validator(mode="after")
    def _check_bidders(self) -> Self:
        check_names({"operators": self.operators}, reserved=self.reserved_names)
        check_equilibrium(self)
        return self


def bidders(scenario: AuctionScenario) -> list[BidderKeys]:
    """The tables of the operators that bid."""
    return [spec for spec in scenario.operators if spec.bids]


def bidders_names(scenario: AuctionScenario) -> list[str]:
    return list(members(bidders(scenario)))


def wants_several(scenario: AuctionScenario) -> bool:
    """Whether any operator would hold several licences, or a cap allows for one that would.

    Holdings are then among the metrics.
    """
    if scenario.regulator.cap is not None:
        return True
    return any(spec.max_licences > 1 for spec in bidders(scenario))


def in_equilibrium(specs: Iterable[Bidder]) -> list[bool]:
    return [planned_formula(spec.policy.create()).in_equilibrium for spec in specs]


def rule_in_theory(scenario: AuctionScenario) -> HighestBidsWin:
    """The rule that theory plans on.

    By revenue equivalence, `equilibrium` bidders win and pay what `value` bidders would at a
    uniform price. A user's own rule is planned for as a uniform price too.
    """
    rule = scenario.regulator.auction.create()
    if not is_built_in(rule):
        return Uniform()
    if any(in_equilibrium(bidders(scenario))):
        return Uniform(rule.reserve, rule.reserve_rate)
    return rule


def reserve_key(scenario: AuctionScenario) -> str | None:
    """The option of `regulator.auction` that sets a reserve above zero, if one does."""
    rule = rule_in_theory(scenario)
    return next((key for key in _RESERVES if getattr(rule, key)), None)


def check_equilibrium(scenario: AuctionScenario) -> None:
    """Refuse an `equilibrium` bidder where it has no formula."""
    specs = bidders(scenario)
    shading = [spec for spec in specs if spec.policy.source is EquilibriumBidder]
    if not shading:
        return
    auction = scenario.regulator.auction
    problem = ""
    if auction.name != "pay-as-bid" or not isinstance(auction.create(), PayAsBid):
        problem = "is for regulator.auction = \"pay-as-bid\"; under the other rules, use 'value'"
    elif any(scenario.regulator.most(spec) > 1 for spec in specs):
        problem = "has no formula for several licences to a bidder; set regulator.cap = 1"
    elif unlike := _first_difference(specs):
        problem = f"has a formula only among identical bidders, and these differ in {unlike}"
    if problem:
        raise KeyProblem(f"operators.{shading[0].name}.policy", f"'equilibrium' {problem}")


def _first_difference(specs: list[BidderKeys]) -> str | None:
    """A key that bears on a licence's value, and in which the bidders are not all alike."""
    for spec in specs:
        for key in spec.keys_in_order():
            if key not in _NO_PART_IN_VALUE and getattr(spec, key) != getattr(specs[0], key):
                return key
    return None
