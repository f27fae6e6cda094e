import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bandmarket import ScenarioError
from bandmarket.policies.lease import LeaseOperator, LeaseProblem, SatisfyAll, best_lease
from bandmarket.policies.lease.entry import prospects
from bandmarket.policies.lease.even import even_revenue
from bandmarket.policies.lease.scan import entry_changes

USUAL = LeaseOperator(1, 0.5, 100, 0.8, 100)
HUMPED = LeaseProblem(
    [LeaseOperator(1.2, 0.5, 500, 0.95, 1, 3000), LeaseOperator(1, 0.5, 5, 0.1, 1, 3000)], 1
)

operators = st.builds(
    LeaseOperator,
    mean=st.floats(0.6, 1.4),
    std=st.just(0.0) | st.floats(0.05, 2),
    time_constant=st.just(0.0) | st.floats(1, 500),
    bid_accuracy=st.just(0.0) | st.floats(1e-3, 1),
    min_revenue=st.just(0.0) | st.floats(1, 80),
    max_lease=st.just(math.inf) | st.integers(1, 500),
    foresight=st.sampled_from([True, True, False]),
    bids_value=st.booleans(),
)
problems = st.builds(
    LeaseProblem, st.lists(operators, min_size=1, max_size=6), st.integers(1, 3), st.just(400)
)


def with_two_needing(revenue):
    return LeaseProblem([USUAL] * 8 + [replace(USUAL, min_revenue=revenue)] * 2, 2)


@pytest.mark.parametrize(
    ("problem", "lease", "utilization"),
    [
        (LeaseProblem([USUAL] * 10, 2), 380, 2.635264),
        (LeaseProblem([USUAL] * 8, 2), 307, 2.610070),
        (with_two_needing(110), 421, 2.612919),
        (with_two_needing(200), 380, 2.569168),
        (with_two_needing(308), 307, 2.610070),
        (LeaseProblem([LeaseOperator(1, 1, 500, 1, 100)] * 10, 1), 426, 2.348046),
        (HUMPED, 102, 1.294034),
    ],
)
def test_reference_values(problem, lease, utilization):
    assert best_lease(problem).lease == lease
    assert problem.utilization(lease) == pytest.approx(utilization, abs=1e-6)
    if problem is not HUMPED:
        assert best_lease(problem, "intervals").lease == lease
        assert best_lease(problem, "single-channel").lease == lease


def test_interval_ends_miss_a_peak_inside_an_interval():
    assert best_lease(HUMPED, "intervals").lease == 3
    assert HUMPED.utilization(3) == pytest.approx(1.268438, abs=1e-6)


def test_the_papers_lease_of_306_is_its_root_rounded_down():
    choice = best_lease(LeaseProblem([USUAL] * 8, 2), "closed-form")
    assert (choice.lease, round(choice.real_lease, 2)) == (307, 306.47)


def shortest_best(values):
    values = np.array(values)
    return 1 + int(np.argmax(values >= values.max() * (1 - 1e-9))) if values.any() else None


@pytest.mark.slow
@given(problems)
def test_exact_and_satisfy_all_equal_a_scan_of_every_lease(problem):
    leases = range(1, problem.max_lease + 1)
    values = [problem.utilization(lease) for lease in leases]
    assert best_lease(problem).lease == shortest_best(values)
    unanimous = [problem.entrants(lease).all() for lease in leases]
    assert SatisfyAll().choose_lease(problem).lease == shortest_best(np.multiply(values, unanimous))


