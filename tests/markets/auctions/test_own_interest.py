"""Free entry, abstaining, reserve rates and channel widths, as a user meets them."""

import numpy as np
import pytest
from helpers import assert_agrees, finding, kinds, refusal, shared

import bandmarket as bm
from bandmarket.markets.auctions import entry as auction_entry
from bandmarket.policies.auctions import Book, Uniform
from bandmarket.policies.bidding import Forecast
from bandmarket.policies.free_entry import Entry

FREE = {"entry": "free"}
SHORT = {"run.epochs": 300, "run.replications": 10}


def lease(slots):
    return {"regulator.policy": {"name": "fixed", "lease": slots}}


def plan(channels, licensed):
    return {"regulator.policy": {"name": "fixed", "channels": channels, "licensed": licensed}}


def solved(source, changes):
    return bm.solve(bm.load(source, changes))


def utilization(result):
    return result.metrics["utilization"].analytic


@pytest.mark.parametrize(
    ("slots", "entrants", "wanted"), [(100, 2, 2.0), (200, 4, 2.4), (300, 7, 2.57), (379, 9, 2.605)]
)
def test_free_entry_fills_a_lease_that_the_papers_rule_leaves_empty(slots, entrants, wanted):
    result = solved("lease", FREE | lease(slots))
    assert len(result.solution["entrants"]) == entrants
    assert utilization(result) == pytest.approx(wanted, abs=5e-4)
    papers = solved("lease", lease(slots))
    assert utilization(papers) == 0
    assert finding(papers, "free-entry-would-fill").figures["entrants"] == entrants


def test_the_best_lease_is_no_longer_on_a_cliff():
    best = solved("lease", FREE)
    assert best.solution["lease"] == 380
    assert utilization(best) == pytest.approx(2.635, abs=5e-4)
    assert "lease-cliff" not in kinds(best)
    less = solved("lease", FREE | lease(380) | {"operators.carrier.mean": 0.99})
    assert utilization(less) == pytest.approx(2.585, abs=5e-4)
    outsider = finding(less, "operator-stays-out").figures
    assert 0.99 * outsider["needs"] < outsider["expects"] < outsider["needs"]


def test_the_hole_at_five_years_is_filled():
    result = solved(shared("scenarios/entry-hole.toml"), FREE | lease("5 years"))
    assert result.solution["entrants"] == ["alpha", "beta", "north"]
    assert utilization(result) == pytest.approx(23.06, abs=5e-3)


@pytest.mark.parametrize("rule", ["max-min", "free"])
def test_those_whom_the_reserve_keeps_out_deter_no_one(rule):
    alike = {"std": 0.3, "time_constant": 50, "policy": "value"}
    operators = [
        {"name": "strong", "mean": 1.2, "min_profit": 25, **alike},
        {"name": "weak", "count": 3, "mean": 1.0, "min_profit": 40, **alike},
    ]
    scenario = bm.build("lease", channels=1, entry=rule, operators=operators)
    result = bm.solve(scenario.replace(lease(100) | {"regulator.auction.reserve": 90}))
    assert result.solution["entrants"] == ["strong"]
    assert utilization(result) == pytest.approx(1.127, abs=5e-4)


def test_simulation_agrees_under_free_entry():
    assert_agrees(bm.run(bm.load("lease", FREE | lease(200) | SHORT)))
    needy = plan(4, 2) | {"operators.*.min_revenue_share": 0.9}
    result = bm.run(bm.load("tiered", FREE | needy | SHORT))
    assert 0 < len(result.solution["entrants"]) < 8
    assert_agrees(result)


def test_an_empty_band_points_to_free_entry_only_if_that_would_fill_it():
    needy = plan(1, 0) | {"operators.*.min_revenue_share": 0.9}
    assert "free-entry-would-fill" in kinds(solved("tiered", needy))
    hopeless = plan(1, 0) | {"operators.*.min_revenue_share": 2}
    assert "free-entry-would-fill" not in kinds(solved("tiered", hopeless))
    assert finding(solved("tiered", hopeless | FREE), "no-longer-lease-attracts").figures[
        "free_entry"
    ]


