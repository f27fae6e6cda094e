"""From a tiered scenario's keys to the solver's problem."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.markets.auctions.keys import rule_in_theory
from bandmarket.markets.auctions.theory import described, made_of
from bandmarket.markets.tiered.schema import Operators, TieredKeys
from bandmarket.policies.sharing import Proportional
from bandmarket.policies.tiered import AccessRules, Partition, TieredOperator, TieredProblem, linear
from bandmarket.scenarios.choice import PolicyChoice
from bandmarket.scenarios.schema import members

_CURVE_CHECKS = 33


def fixed_at(partition: Partition) -> dict[str, Any]:
    """The regulator's policy that chooses `partition`, as a scenario holds it."""
    return {"name": "fixed", **partition._asdict()}


def as_met(scenario: TieredKeys, problem: TieredProblem) -> TieredProblem:
    """`problem` with the incumbent that really comes, whether or not it was foreseen."""
    incumbent = scenario.preemption
    return problem if problem.incumbent == incumbent else replace(problem, incumbent=incumbent)


def problem_of(scenario: TieredKeys, estimated: bool = False) -> TieredProblem:
    """The market as it is, or as the regulator believes it, with any incumbent that is foreseen."""
    incumbent = scenario.preemption
    specs = members(scenario.operators).values()
    return TieredProblem(
        operators=[parameters(scenario, spec, estimated) for spec in specs],
        capacity=scenario.capacity,
        lease=scenario.lease,
        rules=access_rules(scenario),
        max_channels=scenario.regulator.max_channels,
        entry=scenario.entry,
        integrator=scenario.integrator,
        max_samples=scenario.max_samples,
        cap=scenario.regulator.cap,
        auction=rule_in_theory(scenario),
        incumbent=incumbent if incumbent and incumbent.foreseen else None,
        widths=scenario.regulator.widths,
    )


def both_problems(scenario: TieredKeys) -> tuple[TieredProblem, TieredProblem]:
    """The truth and the estimates. If they are equal they are one object, with one cache."""
    truth = problem_of(scenario)
    estimates = problem_of(scenario, estimated=True)
    if estimates == truth:
        return truth, truth
    return truth, estimates


def access_rules(scenario: TieredKeys) -> AccessRules:
    return AccessRules(
        licensed_efficiency=scenario.licensed_efficiency,
        unlicensed_efficiency=scenario.unlicensed_efficiency,
        overlay=scenario.access == "overlay",
        winners_share=scenario.winners_share,
        proportional=type(scenario.sharing.create()) is Proportional,
    )


def parameters(scenario: TieredKeys, spec: Operators, estimated: bool = False) -> TieredOperator:
    keys = described(spec, estimated)
    keys["revenue"] = linear
    if spec.revenue.source is not linear:
        keys["revenue"] = curve = RevenueCurve(spec.name, spec.revenue)
        curve.check_rising(scenario.capacity * scenario.lease)
    if "min_revenue_share" in keys:
        fully_served = keys["price"] * keys["revenue"](max(keys["mean"], 0.0) * scenario.lease)
        keys["min_revenue"] = keys["min_revenue_share"] * fully_served
    return made_of(TieredOperator, keys)


@dataclass(frozen=True)
class RevenueCurve:
    """A user's revenue function, with its answers checked."""

    owner: str
    choice: PolicyChoice

    def __hash__(self) -> int:
        return hash((self.owner, self.choice.name))

    def __call__(self, served: float) -> float:
        answer = self._decider.ask(self._decider.policy.revenue, float(served))
        return self._decider.number(answer, f"the revenue from serving {served:g}")

    def check_rising(self, most: float) -> None:
        if (np.diff([self(each) for each in np.linspace(0, most, _CURVE_CHECKS)]) < 0).any():
            raise self._decider.refusal("revenue must not fall as more demand is served")

    @cached_property
    def _decider(self) -> CheckedPolicy:
        return self.choice.checked(self.owner)
