"""What every market can do, on this one."""

import copy

import numpy as np
import pandas as pd
import pytest
from relicensing_markets import small

import bandmarket as bm
from bandmarket.markets.relicensing.incentives import OWN_BOOKS
from bandmarket.scenarios.catalog import SAMPLE_TRAFFIC

STRATEGIC = {"operators.*.policy": "strategic"}


def test_the_noise_of_a_simulation_is_not_shown_as_a_range_of_outcomes():
    terms = {"regulator.policy.lease": "1y,10y"}
    plain = bm.compare(small(), terms, workers=0)
    drawn = bm.compare(small(), terms, draw={"operators.*.mean": "+-20%"}, samples=4, workers=0)
    assert "5th to 95th" not in plain.tables["scorecard"]
    assert "5th to 95th" in drawn.tables["scorecard"]


def test_a_comparison_ranks_on_npv():
    terms = {"regulator.policy.lease": "1y,10y"}
    found = bm.compare(small(), terms, draw={"operators.*.mean": "+-20%"}, samples=8, workers=0)
    summary = found.to_dict()
    assert summary["metric"] == "npv"
    assert "10" in found.best
    assert {"npv", "auction_income", "investment", "hhi"} <= set(found.scorecard.columns)
    assert "welfare" not in found.scorecard.columns  # which is npv again, by the year


def test_a_sweep_takes_rates():
    rates = {"discount_rate": "2% per year:6% per year:3"}
    results = bm.sweep(small(), rates, workers=0).results
    high, middle, low = results[results["metric"] == "npv"]["simulated"]
    assert high > middle > low


def test_a_stress_test_ranks_terms():
    found = bm.stress(small(), stresses=["slower-growth"], run={"replications": 3}, workers=1)
    assert found.to_dict()["metric"] == "npv"


def test_weeks_of_traffic_give_a_scenario_in_years_with_only_the_sizes_fitted():
    fit = bm.calibrate(SAMPLE_TRAFFIC, "relicensing")
    assert [each.kind for each in fit.findings] == ["short-record"]
    assert fit.scenario.horizon == 60
    means = [each.mean for each in fit.scenario.operators]
    assert means == pytest.approx(list(fit.series["mean"] * 24 * 365.25), rel=1e-5)


@pytest.mark.parametrize("step, a_year", [("MS", 12), ("QS", 4), ("YS", 1)])
def test_years_of_traffic_keep_their_slots_and_their_swings(step, a_year):
    times = pd.date_range("2000-01-01", periods=25 * a_year, freq=step, name="time")
    readings = np.random.default_rng(0).normal(100, 20, (len(times), 2))
    fit = bm.calibrate(pd.DataFrame(readings, times, ["north", "south"]), "relicensing")
    north = fit.scenario.operators[0]
    assert fit.scenario.horizon == 60 * a_year
    assert north.std == pytest.approx(readings[:, 0].std(ddof=1), rel=1e-5)
    assert north.investment == pytest.approx(2 * a_year * north.mean, rel=0.01)


def test_calibrate_writes_a_scenario_that_runs_on_its_traffic():
    fitted = bm.calibrate(SAMPLE_TRAFFIC, "relicensing", replay=True).scenario
    scenario = fitted.replace(
        {"regulator.policy": {"name": "fixed", "lease": 100}}, run={"histories": 2}
    )
    found = bm.run(scenario).metrics
    assert 0 < found["npv"].simulated <= found["first_best"].simulated


@pytest.mark.slow
def test_the_report_has_its_figures():
    names = [each.name for each in bm.run(small({"resale.every": 5})).exhibits]
    assert names == ["npv", "who-gains", "holdings", "investment", "payback"]
    assert [each.name for each in bm.solve(small()).exhibits] == ["payback"]


def test_a_learner_that_bids_its_values_earns_what_the_policy_does():
    set_aside = {"licences": 1, "operators": ["metro", "challenger"]}
    scenario = small({"regulator.set_aside": set_aside, "regulator.renewal": 0.3})
    env = bm.env(scenario, "metro")
    observation, _ = env.reset(seed=1)
    total = 0.0
    ended = False
    while not ended:
        bids = observation[3:] * env.action_space.high / 4
        observation, reward, ended, _, _ = env.step(np.maximum(bids, 0))
        total += reward
    expected = bm.run(scenario).replications["profit.metro"][0]
    assert total / scenario.run.histories == pytest.approx(expected, rel=1e-5)


def test_a_fork_ends_the_same_unless_a_policy_is_replaced():
    model = bm.model(small({"resale.every": 3, "regulator.renewal": 0.3}))
    model.run_until(70)
    same = copy.deepcopy(model)
    other = model.fork()
    other.agent("metro").policy = lambda auction: []
    for each in (model, same, other):
        each.run_model()
    assert same.measure() == model.measure()
    assert other.measure()["investment"] != model.measure()["investment"]


