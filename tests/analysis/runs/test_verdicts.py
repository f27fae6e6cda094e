from collections import Counter

import numpy as np
import pandas as pd
import pytest
from helpers import finding
from scipy import stats

import bandmarket as bm
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.analysis.runs.replications import Replications
from bandmarket.analysis.runs.verdicts import compare
from bandmarket.markets.protocol import Prediction

AROUND_100 = 100 + np.linspace(-1, 1, 20)


def verdict(prediction, values, random=True):
    sample = Replications(pd.DataFrame({"x": values}, dtype=float), random)
    return compare({"x": prediction}, sample, 0.005)["x"].verdict


@pytest.mark.parametrize(
    ("prediction", "values", "random", "expected"),
    [
        (Prediction(100.1), AROUND_100, True, "agrees"),
        (Prediction(101.0), AROUND_100, True, "differs"),
        (Prediction(100.45), AROUND_100, True, "agrees"),  # significant, but within tolerance
        (Prediction(100.0), [60, 150, 100], True, "inconclusive"),
        (Prediction(100.0), [100], True, "inconclusive"),
        (Prediction(100.0), [np.nan, np.nan], True, "inconclusive"),
        (Prediction(100.0), [100], False, "agrees"),
        (Prediction(100.0), [101], False, "differs"),
        (Prediction(0.0), [0, 0], True, "agrees"),
        (Prediction(0.01), [0, 0, 0], True, "differs"),
        (Prediction(0.01, noise=0.1), [0, 0, 0], True, "inconclusive"),
        (Prediction(2.64), [4.03, 4.05], True, "differs"),
        (Prediction(2.64), [4.0, 4.08], True, "inconclusive"),
        (Prediction(100.0), [106.5, 107.5], True, "inconclusive"),  # it reaches past 10%
        (
            Prediction(100.0),
            [101.9, 101.7, 101.3],
            True,
            "inconclusive",
        ),  # over two half-widths off
        (Prediction(1.0, scale=100), AROUND_100 - 99, True, "agrees"),
        (Prediction(1.0), AROUND_100 - 99, True, "inconclusive"),
        (Prediction(1.0, identity="so"), [1, 1], True, "by-construction"),
        (Prediction(1.0, identity="so"), [0.5, 0.5], True, "differs"),
        (Prediction(None, "why"), AROUND_100, True, "no-prediction"),
    ],
)
def test_verdicts(prediction, values, random, expected):
    assert verdict(prediction, values, random) == expected


def test_the_interval_is_students():
    expected = stats.ttest_1samp(AROUND_100, 0).confidence_interval(0.95)
    assert estimate(AROUND_100)[1:] == pytest.approx(expected)


def test_false_alarms_are_one_percent_over_all_metrics_together():
    rng, names = np.random.default_rng(0), [f"m{k}" for k in range(12)]
    alarms = 0
    for _ in range(300):
        sample = Replications(pd.DataFrame(rng.normal(1, 0.1, (8, 12)), columns=names), True)
        metrics = compare(dict.fromkeys(names, Prediction(1.0)), sample, 0).values()
        alarms += any(metric.verdict == "differs" for metric in metrics)
    assert alarms <= stats.binom.ppf(0.999, 300, 0.01)  # uncorrected, there would be about 34


def test_a_wrong_prediction_differs():
    result = bm.run(bm.load("lease").replace(run={"epochs": 400}))
    wrong = bm.solve(bm.load("lease", {"operators.carrier.bid_accuracy": 0.9})).plan.predictions
    sample = Replications(result.replications, True)
    assert result.metrics["utilization"].verdict == "agrees"
    assert compare(wrong, sample, 0.005)["utilization"].verdict == "differs"


@pytest.mark.slow
def test_intervals_cover_the_true_value_95_times_in_100():
    operators = [{"name": "o", "count": 3, "mean": 1, "std": 0.5, "time_constant": 8}]
    scenario = bm.build(
        "lease",
        channels=1,
        operators=operators,
        regulator={"policy": {"name": "fixed", "lease": 10}},
        run={"epochs": 20, "replications": 4},
    )
    metrics = [bm.run(scenario, seed=seed).metrics["utilization"] for seed in range(400)]
    covered = sum(each.low <= each.analytic <= each.high for each in metrics)
    low, high = stats.binom.interval(0.999, 400, 0.95)
    assert low <= covered <= high


def verdicts(true, std, count, trials=400):
    rng = np.random.default_rng(count)
    return Counter(verdict(Prediction(1.0), rng.normal(true, std, count)) for _ in range(trials))


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 3, 5, 20])
def test_the_rules_errors_are_rare_and_its_power_is_high(count):
    right, on_the_margin = verdicts(1, 0.004, count), verdicts(1.1, 0.05, count)
    assert right["differs"] <= stats.binom.ppf(0.999, 400, 0.01)
    assert right["agrees"] >= 0.9 * 400
    assert on_the_margin["agrees"] <= stats.binom.ppf(0.999, 400, 0.025)
    assert verdicts(1.5, 0.2, count)["agrees"] <= 1
    assert verdicts(1.5, 0.004, count)["differs"] >= 0.95 * 400


@pytest.mark.parametrize("true", [1, 1.3])
def test_the_replications_advised_do_settle_it(true):
    rng, settled = np.random.default_rng(0), []
    while len(settled) < 100:
        sample = Replications(pd.DataFrame({"x": rng.normal(true, 0.3, 6)}), True)
        if needed := compare({"x": Prediction(1.0)}, sample, 0.005)["x"].replications_needed:
            settled.append(verdict(Prediction(1.0), rng.normal(true, 0.3, needed)))
    assert settled.count("agrees" if true == 1 else "differs") >= 85


def test_a_doubled_demand_does_not_agree_on_two_replications():
    result = bm.run(bm.load("lease", {"world.shock": 1, "run.replications": 2, "run.epochs": 20}))
    assert result.metrics["utilization"].verdict == "inconclusive"
    assert result.to_dict()["replications_needed"]["utilization"] > 2
    needed = finding(result, "inconclusive").figures["replications_needed"]
    assert result.to_dict()["replications_needed"]["utilization"] in needed
