"""What theory says of payments, profit and welfare, and of those who bid or enter by them."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import random_tiered

import bandmarket as bm
from bandmarket.markets.tiered.inputs import problem_of
from bandmarket.markets.tiered.plan import solve
from bandmarket.policies.bidding import Forecast
from bandmarket.policies.sharing import max_min_shares

VALUE = {"operators.*.policy": "value"}
BY_PROFIT = VALUE | {"operators.*.min_revenue": 0, "operators.*.min_profit": 10}


def analytic(scenario):
    return {name: each.analytic for name, each in bm.solve(scenario).metrics.items()}


def with_cut(scenario, channels, licensed):
    policy = {"name": "fixed", "channels": channels, "licensed": licensed}
    return scenario.replace({"regulator.policy": policy})


def contested(seed, licensed=2, **keys):
    """Three unlike value bidders and two others, who all enter."""
    scenario = random_tiered(seed, 3, 2, **keys).replace(VALUE | {"operators.*.min_revenue": 0})
    return with_cut(scenario, 4, licensed)


@pytest.mark.parametrize(
    ("changes", "lease", "utilization", "income", "profit"),
    [
        ({}, 380, 2.635, 915.9, 8.55),
        (VALUE, 380, 2.635, 884.7, 11.67),
        ({"operators.*.bid_accuracy": 0.3}, 450, 2.224, 1073.9, -7.29),
        (BY_PROFIT, 303, 2.684, None, 10.01),
    ],
)
def test_reference_accounts(changes, lease, utilization, income, profit):
    scenario = bm.load("lease").replace(changes)
    values = analytic(scenario)
    assert bm.solve(scenario).solution["lease"] == lease
    assert round(values["utilization"], 3) == utilization
    assert round(values["profit.carrier-1"], 2) == profit
    assert income is None or round(values["auction_income"], 1) == income


def test_welfare_is_revenue_per_slot_since_payments_cancel():
    values = analytic(contested(0))
    revenue = sum(value for name, value in values.items() if name.startswith("revenue."))
    assert values["auction_income"] > 0
    assert values["welfare"] == pytest.approx(revenue / 52, rel=1e-12)


@pytest.mark.parametrize("method", ["closed-form", "intervals", "single-channel"])
def test_the_papers_methods_refuse_min_profit(method):
    scenario = bm.load("lease").replace(BY_PROFIT | {"regulator.policy.method": method})
    with pytest.raises(bm.PolicyError, match=f"'{method}'.*min_profit; use 'exact'"):
        bm.solve(scenario)


def test_an_operator_enters_by_its_own_min_profit_and_not_by_the_estimate():
    changes = {"operators.*.min_profit": 9, "operators.*.estimate.min_profit": -5}
    solution = bm.solve(bm.load("lease").replace(changes)).solution
    assert (solution["lease"], len(solution["perceived_entrants"])) == (380, 10)
    assert solution["entrants"] == []  # each would keep only 8.55


def test_an_entry_policy_sees_its_profit():
    seen = []

    class Curious(Forecast):
        def enters(self, prospect):
            seen.append(prospect)
            return prospect.worthwhile

    bm.solve(bm.load("lease").replace({"operators.*.policy": Curious, "operators.*.min_profit": 1}))
    assert (round(seen[0].profit, 2), seen[0].min_profit) == (8.55, 1)


@pytest.mark.parametrize(("share", "enters"), [(0.99, True), (1.01, False)])
def test_a_tiered_operator_enters_only_if_its_profit_reaches_min_profit(share, enters):
    problem = problem_of(contested(1))
    outcome = problem.outcome((4, 2))
    k = int(outcome.payments.argmax())
    need = share * outcome.profits[k]
    assert outcome.entrants.all()
    assert need < outcome.revenues[k]
    choosy = problem.seen_by(k, replace(problem.operators[k], min_profit=need))
    assert choosy.entrants((4, 2))[k] == enters


def forgone_by_sampling(problem, licensed, shading, k, epochs=2500):
    """Play the last slot of many epochs twice, with `k` made to lose and to win."""
    rng, width, lease = np.random.default_rng(0), problem.capacity / 4, problem.lease
    rules, everyone = problem.rules, problem.operators
    demands = [np.maximum(rng.normal(each.mean, each.std, (epochs, lease)), 0) for each in everyone]
    bids = {}
    for rival in {0, 1, 2} - {k}:
        traits, carried = everyone[rival], np.minimum(demands[rival], width).sum(axis=1)
        link = traits.revenue_correlation * traits.bid_accuracy
        score = link * (carried - carried.mean()) / carried.std()
        score += np.sqrt(1 - link**2) * rng.normal(size=epochs)
        average = traits.price * carried.mean()
        bids[rival] = average * (1 + traits.bid_accuracy * traits.revenue_cv * score)
        bids[rival] -= shading[rival]
    gaps = []
    for epoch, demand in enumerate(np.array(demands)[:, :, -1].T):
        bidding = [rival for rival in bids if bids[rival][epoch] >= 0]
        ranked, served = sorted(bidding, key=lambda rival: -bids[rival][epoch]), []
        for holders in ranked[:licensed], [k, *ranked][:licensed]:
            wanted = demand.copy()
            wanted[holders] = np.maximum(demand[holders] - width, 0) * rules.winners_share
            pool = rules.unlicensed_efficiency * (4 - len(holders)) * width
            pool += rules.licensed_efficiency * np.maximum(width - demand[holders], 0).sum()
            served.append(max_min_shares(wanted, pool)[k])
        gaps.append(everyone[k].price * lease * (served[0] - served[1]))
    return np.mean(gaps), np.std(gaps) / np.sqrt(epochs)


@pytest.mark.parametrize(("seed", "licensed"), [(0, 1), (1, 2), (2, 2), (3, 3)])
def test_forgone_pool_revenue_equals_sampled_epochs(seed, licensed):
    plan = solve(contested(seed, licensed, access="overlay", winners_share=seed != 2))
    forgone = [first for (first,) in plan.forgone.values()]
    assert len(forgone) == 3
    for k, amount in enumerate(forgone):
        mean, error = forgone_by_sampling(plan.truth, licensed, forgone, k)
        assert amount == pytest.approx(mean, abs=4 * error)


@pytest.mark.parametrize("integrator", ["sobol", "paper"])
def test_the_plan_gives_the_very_amounts_that_its_predictions_used(integrator):
    steady = {"operators.*.revenue_cv": 0}
    plan = solve(contested(1, integrator=integrator, max_samples=10_000).replace(steady))
    bids = plan.truth.licences(4)[:3, 0] - np.ravel(list(plan.forgone.values()))
    assert bids.min() > 0
    assert plan.predictions["auction_income"].value == pytest.approx(2 * bids.min(), rel=1e-10)


def test_the_integrators_agree_on_value_bidders():
    problem, everyone = problem_of(contested(2, max_samples=200_000)), np.ones(5, bool)
    exact = problem.outcome((4, 2), everyone)
    sampled = replace(problem, integrator="paper").outcome((4, 2), everyone)
    assert sampled.profits == pytest.approx(exact.profits, abs=0.01 * exact.revenues.max())


def test_a_custom_bidder_is_told_what_it_gives_up():
    class Truthful:
        def bid(self, auction):
            return auction.value

    # With a licence for each, and steady values that all bid, the amounts must be the same.
    scenario = contested(0, licensed=3).replace({"operators.*.revenue_cv": 0})
    custom = solve(scenario.replace({"operators.*.policy": Truthful})).forgone
    assert custom == solve(scenario).forgone
    assert np.min(list(custom.values())) > 0
