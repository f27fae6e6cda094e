"""The first sentence compares like with like, and says when it is empty, tied or fragile."""

import re

import numpy as np
import pytest
from helpers import brief, finding

import bandmarket as bm
from bandmarket.scenarios.words import how_often
from bandmarket.simulator.recorder import Transcript

RADAR = {"market": "band", "incumbent": {"share": 0.4, "on_off": {"mean_on": 6, "mean_off": 36}}}


def cut(channels, licensed):
    return {"regulator.policy": {"name": "fixed", "channels": channels, "licensed": licensed}}


def lease(slots):
    return {"regulator.policy": {"name": "fixed", "lease": slots}}


def solved(name, changes=None):
    return bm.solve(bm.load(name, changes))


def slots_in(pattern, text):
    return int(re.search(pattern + r" ([\d,]+) slots", text)[1].replace(",", ""))


@pytest.mark.parametrize(
    "changes",
    [
        lease(100),
        {"regulator.max_lease": 50},
        lease(100) | {"operators.carrier.estimate.mean": 1.1},
        lease(5000) | {"operators.carrier.max_lease": 900},
    ],
)
def test_an_empty_lease_market_names_the_shortest_lease_that_works(changes):
    shortest = slots_in("attracts anyone is", solved("lease", changes).decision)
    entrants = [
        solved("lease", changes | lease(shortest + step)).solution["entrants"] for step in (-1, 0)
    ]
    assert [bool(each) for each in entrants] == [False, True]


def test_an_empty_tiered_market_names_the_shortest_lease_or_says_that_none_would_do():
    changes = {"operators.*.min_revenue": 400, "regulator.max_channels": 4}
    told = solved("tiered", changes).decision
    assert told.startswith("No operator enters under any band plan")
    shortest = slots_in("attracts anyone is", told)
    assert solved("tiered", changes | {"lease": shortest}).solution["entrants"]
    assert not solved("tiered", changes | {"lease": shortest - 1}).solution["entrants"]
    hopeless = solved("tiered", {"operators.*.min_revenue_share": 5} | cut(4, 2))
    assert "No longer lease would attract anyone" in hopeless.decision
    assert "lower min_revenue_share" in hopeless.notes[0]


def test_a_lease_on_a_cliff_is_told_with_one_that_has_a_margin():
    result = solved("lease")
    assert "with 1% less demand, no operator would enter" in result.decision
    safer = lease(finding(result, "lease-cliff").figures["safer_lease"])
    assert "cliff" not in solved("lease", safer).decision
    assert len(solved("lease", safer | {"operators.carrier.mean": 0.95}).solution["entrants"]) == 10


def test_a_cut_on_a_cliff_is_told():
    revenue = solved("tiered", cut(6, 0)).metrics["revenue.wisp-1"].analytic
    on_edge = solved("tiered", cut(6, 0) | {"operators.*.min_revenue_share": revenue / 52.1})
    assert "cliff: with 1% more demand, no operator would enter" in on_edge.decision


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("lease", {"channels": 10}, "No one ever loses an auction"),
        ("lease", {"channels": 10}, "Several leases tie"),
        ("tiered", cut(6, 4), "No one ever loses an auction"),
        ("tiered", {"capacity": 6.4e6}, "Capacity dwarfs demand"),
        ("tiered", {"capacity": 6.4e6}, "band plans tie"),
        (
            "band",
            {"capacity": 1e8, "prices": None, "regulator.widths": None},
            "Capacity dwarfs demand",
        ),
        ("tiered", {"capacity": 0.01}, "Demand dwarfs capacity"),
        ("lease", {"operators.carrier.bid_accuracy": 0.3}, "Every bidder loses money"),
    ],
)
def test_a_hollow_answer_says_so_and_is_not_called_best_if_tied(name, changes, words):
    decision = solved(name, changes).decision
    assert words in decision
    assert not ("tie" in words and "best" in decision)


@pytest.mark.parametrize(
    ("name", "changes"),
    [("lease", lease(500)), ("tiered", cut(6, 3) | {"operators.carrier.policy": "value"})],
)
def test_a_sound_answer_is_one_sentence(name, changes):
    assert ". " not in solved(name, changes).decision


