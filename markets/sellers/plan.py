"""Solving a sellers scenario: whatever can be known without simulating."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bandmarket.agents.coordinator import DemandCurve
from bandmarket.markets.protocol import Plan, Prediction
from bandmarket.markets.sellers import sentences
from bandmarket.markets.sellers.beliefs import HABITS, informed, written_arrivals
from bandmarket.markets.sellers.schema import Durations, SellersScenario
from bandmarket.policies.sellers import MeanField, deviation_gains
from bandmarket.policies.sellers.arrivals import Arrivals
from bandmarket.policies.sellers.averages import long_run_averages
from bandmarket.policies.sellers.equilibrium import longer_and_shorter
from bandmarket.policies.sellers.outlook import Period, Trajectory, follow_plans, is_built_in
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.units import Units
from bandmarket.scenarios.words import listed
from bandmarket.simulator.presence import OnOff, mean_slots


@dataclass(frozen=True, kw_only=True)
class SellersPlan(Plan):
    believed: DemandCurve
    arrivals: Arrivals
    """What sellers believe of arrivals, whatever the world in which the plan is played."""
    trajectory: Trajectory | None = None
    """How the market goes, when periods are fixed and policies built in."""
    policies: str
    measures: Units

    def finding(self, simulated: Mapping[str, float]) -> str:
        if self.predictions["utilization"].value is not None or "utilization" not in simulated:
            return self.decision
        return sentences.earnings(self.policies, simulated, self.measures)


def solve(scenario: SellersScenario) -> SellersPlan:
    specs = members(scenario.sellers)
    curve = DemandCurve(scenario.price_intercept, scenario.price_slope)
    arrivals = written_arrivals(scenario.sellers, curve)
    custom = [spec.policy.name for spec in specs.values() if not is_built_in(spec.policy.create())]
    notes = []
    if not any(spec.stock for spec in specs.values()):
        notes.append("No seller has any stock, so nothing is offered; give one a `stock`.")
    if 2 * sum(spec.stock for spec in specs.values()) * curve.slope >= curve.intercept:
        notes.append("The stocks could glut the market, so some may be left unsold on purpose.")
    if custom or scenario.comes_and_goes:
        return _in_part(scenario, curve, arrivals, custom, notes)
    periods = [
        Period(
            name,
            spec.stock,
            spec.period[0],
            spec.stages or 0,
            informed(spec.policy.create(), arrivals),
        )
        for name, spec in specs.items()
    ]
    trajectory = follow_plans(periods, *curve)
    solution: dict[str, Any] = {
        **{
            f"offers.{name}": each.tolist()
            for name, each in zip(specs, trajectory.offers, strict=True)
        },
        "prices": trajectory.prices.tolist(),
        "reserve": None,
        "deviation_gain": max(
            float(deviation_gains(each.offers).max()) for each in trajectory.meetings
        ),
    }
    for meeting in trajectory.meetings:
        if meeting.offers.reserve is not None and (pair := longer_and_shorter(meeting.offers.game)):
            solution["reserve"] = reserve = meeting.offers.reserve
            held = scenario.measures.in_bandwidth(reserve) if reserve else "nothing"
            notes.append(
                f"At stage {meeting.start + 1}, {meeting.names[pair[0]]} reserves "
                f"{held} for its time alone."
            )
    notes.append(
        sentences.stability(
            solution["deviation_gain"],
            sum(trajectory.revenues),
            solution["reserve"],
            scenario.measures,
        )
    )
    revenues = {
        f"revenue.{name}": each for name, each in zip(specs, trajectory.revenues, strict=True)
    }
    values = {"utilization": trajectory.utilization, **revenues}
    for name, best in zip(specs, trajectory.hindsights, strict=True):
        values[f"hindsight.{name}"] = best
    return SellersPlan(
        decision=sentences.earnings(sentences.policies(specs), values, scenario.measures),
        solution=solution,
        predictions={name: Prediction(value) for name, value in values.items()},
        units=sentences.units(scenario),
        money_period=_money_period(scenario),
        notes=notes,
        random=False,
        believed=curve,
        arrivals=arrivals,
        policies=sentences.policies(specs),
        measures=scenario.measures,
        trajectory=trajectory,
    )


def _in_part(
    scenario: SellersScenario,
    curve: DemandCurve,
    arrivals: Arrivals,
    custom: list[str],
    notes: list[str],
) -> SellersPlan:
    """Theory knows the time spent ON, and the revenues if no plan depends on who else is ON."""
    specs, reason = members(scenario.sellers), _obstacle(scenario, custom)
    if reason:
        names = ["utilization", *(f"revenue.{name}" for name in specs)]
        predictions = dict.fromkeys(names, Prediction(None, reason))
        decision = (
            f"Under {sentences.policies(specs)}, only simulation can tell what each seller earns."
        )
    else:
        revenues, used = long_run_averages(arrivals)
        means = {"utilization": used} | {f"revenue.{name}": revenues[name] for name in specs}
        predictions = {key: Prediction(each.value, error=each.error) for key, each in means.items()}
        values = {key: each.value for key, each in means.items()}
        decision = sentences.earnings(
            sentences.policies(specs), values, scenario.measures, per_stage=True
        )
        if len(specs) == 1:
            [(name, (revenue, _))] = revenues.items()
            earned = scenario.measures.in_money(revenue)
            decision = f"Alone in the market, {name} earns {earned} per stage that it is ON."
    for name, spec in specs.items():
        if spec.on_off:
            predictions[f"on_share.{name}"] = time_on(spec.on_off, scenario.length)
    unknown = (
        reason if custom else "theory gives the best reply in hindsight only for fixed periods"
    )
    predictions |= {f"hindsight.{name}": Prediction(None, unknown) for name in specs}
    solution = {
        f"mean_period.{name}": mean_slots(spec.on_off.mean_on)
        for name, spec in specs.items()
        if spec.on_off
    }
    for name, visitor in arrivals.visitors.items():
        if type(specs[name].policy.create()) is MeanField:
            solution[f"intercept.{name}"] = arrivals.planned_on(visitor)
    return SellersPlan(
        decision=decision,
        solution=solution,
        predictions=predictions,
        units=sentences.units(scenario),
        money_period=_money_period(scenario),
        notes=notes,
        believed=curve,
        arrivals=arrivals,
        policies=sentences.policies(specs),
        measures=scenario.measures,
    )


def _money_period(scenario: SellersScenario) -> str:
    periods = {"per ON stage" if each.on_off else "over the period" for each in scenario.sellers}
    return " or ".join(sorted(periods))


def _obstacle(scenario: SellersScenario, custom: list[str]) -> str:
    """Why theory cannot give the revenues of a market that is left to chance, if it cannot."""
    if custom:
        return f"theory has no formula for the offers of policy '{custom[0]}'"
    if not all(spec.on_off for spec in scenario.sellers):
        return "no formula gives the revenue where fixed periods meet ON/OFF sellers"
    stocked = [spec for spec in members(scenario.sellers).values() if spec.stock]
    reacting = [spec.policy.name for spec in stocked if type(spec.policy.create()) not in HABITS]
    if reacting and len(stocked) > 1:
        known = listed([f"'{name}'" for name in HABITS.values()])
        return (
            f"the offers of '{reacting[0]}' depend on who else is ON; theory covers any mix of "
            f"the policies {known}"
        )
    return ""


def time_on(durations: Durations, slots: int) -> Prediction:
    """The share of time ON. Its scatter is that of a two-state chain, halved to stay a floor."""
    share = OnOff(durations.mean_on, durations.mean_off).share_on
    switching = 1 / mean_slots(durations.mean_on) + 1 / mean_slots(durations.mean_off)
    memory = min((2 - switching) / switching / slots, 1.0)
    return Prediction(share, noise=math.sqrt(share * (1 - share) * memory) / 2)
