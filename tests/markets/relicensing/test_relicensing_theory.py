import pytest
from helpers import assert_agrees, finding, kinds, shared
from relicensing_markets import random_market, small

import bandmarket as bm
from bandmarket.markets.relicensing.findings import best_term

FREE = {"operators.*.investment": 0}
RESALE = {"resale": {"every": "1 year", "cost": 10}}
SET_ASIDE = {"regulator.set_aside": {"licences": 1, "operators": ["newcomer"]}}
REFERENCE = [
    ({}, 1, (9116, 5, 9, 24)),
    ({}, 5, (10243, 1633, 246, 904)),
    ({}, 10, (10362, 2894, 316, 1005)),
    ({}, 15, (10329, 3164, 307, 991)),
    ({}, 20, (10275, 3137, 286, 962)),
    ({}, 60, (9881, 2113, 170, 616)),
    (FREE, 15, (11006, 4700, 0, 1568)),
    (FREE, 1, (11504, 5472, 0, 1546)),
    (RESALE, 15, (10543, 3096, 470, 1196)),
    (RESALE, 60, (10562, 2113, 558, 1442)),
    ({"regulator.renewal": 0.8}, 15, (10003, 2427, 205, 729)),
    (SET_ASIDE, 15, (10403, 2844, 378, 1719)),
    ({"operators.newcomer.bidding_credit": 0.25}, 15, (10411, 3191, 360, 1310)),
    ({"operators.*.risk_aversion": 0.5}, 15, (10270, 2535, 285, 967)),
]
COLUMNS = ("npv", "auction_income", "investment", "profit.newcomer")


@pytest.mark.slow
@pytest.mark.parametrize(("changes", "years", "expected"), REFERENCE)
def test_it_gives_the_values_of_a_direct_monte_carlo(changes, years, expected):
    """Each within four standard errors, and the reference's own 6."""
    keys = {"regulator.policy.lease": years, "run.histories": 20, **changes}
    result = bm.run(bm.load(shared("scenarios/relicensing.toml"), keys))
    for name, value in zip(COLUMNS, expected, strict=True):
        sample = result.replications[name]
        assert sample.mean() == pytest.approx(value, abs=4 * sample.sem() + 6)
        if changes is FREE:
            assert result.metrics[name].analytic == pytest.approx(value, abs=6)


@pytest.mark.parametrize("rule", ["uniform", "vickrey", "pay-as-bid"])
@pytest.mark.parametrize("seed", range(6))
def test_theory_and_simulation_agree_with_no_investment(seed, rule):
    scenario = random_market(seed, rule).replace(run={"histories": 50, "replications": 16})
    assert_agrees(bm.run(scenario))


def test_with_no_friction_a_term_of_one_slot_is_the_first_best():
    scenario = small({**FREE, "regulator.policy": "optimal"})
    result = bm.run(scenario)
    assert result.solution == {"lease": 1, "close_leases": []}
    assert result.metrics["npv"].analytic == pytest.approx(result.metrics["first_best"].analytic)
    histories = result.replications
    assert histories["npv"].tolist() == pytest.approx(histories["first_best"].tolist())


def test_the_first_best_of_a_long_horizon_is_that_of_its_slots():
    problem = bm.solve(small({**FREE, "units.slot": "1 month"})).plan.problem
    assert problem.first_best == pytest.approx(problem.appraise(1).npv, rel=1e-6)


def test_with_no_theory_only_the_first_best_is_predicted():
    result = bm.solve(small())
    known = [name for name, each in result.metrics.items() if each.analytic is not None]
    assert known == ["first_best"]
    assert "no-prediction" in kinds(result)
    assert " run " in result.answer


def test_terms_that_theory_cannot_tell_apart_are_named():
    steady = {"operators.*.std": 0, "operators.*.growth": 0, "horizon": 4}
    same = {"operators.*.cost_of_capital": 0.05, "regulator.policy": "optimal"}
    result = bm.solve(small(FREE | steady | same))
    assert result.solution == {"lease": 4, "close_leases": [1, 2, 3]}


@pytest.mark.slow
def test_optimal_simulates_where_there_is_no_theory():
    scenario = small({"regulator.policy": "optimal", "run.histories": 40, "run.replications": 8})
    result = bm.solve(scenario)
    leaders = [result.solution["lease"], *result.solution["close_leases"]]
    assert all(4 <= each <= 30 for each in leaders)
    whats = [each.figures["what"] for each in result.findings if "what" in each.figures]
    assert whats == ["term", "term for twice the horizon"]


def test_optimal_warns_when_most_of_the_value_lies_beyond_the_horizon():
    optimal = {**FREE, "regulator.policy": "optimal"}
    short = bm.solve(small({**optimal, "horizon": 10}))
    assert finding(short, "beyond-horizon").figures["share"] > 0.7
    assert "beyond-horizon" not in kinds(bm.solve(small(optimal)))


def test_optimal_warns_when_a_longer_horizon_has_another_best_term():
    """A reserve that only a whole horizon's revenue can pay makes the longest term the best."""
    reserve = {"regulator.auction.reserve": 900, "regulator.policy": "optimal", "horizon": 30}
    result = bm.solve(small({**FREE, **reserve, "discount_rate": 0.05}))
    assert result.solution["lease"] == 30
    assert finding(result, "beyond-horizon").figures["best"] > 30


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({"channels": 10}, "licences-to-spare"),
        ({"regulator.auction.reserve": 900}, "licences-idle"),
        ({"operators.*.investment": 1e4}, "holdings-frozen"),
        ({"regulator.policy.lease": 99}, "term-beyond-horizon"),
        ({**FREE, "regulator.policy": "optimal", "regulator.max_lease": 1}, "longest-term-tried"),
    ],
)
def test_an_empty_or_fragile_answer_says_so(changes, kind):
    assert kind in kinds(bm.run(small(changes)), "warning")
    assert kind not in kinds(bm.run(small()))


@pytest.mark.parametrize(
    "slot, close, told",
    [
        ("1 year", [8, 5, 7], "5, 7 and 8 years."),
        ("1 month", [60, 24], "2 and 5 years."),
        ("1 month", [6, 12], "6 months and 1 year."),
        ("1 year", [1], "1 year."),
    ],
)
def test_close_terms_share_their_unit_where_they_can(slot, close, told):
    assert best_term(small({"units.slot": slot}), 120, close, exact=True).endswith(f"with {told}")


def test_a_trace_of_unsold_licences_is_set_against_all_those_on_offer():
    assert bm.solve(small()).plan.predictions["unsold"].scale == 6