def test_a_lease_too_short_for_one_alone_is_not_blamed_on_rivals():
    result = solved("lease", FREE | lease(50))
    figures = finding(result, "another-lease-attracts").figures
    assert (figures["cause"], figures["shortest"]) == ("too-short", 100)


def test_others_take_the_place_of_one_whose_policy_keeps_it_out():
    class Shy(Forecast):
        def enters(self, prospect):
            return False

    result = solved("lease", FREE | lease(200) | {"operators.carrier-10.policy": Shy})
    assert len(result.solution["entrants"]) == 4
    assert "carrier-10" not in result.solution["entrants"]


@pytest.mark.parametrize(("name", "choice"), [("lease", lease(400)), ("tiered", plan(4, 2))])
def test_a_result_says_when_entry_found_no_equilibrium(name, choice, monkeypatch):
    def circling(game, decided):
        return Entry(game.affordable, np.array([False]))

    assert "no-entry-equilibrium" not in kinds(solved(name, FREE | choice))
    monkeypatch.setattr(auction_entry, "free_entry", circling)
    assert "no-entry-equilibrium" in kinds(solved(name, FREE | choice))


def test_the_entry_rules_can_be_compared():
    scenario = bm.load("lease", lease(300))
    found = bm.compare(scenario, {"entry": ["max-min", "free"]}, simulate=False, workers=0)
    assert sorted(found.options["mean"]) == pytest.approx([0, 2.57], abs=5e-4)


@pytest.mark.slow
def test_a_stress_test_enters_freely():
    scenario = bm.load("lease", FREE | {"run.epochs": 50, "run.replications": 4})
    policies = {"regulator.policy": [{"name": "fixed", "lease": slots} for slots in (100, 300)]}
    found = bm.stress(scenario, stresses=["correlated-demand"], compare=policies, workers=0).results
    unstressed = found[found.stress == "as written"]
    assert sorted(unstressed["mean"]) == pytest.approx([2.0, 2.57], abs=0.1)


def test_entrants_who_each_thought_itself_alone_are_said_to_fall_short():
    mistaken = lease(99) | {"operators.carrier.mean": 1.05, "operators.carrier.estimate.mean": 1.0}
    figures = finding(solved("lease", mistaken), "entrants-fall-short").figures
    assert (figures["short"], figures["entrants"], figures["of"]) == (10, 10, "revenue")
    assert "entrants-fall-short" not in kinds(solved("lease", mistaken | FREE))
    assert "entrants-fall-short" not in kinds(bm.run(bm.load("lease", SHORT)))


def test_a_shortfall_that_only_simulation_shows_is_said():
    class Timid:
        def bid(self, auction):
            return auction.forecast / 2

    result = bm.run(bm.load("lease", {"operators.carrier-1.policy": Timid, "run.epochs": 20}))
    assert finding(result, "entrants-fall-short").figures["name"] == "carrier-1"


@pytest.mark.slow
@pytest.mark.parametrize("integrator", ["sobol", "paper"])
def test_a_value_bidder_abstains_on_a_licence_worth_less_than_the_pool(integrator):
    keys = {"winners_share": False, "operators.carrier.policy": "value", "max_samples": 100_000}
    result = bm.run(bm.load("tiered", keys | plan(15, 4) | SHORT | {"integrator": integrator}))
    profit = result.metrics["profit.carrier-1"]
    assert profit.analytic == pytest.approx(37.5, abs=0.2)
    assert profit.simulated == pytest.approx(37.5, abs=0.2)
    assert result.metrics["auction_income"].analytic == 0  # since no bid can lose


@pytest.mark.parametrize(("channels", "most"), [(2, 1), (3, 1), (4, 2)])
def test_theory_follows_abstainers_among_bidders_who_never_abstain(channels, most):
    alike = {"mean": 0.3, "std": 1.0, "time_constant": 5, "bid_accuracy": 0.9, "max_licences": most}
    operators = [
        {"name": "wary", "count": 2, "policy": "value", **alike},
        {"name": "keen", **alike},
    ]
    scenario = bm.build("lease", channels=channels, operators=operators)
    result = bm.run(scenario.replace(lease(3) | {"run.epochs": 4000}))
    assert result.metrics["unsold"].analytic > 0.1
    assert_agrees(result)


