"""What regulators need that choose over possible markets, or by simulation."""

from collections.abc import Callable
from typing import TypeVar

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.markets.auctions import findings
from bandmarket.markets.auctions.keys import AuctionScenario
from bandmarket.markets.protocol import Candidate, Search
from bandmarket.policies.aims import Aim, Goal, aim_of
from bandmarket.scenarios.overrides import override
from bandmarket.scenarios.uncertainty import possible_truths
from bandmarket.simulator.errors import ScenarioError

S = TypeVar("S", bound=AuctionScenario)


def regulators_aim(scenario: AuctionScenario) -> Aim:
    return aim_of(scenario.regulator.policy.create())


def briefed_regulator(scenario: S, problem_of: Callable[[S, bool], object]) -> CheckedPolicy:
    """Its policy. A robust one is told the possible markets, each as it is and as estimated."""
    decider = scenario.regulator.policy.checked("the regulator")
    aim = aim_of(decider.policy)
    if aim.goal is not Goal.ROBUST:
        return decider
    if not scenario.uncertainty:
        raise ScenarioError(
            "regulator.policy: 'robust' needs to know what is uncertain; add [uncertainty], "
            'with a line such as "operators.*.mean" = "+-20%"'
        )
    truths = possible_truths(scenario, aim.draws)
    decider.policy.expect([(problem_of(each, False), problem_of(each, True)) for each in truths])
    return decider


def regulator_search(
    what: str, scenario: AuctionScenario, candidates: Callable[[], list[Candidate]], fraction: int
) -> list[Search]:
    """A `simulated` regulator's search, in its estimated world over a `fraction` of the run."""
    if regulators_aim(scenario).goal is not Goal.SIMULATED:
        return []
    believed = []
    for spec in scenario.operators:
        keys = spec.to_dict(live=True)
        believed.append(override(keys, keys.get("estimate", {}) | {"estimate": None}, type(spec)))
    epochs = max(scenario.run.epochs // fraction, min(scenario.run.epochs, 5))
    search = Search(
        what=what,
        scenario=scenario.replace(operators=believed, run={"epochs": epochs}),
        candidates=candidates(),
        metric="utilization",
        findings=[findings.entry_by_theory(what=what)],
    )
    return [search]