def test_strategic_bidders_bid_their_values_under_vickrey():
    solution = bm.solve(small(STRATEGIC)).solution
    assert solution["bid_factors.metro"] == [1, 1]
    assert solution["deviation_gain"] == 0


@pytest.mark.slow
def test_strategic_bidders_at_their_own_bids_pay_about_what_vickrey_charges():
    """Revenue equivalence holds only roughly among uneven bidders, who scale by two factors."""
    runs = {"run.replications": 10}
    vickrey = bm.run(small(runs)).metrics["auction_income"].simulated
    truthful = small({**runs, "regulator.auction": "pay-as-bid"})
    assert bm.run(truthful).metrics["auction_income"].simulated > 1.5 * vickrey
    shading = bm.run(truthful.replace(STRATEGIC))
    assert shading.metrics["auction_income"].simulated == pytest.approx(vickrey, rel=0.25)


@pytest.mark.slow
def test_incentives_find_a_gain_only_where_shading_pays():
    """Operators discount at over twice the treasury's rate, which is no reason to bid more."""
    plain = {"operators.*.investment": 0, "horizon": 30, "run.replications": 8}

    def least_gains(rule):
        found = bm.incentives(small({**plain, "regulator.auction": rule}), workers=0)
        return [each["gain"]["low"] for each in found.to_dict()["agents"].values()]

    assert max(least_gains("vickrey")) <= 0
    shading = least_gains("pay-as-bid")
    assert min(shading) > 0
    assert max(shading) > 100


def test_an_operators_own_books_change_the_discounting_but_no_ones_bids():
    scenario = small({"operators.metro.cost_of_capital": None})
    own, _ = OWN_BOOKS.of(scenario, bm.solve(scenario).plan, "challenger")
    assert own.discount_rate == pytest.approx(0.09)
    before, after = bm.model(scenario), bm.model(own)
    before.run_until(60)
    after.run_until(60)
    assert after.ledger.entries == before.ledger.entries
    assert after.regulator.profit < before.regulator.profit


def test_growing_traffic_starts_the_scenario_from_its_latest_level():
    times = pd.date_range("2016-01-01", periods=96, freq="MS", name="time")
    noise = np.random.default_rng(0).normal(1, 0.03, (96, 2))
    trends = np.column_stack([np.full(96, 100.0), 70 * 1.09 ** (np.arange(96) / 12)])
    fit = bm.calibrate(pd.DataFrame(trends * noise, times, ["flat", "rising"]), "relicensing")
    (found,) = [each for each in fit.findings if each.kind == "trend-not-carried-on"]
    assert found.figures["growth"] == pytest.approx({"rising": 0.09}, abs=0.005)
    operators = {each.name: each for each in fit.scenario.operators}
    assert operators["rising"].mean == pytest.approx(trends[-1, 1], rel=0.02)
    assert operators["rising"].std == pytest.approx(0.03 * trends[-1, 1], rel=0.25)
    assert operators["flat"].mean == pytest.approx(fit.series["mean"]["flat"], rel=1e-5)


@pytest.mark.parametrize(
    "key", ["discount_rate", "operators.metro.cost_of_capital", "operators.metro.growth"]
)
def test_a_yearly_rate_written_as_a_plain_number_is_pointed_out(key):
    def keys_warned_of(rate):
        result = bm.solve(small({"units.slot": "1 month", key: rate}))
        return [each.figures["key"] for each in result.findings if each.kind == "high-rate"]

    assert keys_warned_of(0.04) == [key]
    assert keys_warned_of("4% per year") == []


@pytest.mark.slow
def test_a_newcomer_who_is_sure_to_win_again_gains_by_building_at_a_loss_on_one_term():
    set_aside = {"licences": 1, "operators": ["challenger"]}
    changes = {"regulator.set_aside": set_aside, "regulator.policy.lease": "3 years"}
    steady = {"investment": 600, "std": 0, "max_licences": 1}
    changes |= {f"operators.challenger.{key}": value for key, value in steady.items()}
    challenger = bm.incentives(small(changes), workers=0).agents["challenger"]
    earned = sum(65 * (1.015 / 1.09) ** year for year in range(60))
    assert challenger["profit"] == 0
    assert challenger["deviation"] == "bid as if building were free"
    assert challenger["gain"]["mean"] == pytest.approx(earned - 600)


def test_a_sweep_records_the_metric_that_its_market_is_judged_by():
    swept = bm.sweep(small(), {"regulator.renewal": [0, 1]}, workers=0)
    assert swept.to_dict()["metric"] == "npv"
