"""From a provider's keys to the solver's problem, and to its prepared policy."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.markets.contracts.schema import Buyers, ContractsScenario, Primaries, Secondaries
from bandmarket.policies.contracts import (
    DemandError,
    Need,
    Prices,
    PrimaryProblem,
    SecondaryProblem,
    in_expectation,
)
from bandmarket.policies.contracts.problems import Problem
from bandmarket.scenarios.choice import PolicyChoice
from bandmarket.simulator.errors import PolicyError, ScenarioError


@dataclass(frozen=True)
class Prepared:
    """A provider's problem, and its policy after seeing it."""

    problem: Problem
    policy_name: str
    policy: object

    def checked(self, agent: str) -> CheckedPolicy:
        decider = CheckedPolicy(agent, self.policy_name, copy.deepcopy(self.policy))
        decider.briefings.append(partial(_show, self.problem))
        return decider


def _show(problem: Problem, policy: object) -> None:
    if hasattr(policy, "prepare"):
        policy.prepare(problem)


def may_leave_demand(problem: Problem) -> bool:
    """Whether it is a secondary that buys only while that costs less than going without."""
    return isinstance(problem, SecondaryProblem) and problem.unserved_cost is not None


def main_metric(name: str, provider: Prepared) -> str:
    return f"{'revenue' if provider.problem.sign > 0 else 'cost'}.{name}"


def prepare(key: str, choice: PolicyChoice, problem: Problem) -> Prepared:
    """`key` is the provider's place in the scenario, such as primaries.broadcaster."""
    decider = choice.checked(key.partition(".")[2] or key)
    try:
        problem.most  # noqa: B018
        _show(problem, decider.policy)
    except ScenarioError as error:
        raise ScenarioError(f"{key}: {error}") from None
    except PolicyError:
        raise
    except Exception as error:
        raise decider.failure(error) from error
    return Prepared(problem, choice.name, decider.policy)


def posted_prices(scenario: ContractsScenario) -> Prices:
    values = scenario.contract_value
    if power := scenario.contract_exponent:
        values = tuple(float(length) ** power for length in range(1, scenario.horizon + 1))
    chains = scenario.prices.guaranteed.chain(), scenario.prices.opportunistic.chain()
    return Prices(*chains, scenario.horizon, values)


def problem_of(spec: Primaries | Secondaries, prices: Prices) -> Problem:
    demand = spec.demand.chain()
    error = spec.demand_error.error() if spec.demand_error else DemandError()
    if isinstance(spec, Primaries):
        return PrimaryProblem(prices, demand, spec.channels, spec.penalty, spec.usage, error)
    return SecondaryProblem(
        prices,
        demand,
        spec.guaranteed_yield,
        spec.opportunistic_per_unit,
        spec.usage,
        error,
        satisfaction_rule(spec),
        spec.max_contracts,
        spec.unserved_cost,
    )


def satisfaction_rule(spec: Buyers) -> Callable[[Need], float]:
    """The built-in rule, or a user's with its answers checked."""
    if spec.satisfaction.source is in_expectation:
        return in_expectation
    decider = spec.satisfaction.checked(spec.name)

    def checked(need: Need) -> float:
        answer = decider.ask(decider.policy.needed, need)
        what = f"the contracts needed for demand {need.demand:g} with {need.held} held"
        return decider.number(answer, what, low=0)

    return checked
