import numpy as np
import pytest

import bandmarket as bm
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.uncertainty import possible_truths

UNSURE = {"uncertainty.operators.*.mean": "+-20%"}


def brute_force(scenario, choices, samples):
    """Utilization as [draw, choice], from a whole solve of each."""
    solve = market_named(scenario.market).solve
    plans = [
        [solve(truth.replace({"regulator.policy": {"name": "fixed", **each}})) for each in choices]
        for truth in possible_truths(scenario, samples)
    ]
    return np.array([[once_the_short_leave(each) for each in row] for row in plans])


def once_the_short_leave(plan):
    if plan.scenario.market != "lease":
        return plan.predictions["utilization"].value
    inside = plan.inside
    while inside.any():
        margins = plan.truth.revenues(plan.lease, inside) - plan.truth.column("min_revenue")
        lowest = np.where(inside, margins, np.inf).argmin()
        if margins[lowest] >= 0:
            break
        inside[lowest] = False
    return plan.truth.utilization(plan.lease, inside)


def robust(scenario, **options):
    return bm.solve(scenario.replace({"regulator.policy": {"name": "robust", **options}})).solution


@pytest.mark.parametrize("entry", ["max-min", "free"])
def test_the_robust_lease_is_that_of_a_brute_force_search(entry):
    operators = [
        {"name": name, "mean": mean, "std": 0.6, "time_constant": 6, "min_revenue": need}
        for name, mean, need in [("a", 1.0, 5), ("b", 1.2, 8), ("c", 0.9, 4)]
    ]
    operators[2]["max_lease"] = 19
    scenario = bm.build("lease", channels=1, operators=operators, regulator={"max_lease": 30})
    scenario = scenario.replace(UNSURE, entry=entry)
    table = brute_force(scenario, [{"lease": each} for each in range(1, 31)], 6)
    assert robust(scenario, samples=6)["lease"] == 1 + table.mean(axis=0).argmax()
    worst = 1 + np.quantile(table, 0.1, axis=0).argmax()
    assert robust(scenario, samples=6, quantile=0.1)["lease"] == worst


def test_robust_does_not_count_on_entrants_who_each_think_themselves_alone():
    scenario = bm.load("lease", {"uncertainty.operators.*.mean": "+-10%"})
    assert 400 <= robust(scenario, samples=12)["lease"] <= 650


def test_a_tie_on_the_quantile_is_broken_by_the_mean():
    operator = {"name": "a", "mean": 1.0, "std": 0.2, "time_constant": 6, "min_revenue": 20}
    scenario = bm.build("lease", channels=1, operators=[operator], regulator={"max_lease": 18})
    scenario = scenario.replace(UNSURE)
    table = brute_force(scenario, [{"lease": each} for each in range(1, 19)], 8)
    assert not table.min(axis=0).any()
    assert robust(scenario, samples=8, quantile=0)["lease"] == 1 + table.mean(axis=0).argmax()


def test_robust_keeps_to_the_widths_under_free_entry():
    keys = {"entry": "free", "regulator.widths": [3.2, 6.4], "operators.*.min_revenue_share": 0.8}
    scenario = bm.load("tiered", UNSURE | keys | {"operators.*.count": 2})
    cuts = [{"channels": m, "licensed": p} for m in (1, 2) for p in range(m + 1)]
    best = cuts[brute_force(scenario, cuts, 3).mean(axis=0).argmax()]
    found = robust(scenario, samples=3)
    assert {key: found[key] for key in best} == best


@pytest.mark.slow
def test_the_robust_cut_is_that_of_a_brute_force_search():
    fewer = {"regulator.max_channels": 3, "operators.wisp.count": 2}
    scenario = bm.load("tiered", UNSURE | fewer)
    cuts = [{"channels": m, "licensed": p} for m in (1, 2, 3) for p in range(m + 1)]
    best = cuts[brute_force(scenario, cuts, 8).mean(axis=0).argmax()]
    found = robust(scenario, samples=8)
    assert {key: found[key] for key in best} == best


@pytest.mark.slow
def test_robust_beats_optimal_on_fresh_draws():
    policies = {"regulator.policy": ["optimal", {"name": "robust", "samples": 40}]}
    scenario = bm.load("lease", {"uncertainty.operators.*.mean": "+-10%"})
    found = bm.compare(scenario, policies, samples=60, simulate=False, workers=0)
    assert found.options["gain_low"][1] > 0


def test_robust_needs_to_know_what_is_uncertain():
    with pytest.raises(bm.ScenarioError, match=r"add \[uncertainty\]"):
        robust(bm.load("lease"))


def test_a_dotted_key_is_the_same_with_or_without_quotes(tmp_path):
    path, written = tmp_path / "mine.toml", bm.load("lease").to_toml()
    for key in ('"operators.carrier.std"', "operators.carrier.std"):
        path.write_text(f'{written}\n[uncertainty]\n{key} = "±5%"\n', encoding="utf-8")
        assert bm.load(path).uncertainty == {"operators.carrier.std": "±5%"}
    with pytest.raises(bm.ScenarioError, match=r"uncertainty.*not a distribution"):
        bm.load(path, {"uncertainty.channels": "about 3"})
