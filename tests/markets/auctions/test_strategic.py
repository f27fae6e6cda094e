"""Bidders that scale their bids: what one could gain, and where best replies lead."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from helpers import assert_agrees, finding, kinds
from hypothesis import example, given, settings
from hypothesis import strategies as st

import bandmarket as bm
from bandmarket.analysis.runs.replications import replicate
from bandmarket.markets.auctions.deviations import deviations
from bandmarket.markets.registry import market_named
from bandmarket.policies.best_replies import best_reply, with_factors
from bandmarket.policies.bid_factors import GRID, UNSCALED, Factors
from bandmarket.policies.climbing import climb

SEVEN_AND_THREE = {"regulator.policy": {"name": "fixed", "channels": 7, "licensed": 3}}
STRATEGIC = {"operators.*.policy": "strategic"}


def licences(rule="uniform", policy="value"):
    """Seven channels among five operators, who may each win four."""
    carrier = {"name": "carrier", "count": 5, "mean": 1.0, "std": 0.5, "time_constant": 100}
    carrier |= {"bid_accuracy": 0.8, "max_licences": 4, "licence_decay": 0.7, "policy": policy}
    regulator = {"policy": {"name": "fixed", "lease": 400}, "auction": rule}
    return bm.build("lease", channels=7, regulator=regulator, operators=[carrier])


def random_lease(seed, rule, policy="value"):
    rng = np.random.default_rng(seed)
    operators = [
        {
            "name": f"firm{k}",
            "mean": rng.uniform(0.7, 1.3),
            "std": rng.uniform(0.2, 1.0),
            "time_constant": rng.uniform(10, 100),
            "bid_accuracy": rng.uniform(0.3, 1),
            "max_licences": int(rng.integers(1, 4)),
            "licence_decay": rng.uniform(0.5, 1),
            "policy": policy,
        }
        for k in range(rng.integers(2, 5))
    ]
    auction = {"name": rule}
    if rng.random() < 0.3:
        auction["reserve"] = rng.uniform(0, 40)
    regulator = {"policy": {"name": "fixed", "lease": 50}, "auction": auction}
    channels = int(rng.integers(1, 5))
    return bm.build("lease", channels=channels, regulator=regulator, operators=operators)


def profit_on_grid(game, profile, k):
    laters = GRID if game.most(k) > 1 else [1.0]
    grid = (Factors(*each) for each in product(GRID, laters))
    return [game.merit(k, with_factors(profile, k, each)) for each in grid]


def test_a_value_bidder_gains_by_shading_its_later_bids():
    agent = bm.incentives(licences(), workers=0).agents["carrier-3"]
    assert agent["profit"] == pytest.approx(156.1, abs=0.2)
    assert agent["gain"]["mean"] == pytest.approx(2.7, abs=0.1)
    game = bm.solve(licences()).plan.bidding_game()
    assert best_reply(game, (UNSCALED,) * 5, 2) == (1.0, 0.9)


def test_under_vickrey_it_gains_nothing():
    agent = bm.incentives(licences("vickrey"), workers=0).agents["carrier-1"]
    assert agent["profit"] == pytest.approx(171.0, abs=0.2)
    assert agent["gain"] == {"mean": 0, "low": 0, "high": 0}


def test_best_replies_lower_the_income():
    result = bm.run(licences(policy="strategic").replace(run={"epochs": 200, "replications": 8}))
    assert [result.solution[f"bid_factors.carrier-{k}"] for k in range(1, 6)] == [[1.0, 0.9]] * 5
    assert result.solution["deviation_gain"] == 0
    assert result.metrics["auction_income"].analytic == pytest.approx(1750, rel=0.005)
    assert result.metrics["profit.carrier-1"].analytic == pytest.approx(189, rel=0.005)
    assert "bidders-content" in kinds(result)
    assert_agrees(result)


@pytest.mark.slow
@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_no_value_bidder_gains_by_scaling_under_vickrey(seed):
    plan = bm.solve(random_lease(seed, "vickrey")).plan
    game = plan.bidding_game()
    profile = (UNSCALED,) * len(plan.entrants)
    assert max(profit_on_grid(game, profile, 0)) <= game.merit(0, profile) + 1e-6 * game.stake(0)
    for name in plan.entrants:
        gainful = [
            each.label for each in deviations(plan.scenario, plan, name) if (each.gain or 0) > 0
        ]
        assert set(gainful) <= {"bid its outlook"}  # which knows something that a forecast does not


@pytest.mark.slow
@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from(["uniform", "pay-as-bid"]))
@example(462554, "uniform")  # where a low first bid caps the later one, and so hides the best
def test_the_search_finds_what_the_whole_grid_does(seed, rule):
    plan = bm.solve(random_lease(seed, rule)).plan
    game = plan.bidding_game()
    profile = (UNSCALED,) * len(plan.entrants)
    found = game.merit(0, with_factors(profile, 0, best_reply(game, profile, 0)))
    assert found == pytest.approx(max(profit_on_grid(game, profile, 0)), abs=1e-5 * game.stake(0))


def test_a_climb_leaves_a_low_hill_for_a_higher_one():
    def two_hills(x):
        return max(1 - 10 * abs(x - 1), 2 - 10 * abs(x - 0.25))

    assert climb(two_hills, [GRID], [1.0]) == (0.25,)
    assert climb(two_hills, [GRID], [1.0], scan=False) == (1.0,)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["uniform", "vickrey", "pay-as-bid"])
def test_uneven_strategic_bidders_agree_with_theory_and_leave_the_gain_reported(rule):
    scenario = random_lease(5, rule, "strategic").replace(run={"epochs": 500, "replications": 8})
    result = bm.run(scenario)
    assert_agrees(result)
    game = result.plan.bidding_game()
    profile = tuple(Factors(*result.solution[f"bid_factors.{n}"]) for n in result.entrants)
    gains = [
        max(profit_on_grid(game, profile, k)) - game.merit(k, profile) for k in range(len(profile))
    ]
    assert result.solution["deviation_gain"] == pytest.approx(max(gains), abs=1e-3)


def test_the_regulator_and_entry_plan_for_a_value_bidder():
    pay_as_bid = bm.load("lease", {"regulator.auction": "pay-as-bid"})
    value = bm.solve(pay_as_bid.replace({"operators.*.policy": "value"}))
    strategic = bm.solve(pay_as_bid.replace(STRATEGIC))
    assert strategic.solution["lease"] == value.solution["lease"]
    assert strategic.entrants == value.entrants
    shading = bm.solve(pay_as_bid.replace({"operators.*.policy": "equilibrium"}))
    income = shading.metrics["auction_income"].analytic
    assert strategic.metrics["auction_income"].analytic == pytest.approx(income, rel=0.05)


def test_a_strategic_bidder_among_equilibrium_ones_is_refused_by_key():
    changes = {"regulator.auction": "pay-as-bid", "operators.*.policy": "equilibrium"}
    mixed = bm.load("lease", changes | {"operators.carrier-2.policy": "strategic"})
    with pytest.raises(bm.ScenarioError, match=r"operators\.carrier-2\.policy"):
        bm.solve(mixed)


def test_solve_warns_of_a_large_gain_and_notes_a_small_one():
    result = bm.solve(bm.load("tiered", SEVEN_AND_THREE))
    assert finding(result, "bidder-gains").level == "warning"
    result = bm.solve(licences())
    assert "unshaded-bids" not in kinds(result)
    note = finding(result, "bidder-gains-little")
    assert (note.level, 400 * note.figures["gain"]) == ("note", pytest.approx(2.7, abs=0.1))


@pytest.mark.slow
def test_a_small_gain_warns_in_a_comparison_only_where_the_rule_rewards_shading():
    def levels(scenario, vary):
        found = bm.compare(scenario, vary, metric="auction_income", workers=0).findings
        return {each.level for each in found if each.kind == "bidder-gains-little"}

    assert levels("lease", {"channels": [2, 3]}) == {"note"}
    assert levels(licences(), {"regulator.auction": ["uniform", "vickrey"]}) == {"warning"}


def test_a_market_too_large_for_a_quick_look_keeps_the_bare_statement():
    assert "unshaded-bids" in kinds(bm.solve(licences().replace({"operators.carrier.count": 60})))


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["uniform", "pay-as-bid"])
def test_strategic_bidders_agree_with_theory_in_a_tiered_market(rule):
    changes = {"regulator.auction": rule, "operators.carrier.max_licences": 3}
    changes |= {"operators.carrier-1.mean": 1.4, "run.epochs": 400, "run.replications": 8}
    result = bm.run(bm.load("tiered", SEVEN_AND_THREE | STRATEGIC | changes))
    assert result.solution["bid_factors.carrier-1"] != [1, 1]
    assert "bid_factors.wisp-1" not in result.solution
    assert "bidder-gains" not in kinds(result)
    assert_agrees(result)


@pytest.mark.parametrize("policy", ["forecast", "value"])
@pytest.mark.parametrize("factors", [Factors(0.6, 0.3), Factors(0.8, 1.2), Factors(1.1, 0.0)])
def test_theory_values_scaled_bids_in_a_tiered_market_as_simulation_does(policy, factors):
    changes = {"operators.carrier.max_licences": 3, "operators.carrier.policy": policy}
    scenario = bm.load("tiered", SEVEN_AND_THREE | changes | {"run.epochs": 300})
    market = market_named("tiered")
    plan = market.solve(scenario)
    game = plan.bidding_game()
    expected = game.account(0, (factors, *[UNSCALED] * 7), precise=True).profits.mean()
    sample = replicate(market, scenario, replace(plan, bid_factors={"carrier-1": factors}))
    mean, low, high = sample.estimate("profit.carrier-1")
    assert abs(mean - expected) < high - low
    assert high - low < 0.03 * expected