def test_a_loss_that_only_simulation_shows_is_told():
    reckless = {"operators.carrier-1.policy": lambda auction: 100 * auction.forecast}
    result = bm.run(bm.load("lease", reckless | {"run.epochs": 20}))
    assert "One bidder loses money" in result.decision
    assert f"utilization is {result.metrics['utilization'].simulated:.3f}" in result.decision


def test_theorys_figure_is_not_quoted_alone_for_a_world_that_departs_from_it():
    result = bm.run(brief("lease").replace({"world.shock": 1}))
    told = finding(result, "simulation-departs")
    assert told.figures["simulated"] == result.metrics["utilization"].simulated
    assert told.text in result.decision


def test_one_who_stays_out_is_told_why():
    result = solved("lease", {"operators.carrier-1.policy": "value"})
    why = finding(result, "operator-stays-out").figures
    assert (why["name"], why["short_of"]) == ("carrier-1", "revenue")
    assert why["expects"] < why["needs"] == pytest.approx(100 / result.solution["lease"])


def test_what_trading_adds_is_against_the_same_band_and_demand():
    scenario = bm.load("band", cut(4, 3) | {"run.epochs": 6})
    trading, without = bm.run(scenario), bm.run(scenario.replace(prices=None, sellers=None))
    gains = trading.replications - without.replications
    told = trading.solution["trading_gain"]
    assert told["mean"] == pytest.approx(gains.utilization.mean())
    assert told["high"] - told["mean"] == pytest.approx(2.262 * gains.utilization.sem(), rel=1e-3)
    assert f"adds {told['mean']:.2f} MHz (95% interval" in trading.decision
    assert "69.68" not in trading.decision + solved("band").decision
    carriers = gains.filter(like="profit.carrier").mean().mean()
    assert re.search(rf"Gain: [^:]*carrier \(each of 3\) {carriers:.1f}", trading.notes[0])


@pytest.mark.slow
@pytest.mark.parametrize("world", [RADAR | {"world.cycle": 0.1}, {"world.shock": -0.5}])
def test_a_reference_plan_meets_the_same_world(world):
    scenario = bm.load("cbrs", world | cut(8, 5) | {"run.epochs": 4, "run.replications": 4})
    scenario = scenario.replace({"regulator.widths": [30]})  # for the report's searches
    result, real = bm.run(scenario), bm.run(scenario.replace(cut(15, 7)))
    for metric in ("utilization", "auction_income", "profit.national-1", "profit.private-4"):
        assert result.solution["reference"][metric] == pytest.approx(real.metrics[metric].simulated)
    assert f"{real.metrics['utilization'].simulated:.4g}" in result.answer
    assert "Profit of national (each of 3)" in set(result.tables["reference"].Measure)


@pytest.mark.parametrize("world", [{}, RADAR])
def test_theory_sets_the_reference_plan_beside_the_choice_on_money_too(world):
    result, real = solved("cbrs", world | cut(8, 5)), solved("cbrs", world | cut(15, 7))
    assert result.solution["reference"]["utilization"] == real.metrics["utilization"].analytic
    told = {row.label: row.reference for row in result.plan.reference.by_theory()}
    assert told["Auction income"] == real.metrics["auction_income"].analytic
    assert told["Profit of regional (each of 5)"] == real.metrics["profit.regional-1"].analytic
    assert "auction income is" in " ".join(result.notes)


@pytest.mark.slow
def test_the_incumbent_of_a_stress_takes_the_same_share_of_every_cut():
    def share(channels, rounding):
        radar = {"share": 0.5, "rounding": rounding, "on_off": {"mean_on": 1, "mean_off": 1}}
        changes = cut(channels, 3) | {"market": "band", "incumbent": radar, "run.epochs": 200}
        model = bm.model(bm.load("tiered", changes))
        model.run_model()
        found = model.measure()
        return found["preempted_capacity"] / found["on_share.incumbent"] / 6.4

    assert share(7, "up") == pytest.approx(4 / 7)
    assert [share(6, "random"), share(7, "random")] == pytest.approx([0.5, 0.5], abs=0.006)
    cuts = [cut(channels, 4)["regulator.policy"] for channels in (6, 7)]
    result = bm.stress(
        "tiered", stresses=["incumbent"], compare={"regulator.policy": cuts}, workers=1
    )
    assert result.results.query("level == 0.75").regret_share.max() < 0.02


