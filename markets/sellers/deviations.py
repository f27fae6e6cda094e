"""What else a seller could do: follow another built-in policy, or not trade."""

from collections.abc import Iterator
from dataclasses import replace

from bandmarket.markets.common.deviations import NOT_TRADING, Deviation, other_policies
from bandmarket.markets.protocol import Prediction
from bandmarket.markets.sellers.plan import SellersPlan, solve
from bandmarket.markets.sellers.schema import SellersScenario
from bandmarket.policies.sellers.forecasters import Forecaster
from bandmarket.scenarios.schema import members


def deviations(scenario: SellersScenario, plan: SellersPlan, name: str) -> Iterator[Deviation]:
    yield NOT_TRADING
    metric = f"revenue.{name}"
    before = plan.predictions[metric]
    has_theory = before.value is not None and _theory_holds_rivals(scenario, name)
    policy = members(scenario.sellers)[name].policy
    for deviation in other_policies(f"sellers.{name}.policy", policy):
        if has_theory:
            after = solve(scenario.replace(deviation.changes)).predictions[metric]
            yield _valued(deviation, before, after)
        else:
            yield deviation


def _theory_holds_rivals(scenario: SellersScenario, name: str) -> bool:
    """Solving afresh would tell a rival that plans on arrivals of the change. The plan does not."""
    if not scenario.comes_and_goes:
        return True
    if scenario.world.departures:
        return False
    rivals = (spec for other, spec in members(scenario.sellers).items() if other != name)
    return not any(isinstance(spec.policy.create(), Forecaster) for spec in rivals)


def _valued(deviation: Deviation, before: Prediction, after: Prediction) -> Deviation:
    if before.value is None or after.value is None:
        return deviation
    return replace(deviation, gain=after.value - before.value, margin=after.error + before.error)
