"""From a lease scenario's keys to the solver's problem."""

from bandmarket.markets.auctions.keys import rule_in_theory
from bandmarket.markets.auctions.theory import described, made_of
from bandmarket.markets.lease.schema import LeaseScenario, Operators
from bandmarket.policies.lease import LeaseOperator, LeaseProblem
from bandmarket.scenarios.schema import members
from bandmarket.simulator.processes import time_constant_of


def problem_of(scenario: LeaseScenario, estimated: bool = False) -> LeaseProblem:
    """The market as it is, or as the regulator believes it."""
    operators = [parameters(spec, estimated) for spec in members(scenario.operators).values()]
    keys = scenario.regulator
    return LeaseProblem(
        operators=operators,
        channels=scenario.channels,
        max_lease=keys.max_lease,
        cap=keys.cap,
        auction=rule_in_theory(scenario),
        entry=scenario.entry,
    )


def parameters(spec: Operators, estimated: bool = False) -> LeaseOperator:
    """An operator's true parameters, or everyone else's estimate of them."""
    keys = described(spec, estimated)
    if "autocorrelation" in keys:
        keys["time_constant"] = time_constant_of(keys["autocorrelation"])
    return made_of(LeaseOperator, keys)
