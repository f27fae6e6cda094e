"""Solving a sellers scenario: whatever can be known without simulating."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from bandmarket.agents.coordinator import DemandCurve
from bandmarket.markets.protocol import Plan, Prediction
from bandmarket.markets.sellers import findings
from bandmarket.markets.sellers.beliefs import HABITS, habit_of, informed, written_arrivals
from bandmarket.markets.sellers.measures import measures
from bandmarket.markets.sellers.schema import SellersScenario
from bandmarket.markets.sellers.spells import spell_findings, time_on
from bandmarket.policies.sellers import deviation_gains
from bandmarket.policies.sellers.arrivals import Arrivals
from bandmarket.policies.sellers.averages import long_run_averages
from bandmarket.policies.sellers.equilibrium import longer_and_shorter
from bandmarket.policies.sellers.outlook import Period, Trajectory, follow_plans, is_built_in
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import listed
from bandmarket.simulator.rounding import ROUNDING


@dataclass(frozen=True, kw_only=True)
class SellersPlan(Plan):
    scenario: SellersScenario
    believed: DemandCurve
    arrivals: Arrivals
    """What sellers believe of arrivals, whatever the world in which the plan is played."""
    trajectory: Trajectory | None = None
    """How the market goes, when periods are fixed and policies built in."""

    def finding(self, simulated: Mapping[str, float]) -> str:
        if self.predictions["utilization"].value is not None or "utilization" not in simulated:
            return self.decision
        return findings.earnings(self.scenario, simulated)


def solve(scenario: SellersScenario) -> SellersPlan:
    specs = members(scenario.sellers).values()
    curve = DemandCurve(scenario.price_intercept, scenario.price_slope)
    stock = sum(spec.stock for spec in specs)
    found = []
    if not stock:
        found.append(findings.no_stock())
    if 2 * stock * curve.slope >= curve.intercept:
        found.append(findings.glut())
    for spec in scenario.sellers:
        found += spell_findings(spec.name, f"sellers.{spec.name}", spec.on_off)
    unsolved = SellersPlan(
        decision=f"Under {findings.policies(scenario)}, only simulation can tell what each "
        "seller earns.",
        solution={},
        predictions={},
        units=findings.units(scenario),
        findings=found,
        declarations=measures(scenario),
        scenario=scenario,
        believed=curve,
        arrivals=written_arrivals(scenario.sellers, curve),
    )
    custom = [spec.policy.name for spec in specs if not is_built_in(spec.policy.create())]
    if custom or scenario.comes_and_goes:
        return _in_part(unsolved, custom)
    return _in_full(unsolved)


def _in_full(plan: SellersPlan) -> SellersPlan:
    """With fixed periods and built-in policies, every offer is known."""
    specs = members(plan.scenario.sellers)
    periods = []
    for name, spec in specs.items():
        policy = informed(spec.policy.create(), plan.arrivals)
        periods.append(Period(name, spec.stock, spec.period[0], spec.stages or 0, policy))
    trajectory = follow_plans(periods, *plan.believed)

    found = list(plan.findings)
    reserve = None
    for meeting in trajectory.meetings:
        pair = longer_and_shorter(meeting.offers.game)
        if pair and meeting.offers.reserve is not None:
            reserve = meeting.offers.reserve
            seller = meeting.names[pair[0]]
            stage = meeting.start + 1
            found.append(findings.seller_reserves(stage=stage, seller=seller, reserve=reserve))
    gain = max(float(deviation_gains(each.offers).max()) for each in trajectory.meetings)
    real_gain = gain if gain > ROUNDING * sum(trajectory.revenues) else 0.0
    found.append(findings.seller_could_gain(gain=real_gain, has_reserve=reserve is not None))

    solution: dict[str, Any] = {}
    values = {"utilization": trajectory.utilization}
    for name, offers, revenue in zip(specs, trajectory.offers, trajectory.revenues, strict=True):
        solution[f"offers.{name}"] = offers.tolist()
        values[f"revenue.{name}"] = revenue
    for name, best in zip(specs, trajectory.hindsights, strict=True):
        values[f"hindsight.{name}"] = best
    solution |= {"prices": trajectory.prices.tolist(), "reserve": reserve, "deviation_gain": gain}
    return replace(
        plan,
        decision=findings.earnings(plan.scenario, values),
        solution=solution,
        predictions={name: Prediction(value) for name, value in values.items()},
        findings=found,
        random=False,
        trajectory=trajectory,
    )


def _in_part(plan: SellersPlan, custom: list[str]) -> SellersPlan:
    """Theory knows the time spent ON, and the revenues if no plan depends on who else is ON."""
    scenario = plan.scenario
    specs = members(scenario.sellers)
    reason = _obstacle(scenario, custom)
    decision = plan.decision
    if reason:
        names = ["utilization", *(f"revenue.{name}" for name in specs)]
        predictions = dict.fromkeys(names, Prediction(None, reason))
    else:
        revenues, used = long_run_averages(plan.arrivals)
        means = {"utilization": used} | {f"revenue.{name}": revenues[name] for name in specs}
        predictions = {key: Prediction(each.value, error=each.error) for key, each in means.items()}
        decision = findings.earnings(scenario, {key: each.value for key, each in means.items()})
        if len(specs) == 1:
            [(name, revenue)] = revenues.items()
            earned = scenario.measures.in_money(revenue.value)
            decision = f"Alone in the market, {name} earns {earned} per stage that it is ON."

    solution = {}
    for name, spec in specs.items():
        if spec.on_off:
            predictions[f"on_share.{name}"] = time_on(spec.on_off, scenario.length)
            solution[f"mean_period.{name}"] = spec.on_off.mean_stay
    if not custom:
        reason = "theory gives the best reply in hindsight only for fixed periods"
    predictions |= {f"hindsight.{name}": Prediction(None, reason) for name in specs}
    for name, visitor in plan.arrivals.visitors.items():
        if habit_of(specs[name]) == "mean-field":
            solution[f"intercept.{name}"] = plan.arrivals.planned_on(visitor)
    return replace(plan, decision=decision, solution=solution, predictions=predictions)


def _obstacle(scenario: SellersScenario, custom: list[str]) -> str:
    """Why theory cannot give the revenues of a market that is left to chance, if it cannot."""
    if custom:
        return f"theory has no formula for the offers of policy '{custom[0]}'"
    if not all(spec.on_off for spec in scenario.sellers):
        return "no formula gives the revenue where fixed periods meet ON/OFF sellers"
    stocked = [spec for spec in members(scenario.sellers).values() if spec.stock]
    reacting = [spec.policy.name for spec in stocked if habit_of(spec) is None]
    if reacting and len(stocked) > 1:
        known = listed([f"'{name}'" for name in HABITS.values()])
        return (
            f"the offers of '{reacting[0]}' depend on who else is ON; theory covers any mix of "
            f"the policies {known}"
        )
    return ""
