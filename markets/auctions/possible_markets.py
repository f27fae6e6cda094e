"""What a robust regulator is told of a scenario's `[uncertainty]`."""

from collections.abc import Callable
from typing import Any

from bandmarket.policies.robust import Robust
from bandmarket.scenarios.uncertainty import possible_truths
from bandmarket.simulator.errors import ScenarioError


def tell_possible_markets(policy: object, scenario: Any, problem_of: Callable[..., Any]) -> None:
    """Do nothing unless `policy` is robust."""
    if not isinstance(policy, Robust):
        return
    if not scenario.uncertainty:
        raise ScenarioError(
            "regulator.policy: 'robust' needs to know what is uncertain; add [uncertainty], "
            'with a line such as "operators.*.mean" = "+-20%"'
        )
    truths = possible_truths(scenario, policy.samples)
    policy.expect([(problem_of(each), problem_of(each, estimated=True)) for each in truths])


def robust_notes(scenario: Any) -> list[str]:
    policy = scenario.regulator.policy.create()
    if not isinstance(policy, Robust):
        return []
    score = "mean" if policy.quantile is None else f"{policy.quantile:g} quantile of"
    return [
        f"The regulator maximises the {score} utilization over {policy.samples:,} draws of "
        "[uncertainty]. The figures here are for the market as written; `compare` draws them."
    ]