@pytest.mark.slow
@given(problems, st.lists(st.none() | st.integers(-10, 30), min_size=6, max_size=6))
def test_the_scan_by_profit_equals_valuing_every_lease(problem, needs):
    pairs = zip(problem.operators, needs, strict=False)
    choosy = [replace(each, min_profit=need) for each, need in pairs]
    problem = replace(problem, operators=choosy, max_lease=200)
    inside = np.array([problem.entrants(lease) for lease in range(201)])
    values = [problem.utilization(lease, inside[lease]) for lease in range(1, 201)]
    assert best_lease(problem).lease == shortest_best(values)
    moved = 1 + np.flatnonzero((inside[1:] != inside[:-1]).any(axis=1) & inside[1:].any(axis=1))
    assert dict(entry_changes(problem)) == {lease: inside[lease].sum() for lease in moved}


@given(problems, st.integers(1, 400))
def test_no_value_bidder_expects_a_loss(problem, lease):
    problem = problem.seen_by(0, replace(problem.operators[0], bids_value=True))
    _, profits = problem.accounts(lease, np.ones(len(problem.operators), bool))
    assert profits[0] >= -1e-9 * lease


@given(problems, st.integers(1, 400))
def test_the_ceiling_holds_for_every_longer_lease(problem, lease):
    longer = [problem.utilization(each) for each in (lease, lease + 1, 2 * lease, 10 * lease)]
    assert problem.ceiling(lease) >= max(longer) - 1e-10


@given(operators, st.integers(1, 12), st.integers(1, 4))
def test_the_closed_form_equals_the_general_solver(operator, count, channels):
    problem = LeaseProblem([operator] * count, channels, 2000)
    general = problem.revenues(37, np.ones(count, bool))
    assert general == pytest.approx(even_revenue(problem, count, 37), rel=1e-9)
    assert best_lease(problem, "closed-form").lease == best_lease(problem).lease


@pytest.mark.slow
@given(st.lists(st.integers(100, 600), min_size=1, max_size=8))
def test_both_algorithms_find_the_optimum_where_only_min_revenue_varies(needs):
    problem = LeaseProblem([LeaseOperator(1, 1, 500, 1, need) for need in needs], 1)
    best = best_lease(problem).lease
    assert best_lease(problem, "intervals").lease == best
    real = best_lease(problem, "single-channel").real_lease
    entrants = (
        problem.revenues(real, problem.column("min_revenue") <= real) >= np.array(needs) - 1e-6
    )
    assert problem.utilization(real, entrants) >= problem.utilization(best) - 1e-9


@pytest.mark.slow
@given(st.integers(0, 10**6))
def test_interval_ends_find_the_optimum_in_the_papers_markets(seed):
    low, high = [0.8, 0.4, 50, 0.7, 50], [1.2, 0.6, 150, 0.9, 150]
    drawn = np.random.default_rng(seed).uniform(low, high, (6, 5))
    problem = LeaseProblem([LeaseOperator(*row) for row in drawn], 2)
    assert best_lease(problem, "intervals") == best_lease(problem)


def test_an_operator_that_cannot_afford_a_paying_lease_never_enters():
    problem = LeaseProblem([USUAL, USUAL, replace(USUAL, min_revenue=150, max_lease=90)], 2)
    assert best_lease(problem, "intervals").lease == best_lease(problem).lease == 100
    assert not any(problem.entrants(lease)[2] for lease in (90, 120, 150, 1000))


@pytest.mark.parametrize("method", ["closed-form", "single-channel"])
def test_special_methods_refuse_other_markets(method):
    with pytest.raises(ScenarioError, match=method):
        best_lease(HUMPED, method)


def test_an_operator_goes_by_its_own_truth_and_estimates_of_the_rest():
    strong, reluctant = replace(USUAL, mean=1.3), replace(USUAL, min_revenue=1000)
    truth, estimates = LeaseProblem([strong, USUAL], 1), LeaseProblem([USUAL, reluctant], 1)
    first, second = prospects(truth, estimates, 150)
    assert (first.revenue, first.worthwhile) == (pytest.approx(1.3 * 150), True)  # feels alone
    even = LeaseProblem([USUAL, USUAL], 1)
    assert second.revenue == pytest.approx(even_revenue(even, 2, 150))
