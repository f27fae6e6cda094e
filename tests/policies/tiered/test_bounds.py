"""The search's short cuts, against valuing the plans that they pass over."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bandmarket.policies.tiered import (
    AccessRules,
    Partition,
    TieredOperator,
    TieredProblem,
    best_partition,
)
from bandmarket.policies.tiered.bounds import Ceiling, serving_everyone
from bandmarket.policies.tiered.incumbent import Preemption

seeds = st.integers(0, 10**6)


def random_problem(seed, capacity, needs=0.0):
    """With short leases, so that winners are the busier, and perhaps an incumbent."""
    rng = np.random.default_rng(seed)
    lease = int(rng.choice([1, 2, 10, 500]))
    operators = []
    for k in range(4):
        mean, price = rng.uniform(0.3, 2, 2)
        operator = TieredOperator(
            mean=mean,
            std=rng.uniform(0, 0.8),
            licensed=k < 3,
            price=price,
            revenue_cv=rng.choice([0, 0.02, 0.5]),
            revenue_correlation=rng.choice([0.5, 1]),
            bid_accuracy=rng.choice([0.5, 1]),
            min_revenue=needs * rng.uniform() * price * mean * lease,
            bids_value=rng.uniform() < 0.5,
            max_licences=int(rng.integers(1, 4)),
        )
        operators.append(operator)
    order = rng.choice(["random", "licensed-first", "unlicensed-first"])
    incumbent = Preemption(rng.uniform(), share=0.3, rounds_up=rng.uniform() < 0.5, order=order)
    return TieredProblem(
        operators,
        capacity=capacity,
        lease=lease,
        rules=AccessRules(*rng.uniform(0.3, 1, 2), overlay=rng.uniform() < 0.8),
        max_channels=4,
        entry=rng.choice(["elimination", "free"]),
        incumbent=incumbent if rng.uniform() < 0.5 else None,
    )


@settings(max_examples=25)
@given(seeds, st.floats(1, 6))
def test_no_plan_exceeds_its_ceiling(seed, capacity):
    problem = random_problem(seed, capacity)
    ceiling = Ceiling(problem)
    for partition in problem.partitions():
        outcome = problem.outcome(partition, np.ones(4, bool), level=0)
        assert (
            outcome.utilization <= ceiling.of(partition) + 6 * outcome.errors["utilization"] + 1e-9
        )


def test_the_ceiling_is_reached_when_the_best_fillers_win_and_the_pool_is_always_full():
    operators = [TieredOperator(0.9, 0, licensed=True), TieredOperator(0.7, 0, licensed=True)]
    problem = TieredProblem([*operators, TieredOperator(9, 0)], 3.0, 10, AccessRules(0.5, 0.8))
    assert Ceiling(problem).of(Partition(3, 1)) == pytest.approx(0.9 + 0.5 * 0.1 + 0.8 * 2)
    assert problem.outcome((3, 1), level=0).utilization == pytest.approx(2.55)


def test_plans_said_to_serve_everyone_do():
    checked = 0
    for seed in range(60):
        problem = random_problem(seed, capacity=25.0, needs=1.1)
        for partition in serving_everyone(problem, problem.partitions()):
            outcome = problem.outcome(partition, level=0)
            assert outcome.entrants.all()
            assert outcome.metrics["unmet_demand"] == pytest.approx(0, abs=1e-12)
            checked += 1
    assert checked > 100


def test_a_quiet_market_has_the_ties_that_valuing_every_plan_gives():
    operators = [TieredOperator(1, 0.2, licensed=True, revenue_cv=0.2, max_licences=2)] * 3
    problem = TieredProblem(operators, 7.0, 50, AccessRules(0.1, 0.9), max_channels=5)
    plans = problem.partitions()
    assert 0 < len(serving_everyone(problem, plans)) < len(plans)
    choice = best_partition(problem)
    fresh = replace(problem)
    served = [each for each in plans if fresh.outcome(each, level=1).metrics["unmet_demand"] == 0]
    assert choice.partition == served[0]
    assert {each for each in served if each.licensed} <= set(choice.ties)
    for tie in choice.ties:
        assert fresh.outcome(tie, level=1).utilization == pytest.approx(3, rel=1e-4)
