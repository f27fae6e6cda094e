"""From a relicensing scenario's keys to the solver's problem."""

from collections.abc import Iterable, Sequence

from bandmarket.markets.relicensing.schema import Operators, RelicensingScenario
from bandmarket.policies.auctions import Uniform, is_built_in
from bandmarket.policies.bidding import Value
from bandmarket.policies.relicensing import RelicensingOperator, RelicensingProblem
from bandmarket.scenarios.schema import members
from bandmarket.simulator.processes import autocorrelation, time_constant_of

_ROUND = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 25, 30, 40, 50, 60, 75, 100)
_SPARSE = (1.5, 2, 3, 5, 7, 10)  # within each power of ten, beyond those


def problem_of(scenario: RelicensingScenario) -> RelicensingProblem:
    rule = scenario.regulator.auction.create()
    specs = members(scenario.operators).values()
    return RelicensingProblem(
        operators=tuple(parameters(scenario, spec) for spec in specs),
        channels=scenario.channels,
        horizon=scenario.horizon,
        discount_rate=scenario.discount_rate,
        rule=rule if is_built_in(rule) else Uniform(),
        renewal=scenario.regulator.renewal,
        terms=round_terms(scenario),
        no_theory=no_theory(scenario),
    )


def parameters(scenario: RelicensingScenario, spec: Operators) -> RelicensingOperator:
    cost_of_capital = spec.cost_of_capital
    if cost_of_capital is None:
        cost_of_capital = scenario.discount_rate
    return RelicensingOperator(
        mean=spec.mean,
        std=spec.std,
        autocorrelation=autocorrelation(time_constant(spec)),
        growth=spec.growth,
        cost_of_capital=cost_of_capital,
        most=scenario.most(spec),
        licence_decay=spec.licence_decay,
        investment=spec.investment,
        risk_aversion=spec.risk_aversion,
        bidding_credit=spec.bidding_credit,
    )


def time_constant(spec: Operators) -> float:
    if spec.autocorrelation is not None:
        return time_constant_of(spec.autocorrelation)
    return spec.time_constant or 0.0


def round_terms(scenario: RelicensingScenario) -> tuple[int, ...]:
    """The terms that a regulator might name: round numbers of years, or else of slots.

    The longest is the horizon, or `regulator.max_lease`. Shorter than a year, they are one slot,
    and a quarter and a half of a year.
    """
    longest = min(scenario.horizon, scenario.regulator.max_lease or scenario.horizon)
    unit = scenario.measures.slots_per_year or 1.0
    if not 1 <= unit <= longest / 2:
        unit = 1.0
    counts = [0.25, 0.5, *_ROUND, *(each * 10**power for power in (2, 3, 4) for each in _SPARSE)]
    terms = {1, longest, *(round(count * unit) for count in counts)}
    return tuple(sorted(each for each in terms if 1 <= each <= longest))


def terms_near(terms: Sequence[int], shares: Iterable[float]) -> set[int]:
    """Those of `terms` that are nearest to each of these shares of the last, and longest."""
    return {min(terms, key=lambda term: abs(term - share * terms[-1])) for share in shares}


def no_theory(scenario: RelicensingScenario) -> str:
    """Why theory cannot predict the auctions; empty if it can."""
    rule = scenario.regulator.auction
    others = [spec.policy.name for spec in scenario.operators if spec.policy.source is not Value]
    if any(spec.investment for spec in scenario.operators):
        return "theory has no formula where operators must invest"
    if scenario.favoured:
        return "theory has no formula for a set-aside"
    if scenario.resale:
        return "theory has no formula for resale"
    if not is_built_in(rule.create()):
        return f"theory has no formula for the auction rule '{rule.name}'"
    if others:
        return f"theory has no formula for the bids of policy '{others[0]}'"
    return ""