def test_a_reserve_that_stretches_the_lease_is_said_and_a_rate_does_not_stretch_it():
    papers = {"entry": "max-min"}
    stretched = solved("lease-term", papers | {"regulator.auction.reserve": 200})
    assert finding(stretched, "reserve-stretches-lease").figures == {"lease": 165, "without": 73}
    by_rate = solved("lease-term", papers | {"regulator.auction.reserve_rate": "12 per year"})
    assert by_rate.solution["lease"] == 73
    assert "reserve-stretches-lease" not in kinds(by_rate)


@pytest.mark.parametrize(
    ("name", "choice", "size"), [("lease", lease(500), 500), ("tiered", plan(4, 3), 52 * 1.6)]
)
def test_a_reserve_rate_is_a_reserve_for_the_size_of_a_licence(name, choice, size):
    rate = 1.2 if name == "lease" else 0.6
    keys = choice | {"run.epochs": 50, "run.replications": 2}
    by_rate = bm.run(bm.load(name, keys | {"regulator.auction.reserve_rate": rate}))
    by_sum = bm.run(bm.load(name, keys | {"regulator.auction.reserve": rate * size}))
    assert by_rate.metrics["unsold"].simulated > 0.1
    for metric, wanted in by_sum.metrics.items():
        assert by_rate.metrics[metric].analytic == pytest.approx(wanted.analytic)
        assert by_rate.metrics[metric].simulated == pytest.approx(wanted.simulated)


def test_a_reserve_rate_outlasts_a_change_of_rule_and_is_never_ignored():
    scenario = bm.load("lease-term", {"regulator.auction.reserve_rate": 2})
    rule = scenario.replace({"regulator.auction": "uniform"}).regulator.auction.create()
    assert rule == Uniform(reserve_rate=2)
    with pytest.raises(bm.PolicyError, match="for_licence"):
        rule.clear(Book(0, 1, ["a"], [[1.0]], np.random.default_rng(0)))


@pytest.mark.parametrize("policy", ["optimal", "fixed-channels", "fixed-licensed", "most-entrants"])
def test_a_search_keeps_to_the_widths(policy):
    result = solved("tiered", {"regulator.widths": [0.64, 1.28, 3], "regulator.policy": policy})
    assert result.solution["channels"] in (5, 10)
    assert finding(result, "widths-not-tried").figures["widths"] == [3]
    assert "most-channels-searched" not in kinds(result)


def test_cbrs_recommends_a_width_that_equipment_supports():
    assert solved("cbrs", {}).solution["channels"] == 10  # of 15 MHz; the best of any width is 7.14


def test_a_search_says_when_max_channels_hides_a_width():
    result = solved("tiered", {"regulator.widths": [3.2, 0.8], "regulator.max_channels": 4})
    assert result.solution["channels"] == 2
    assert "most-channels-searched" in kinds(result)


@pytest.mark.parametrize(
    ("name", "changes", "key"),
    [
        ("lease", {"entry": "open"}, "entry"),
        ("band", {"entry": "max-min"}, "entry"),
        ("lease", {"regulator.widths": [5]}, "regulator.widths"),
        *(
            ("tiered", {"regulator.widths": bad}, "regulator.widths")
            for bad in ([], 5, "wide", [0], [-1.6], ["a"], [True], [5], [0.1], [1e-320])
        ),
        *(
            ("lease", {"regulator.auction.reserve_rate": bad}, "regulator.auction.reserve_rate")
            for bad in (-1, "dear", True, float("nan"))
        ),
        (
            "tiered",
            {"regulator.auction": {"reserve": 1, "reserve_rate": 1}},
            "regulator.auction.reserve_rate",
        ),
    ],
)
def test_a_bad_value_is_refused_by_its_key(name, changes, key):
    assert f": {key}" in refusal(name, changes)


def test_the_papers_methods_refuse_free_entry():
    with pytest.raises(bm.PolicyError, match="cannot take free entry"):
        solved("lease", FREE | {"regulator.policy.method": "closed-form"})