def test_cuts_that_an_incumbent_treats_unequally_are_flagged():
    found = finding(solved("cbrs", RADAR | cut(8, 5)), "unequal-losses")
    assert found.figures == {"shares": [0.4, 0.5], "channels": [15, 8]}


LONG_STAY = {"sellers": [{"name": "s", "stock": 5, "stages": 5200}], "run.epochs": 10} | cut(4, 3)


def test_a_lease_is_paid_only_for_the_slots_that_have_passed():
    log = Transcript()
    scenario = bm.load("band", LONG_STAY | {"secondaries.wisp.max_price": 1})
    model = bm.model(scenario, observers=[log])
    for slot in (30, 520):
        model.run_until(slot)
        leases = [each for each in log.events if each.kind == "lease"]
        rent = sum(each.quantity * each.price * (slot - each.slot) for each in leases)
        assert model.agent("s").revenue == pytest.approx(rent)
        assert 0 < model.measure()["revenue.s"] <= 5 * 52


@pytest.mark.parametrize("limits", [(0.8, 0.8), (0.3, 0.3), (0.9, 0.05)])
def test_offers_find_a_buyer_at_a_price_that_it_will_pay(limits):
    changes = {f"secondaries.wisp-{k}.max_price": most for k, most in enumerate(limits, 1)}
    changes |= {"sellers.s.stages": 520, "secondaries.*.demand.low": 18}
    model = bm.model(bm.load("band", LONG_STAY | changes), observers=[log := Transcript()])
    model.run_model()
    leases = [each for each in log.events if each.kind == "lease"]
    assert sum(each.quantity for each in leases) == pytest.approx(5)
    assert np.all([each.price <= limits[int(each.other[-1]) - 1] for each in leases])
    assert model.measure()["leased_service"] > 4.5


@pytest.mark.parametrize("foreseen", [False, True])
def test_an_incumbent_that_leaves_nothing_is_named_as_the_cause(foreseen):
    changes = cut(4, 3) | {"market": "band", "incumbent": {"foreseen": foreseen}}
    result = solved("tiered", changes | {"operators.carrier.policy": "value"})
    assert "The incumbent has every channel all the time." in result.decision
    advice = " ".join(result.notes)
    assert "winner's curse" not in advice
    assert "Add capacity" not in advice


def test_losses_to_an_unforeseen_incumbent_are_not_blamed_on_forecasts():
    radar = {"market": "band", "incumbent": {"on_off": {"mean_on": 90, "mean_off": 10}}}
    needs = {"operators.carrier.policy": "value", "operators.*.min_revenue_share": 0}
    result = solved("tiered", cut(4, 1) | radar | needs | {"unlicensed_efficiency": 0.1})
    assert "money" in result.decision
    assert "try incumbent.foreseen = true" in result.notes[0]
    assert "winner's curse" not in result.notes[0]


def test_a_reserve_that_no_bid_reaches_is_not_told_as_a_lack_of_entrants():
    changes = {"regulator.auction.reserve": 1e9, "operators.carrier.min_revenue": 0}
    decision = solved("lease", changes | {"regulator.max_lease": 50}).decision
    assert "and sell a licence" in decision
    assert decision.endswith("Operators would enter, but no bid would reach the reserve.")


def test_a_bands_tie_is_in_its_first_sentence():
    result = solved("band", {"regulator.auction.reserve": 1e6, "regulator.max_channels": 3})
    assert f"(one of {len(result.solution['ties']) + 1} plans that tie" in result.decision


QUICK = {"simulate": False, "workers": 0}


def test_an_empty_market_does_not_win_unremarked_where_less_is_better():
    market, vary = bm.load("tiered", cut(6, 3)), {"operators.*.min_revenue_share": [0, 5]}
    compared = bm.compare(market, vary, metric="unmet_demand", **QUICK)
    assert "but only by leaving the market empty" in compared.answer
    empty = finding(compared, "empty-option")
    assert (empty.level, empty.options) == ("warning", [compared.best])
    swept = bm.sweep(market, vary, metric="unmet_demand", **QUICK).headline()[0]
    assert "(all operators) 5: Unmet demand leaves out" in swept
    vary = {"regulator.auction.reserve": [0, 1e6]}
    swept = bm.sweep(bm.load("lease-term", lease(120)), vary, metric="hhi", **QUICK).headline()[0]
    assert "No licence is sold" in swept


