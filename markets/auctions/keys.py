"""The keys of a licence auction, which `lease`, `tiered` and `band` share."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import Field

from bandmarket.policies.auctions import HighestBidsWin, PayAsBid, Uniform, is_built_in
from bandmarket.policies.bidding import planned_formula
from bandmarket.policies.equilibrium_bids import EquilibriumBidder
from bandmarket.scenarios.choice import PolicyChoice, chooses
from bandmarket.scenarios.schema import Count, Section, members, optional
from bandmarket.simulator.errors import KeyProblem

Licences = Annotated[Count, Field(le=1000)]

_NO_PART_IN_VALUE = (
    *("name", "count", "policy", "contract_policy", "estimate", "trace"),
    *("min_revenue", "min_revenue_share", "min_profit", "max_lease", "max_licences"),
)


class Auctioneer(Section):
    """The regulator's part."""

    auction: Annotated[PolicyChoice, chooses("auction", "uniform")] = optional("uniform")
    cap: Licences | None = None

    def most(self, spec: Any) -> int:
        """The licences that an operator may bid for."""
        return min(spec.max_licences, self.cap or spec.max_licences)


def bidders(scenario: Any) -> list[Any]:
    """The tables of the operators that bid."""
    return [spec for spec in scenario.operators if getattr(spec, "licensed", True)]


def bidders_names(scenario: Any) -> list[str]:
    return list(members(bidders(scenario)))


def wants_several(scenario: Any) -> bool:
    """Whether any operator would hold several licences, so that holdings are among the metrics."""
    return any(spec.max_licences > 1 for spec in bidders(scenario))


def in_equilibrium(specs: Iterable[Any]) -> list[bool]:
    return [planned_formula(spec.policy.create()).in_equilibrium for spec in specs]


def rule_in_theory(scenario: Any) -> HighestBidsWin:
    """The rule that theory plans on.

    By revenue equivalence, `equilibrium` bidders win and pay what `value` bidders would at a
    uniform price. A user's own rule is planned for as a uniform price too.
    """
    rule = scenario.regulator.auction.create()
    if not is_built_in(rule):
        return Uniform()
    return Uniform(rule.reserve) if any(in_equilibrium(bidders(scenario))) else rule


def check_equilibrium(scenario: Any) -> None:
    """Refuse an `equilibrium` bidder where it has no formula."""
    specs = bidders(scenario)
    shading = [spec for spec in specs if spec.policy.source is EquilibriumBidder]
    if not shading:
        return
    traits = [{k: v for k, v in spec if k not in _NO_PART_IN_VALUE} for spec in specs]
    problem = ""
    if scenario.regulator.auction.name != "pay-as-bid" or not isinstance(
        scenario.regulator.auction.create(), PayAsBid
    ):
        problem = "is for regulator.auction = \"pay-as-bid\"; under the other rules, use 'value'"
    elif any(scenario.regulator.most(spec) > 1 for spec in specs):
        problem = "has no formula for several licences to a bidder; set regulator.cap = 1"
    elif unlike := [key for each in traits for key in each if each[key] != traits[0][key]]:
        problem = f"has a formula only among identical bidders, and these differ in {unlike[0]}"
    if problem:
        raise KeyProblem(f"operators.{shading[0].name}.policy", f"'equilibrium' {problem}")