@pytest.mark.parametrize("metric", ["auction_income", "utilization"])
def test_a_rule_is_not_crowned_on_income_from_bids_that_no_one_would_make(metric):
    market, rules = bm.load("lease", lease(400)), {"regulator.auction": ["uniform", "pay-as-bid"]}
    run = {"replications": 2, "epochs": 2}
    doubted = finding(bm.compare(market, rules, metric=metric, **QUICK), "bidder-gains")
    assert (doubted.level, doubted.options) == ("warning", ["pay-as-bid"])  # a tie cites income too
    answers = [
        bm.sweep(market, rules, metric=metric, **QUICK).headline()[0],
        bm.stress(
            market, compare=rules, metric=metric, stresses=["demand-shock"], run=run, workers=1
        ).decision,
    ]
    doubt = r"pay-as-bid'?(, as written)?: These bids are not an equilibrium"
    assert {bool(re.search(doubt, each)) for each in answers} == {metric == "auction_income"}


def test_rounding_is_not_told_as_a_change_in_the_total():
    market = bm.load("lease-term", lease(94) | {"regulator.auction.reserve": 110})
    compared = bm.compare(market, {"regulator.auction": ["uniform", "vickrey"]}, **QUICK)
    assert list(compared.parties.query("party == 'Total'")["gain"]) == [0, 0]
    assert compared.further_tables()[0].rows[-1][-1] == "0"


def test_a_sweep_says_when_theory_leaves_points_without_a_value():
    market = bm.load("sellers-on-off", {"sellers.south.policy": "monopoly"})
    for policies, words in [
        (
            ["even", "equilibrium"],
            "Only 1 of the 2 points has a value from theory.",
        ),
        (
            ["even", "monopoly", "nash"],
            "Only 2 of the 3 points have a value from theory.",
        ),
    ]:
        swept = bm.sweep(
            market, {"sellers.north.policy": policies}, metric="revenue.north", **QUICK
        )
        assert words in swept.headline()[0]


def test_a_stress_says_when_its_winner_wins_only_by_not_collapsing():
    found = bm.stress("sellers", compare={"sellers.south.policy": ["even", "nash"]}, workers=1)
    regrets = found.ranking.set_index("policy").mean_regret_share
    assert regrets["nash"] < regrets["even"]
    assert "'even' holds up best" in found.decision
    assert "That is by fewest collapses: 'nash' has less regret" in found.decision


def test_a_lack_of_contest_is_put_down_to_its_cause():
    assert "needs a second bidder" in solved("lease-term", lease(36)).notes[0]
    reserved = {"channels": 10, "regulator.auction.reserve": 400}
    result = solved("lease", lease(400) | reserved | {"operators.carrier.min_revenue": 0})
    assert "Bids lose only to the reserve, and 5 of 10 licences sell." in result.decision


@pytest.mark.parametrize(
    ("share", "told"), [(0, "0%"), (0.005, "<1%"), (0.996, ">99%"), (1, "100%")]
)
def test_a_rare_outcome_is_not_rounded_to_never(share, told):
    assert how_often(share) == told


def test_a_sweep_says_why_its_metric_is_zero_everywhere():
    roomy, vary = bm.load("lease", lease(400) | {"channels": 10}), {"operators.carrier.std": [0.4]}
    swept = bm.sweep(roomy, vary, metric="auction_income", **QUICK)
    assert "No one ever loses an auction" in swept.headline()[0]


def test_a_band_that_no_operator_enters_says_whose_demand_it_serves():
    changes = cut(1, 0) | {"operators.*.min_revenue_share": 9, "run.epochs": 1}
    decision = bm.run(bm.load("band", changes | {"run.replications": 2})).decision
    assert re.search(r"no operator enters and .*, all of it the secondary providers'", decision)
