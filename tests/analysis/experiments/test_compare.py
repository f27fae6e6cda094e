import json

import numpy as np
import pytest
from helpers import ROOT, finding, kinds

import bandmarket as bm
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.uncertainty import possible_truths

LEASE = "regulator.policy.lease"
MEANS = {"operators.*.mean": "+-10%"}
QUICK = {"simulate": False, "workers": 0}


@pytest.fixture(scope="module")
def three_leases():
    return bm.compare("lease", {LEASE: "380,475,760"}, draw=MEANS, samples=150, **QUICK)


def test_three_leases_under_uncertain_means_give_the_reference_table(three_leases):
    table = three_leases.options
    assert list(table["label"]) == ["380", "475", "760"]
    spreads = three_leases.sweep.results.query("metric == 'utilization'").groupby("option")
    errors = spreads["analytic"].sem().to_numpy()
    assert (np.abs(table["mean"] - [2.478, 2.549, 2.507]) < 3 * errors + 0.0005).all()
    shares = np.array([0.25, 0.64, 0.11])
    assert (np.abs(table["best_share"] - shares) < 3 * np.sqrt(shares * (1 - shares) / 150)).all()
    assert three_leases.best == "475"
    assert table["p95"][0] - table["p5"][0] > 5 * (table["gain_high"][1] - table["gain_low"][1])


def test_a_draw_is_the_truth_and_others_believe_the_file(three_leases):
    point = three_leases.sweep.points.query("option == '380'").iloc[7]
    drawn = {key: point[key] for key in point.index if key.startswith("operators.")}
    believed = {key.replace(".mean", ".estimate.mean"): 1.0 for key in drawn}
    fixed = {"regulator.policy": {"name": "fixed", "lease": 380}}
    alone = bm.solve(bm.load("lease", fixed | believed | drawn))
    rows = three_leases.sweep.results.query("option == '380' and sample == 7")
    assert len(set(drawn.values())) == 10
    assert rows["analytic"].iloc[0] == pytest.approx(alone.metrics["utilization"].analytic)


def test_the_parties_gains_add_up_to_the_total(three_leases):
    gains = three_leases.parties.query("option == '475'").set_index("party")["gain"]
    assert list(gains.index) == ["carrier (10 together)", "Regulator", "Total"]
    assert gains.iloc[:2].sum() == pytest.approx(gains["Total"])
    assert gains["Total"] == pytest.approx(three_leases.options["gain"][1])


def test_the_input_that_matters_is_named_and_the_idle_one_is_not():
    draw = {"operators.national.mean": "+-20%", "operators.newcomer.max_lease": "+-5%"}
    found = bm.compare("lease-term", {LEASE: "120,150"}, draw=draw, samples=60, **QUICK).inputs
    shares = found.set_index("key")["outcome"]
    assert shares["operators.national.mean"] > 0.9
    assert shares["operators.newcomer.max_lease"] == 0


def test_money_per_epoch_is_compared_per_slot():
    found = bm.compare("lease", {LEASE: "400,800"}, metric="auction_income", **QUICK)
    fixed = bm.solve(bm.load("lease", {"regulator.policy": {"name": "fixed", "lease": 800}}))
    assert found.options["mean"][1] == pytest.approx(fixed.metrics["auction_income"].analytic / 800)
    swept = bm.sweep(fixed.scenario, {LEASE: "400,800"}, metric="auction_income", **QUICK)
    income = swept.results.query("metric == 'auction_income'")["analytic"].to_numpy()
    assert list(found.options["mean"]) == pytest.approx(income / [400, 800])


def test_the_regulator_decides_once_on_the_written_figures():
    found = bm.compare("lease", {"channels": "2,3"}, draw=MEANS, samples=4, **QUICK)
    leases = found.sweep.points.groupby("option")["solution.lease"].unique()
    assert list(leases["2"]) == [bm.solve("lease").solution["lease"]]


def test_equal_options_are_tied_and_empty_ones_are_called_so():
    tied = bm.compare({"a": bm.load("lease"), "b": bm.load("lease")}, **QUICK)
    assert tied.best is None
    assert tied.practically_tied == ["a", "b"]
    empty = bm.compare("lease", {LEASE: "5,10"}, draw=MEANS, samples=3, **QUICK)
    assert empty.best is None
    assert "empty under every option" in empty.decision


@pytest.mark.parametrize(
    ("name", "vary", "metric"),
    [
        (
            "tiered",
            {"regulator.policy": [{"name": "fixed", "channels": 4, "licensed": k} for k in (1, 3)]},
            "utilization",
        ),
        ("sellers", {"price_slope": "1,2"}, "utilization"),
        ("contracts", {"primaries.*.policy": "dynamic,static"}, "utilization"),
    ],
)
def test_a_simulated_comparison_is_the_runs_that_it_stands_for(name, vary, metric):
    found = bm.compare(name, vary, metric=metric, replications=2, workers=0)
    for option, scenario in zip(found.to_dict()["options"], found.scenarios.values(), strict=True):
        runs = [bm.run(scenario.replace(run={"replications": 1}), seed=seed) for seed in (1, 2)]
        assert option["mean"] == pytest.approx(np.mean([r.metrics[metric].simulated for r in runs]))


@pytest.mark.slow
def test_it_is_saved_whole_and_resumes(tmp_path):
    ask = {"draw": MEANS, "samples": 4, "out": tmp_path, **QUICK}
    first, counts = bm.compare("lease", {LEASE: "380,475"}, **ask), []
    opened = bm.load_result(tmp_path)
    assert opened.to_dict() == json.loads(json.dumps(first.to_dict()))
    assert opened.scenarios == first.scenarios
    again = bm.compare("lease", {LEASE: "380,475"}, progress=lambda n, _: counts.append(n), **ask)
    assert (counts, again.decision) == ([8], first.decision)
    with pytest.raises(bm.StorageError):
        bm.compare("lease", {LEASE: "380,476"}, **ask)


def test_the_stored_comparison_opens():
    opened = bm.load_result(ROOT / "tests/released/format-1/compare")
    assert (opened.best, len(opened.sweep.points)) == ("475", 40)
    assert opened.decision in opened.report()
    assert list(opened.scorecard["utilization"]) == list(opened.options["mean"])
    assert opened.practically_tied == []


def test_an_absolute_draw_far_from_the_file_is_warned_of():
    far = {"operators.*.mean": "uniform:0.8:1.2"}
    found = bm.sweep("lease-term", draw=far, samples=1, **QUICK)
    assert "has operators.national.mean = 3" in found.warnings[0]
    assert not bm.sweep("lease", draw=far, samples=1, **QUICK).warnings


def test_a_sweeps_headline_rests_on_paired_differences():
    scenario = bm.load(
        "lease", {"run.epochs": 20, "regulator.policy": {"name": "fixed", "lease": 500}}
    )
    found = bm.sweep(scenario, {"operators.*.mean": "1,1.002"}, workers=0)
    rows = found.results.query("metric == 'utilization'")
    assert rows["high"].min() > rows["low"].max()
    assert found.answer.startswith("Utilization is highest")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"vary": {LEASE: "400"}}, "needs from 2"),
        ({"vary": {LEASE: "400,500"}, "metric": "utilisation"}, "utilization"),
        ({"vary": {LEASE: "400,500"}, "draw": {"operators.*.maen": "+-5%"}}, "mean"),
        ({"vary": {LEASE: "400,500"}, "draw": {"operators.*.mean": "+-5"}}, "percentage"),
        ({"vary": {"channels": "1,2"}, "draw": {"channels": "+-5%"}}, "both varied and drawn"),
    ],
)
def test_a_bad_question_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(bm.ScenarioError, match=cause):
        bm.compare("lease", **arguments, **QUICK)


def test_it_says_when_the_regulator_chose_differently_and_passes_on_warnings():
    vary = {"channels": "2,3", "regulator.auction": "uniform,pay-as-bid", "run.epochs": "5"}
    found = bm.compare("lease", vary, metric="auction_income", **QUICK)
    assert (
        finding(found, "choices-differ").figures["choices"]["channels 2 (uniform)"] == "380 slots"
    )
    doubts = {each.options[0]: each.level for each in found.findings if each.kind == "bidder-gains"}
    assert doubts.keys() == {f"channels={each}, auction=pay-as-bid" for each in (2, 3)}
    assert doubts[found.best] == "warning"


def test_a_wide_interval_is_not_called_a_tie_and_a_tie_names_a_metric_that_differs():
    close = bm.compare("lease", {LEASE: "380,475"}, draw=MEANS, samples=3, **QUICK)
    assert (close.best, close.practically_tied) == (None, [])
    assert close.answer.startswith("3 draws cannot tell 380 slots and 475 slots apart")
    level = bm.compare("contracts", {"primaries.broadcaster.policy": "static,dynamic"}, **QUICK)
    assert "revenue.broadcaster" in finding(level, "practical-tie").figures["separated_by"]
    assert "Revenue of broadcaster" in level.main_table().columns


def test_what_makes_the_winner_fragile_is_a_warning_and_a_losers_is_a_note():
    roomy = bm.compare(bm.load("lease", {"channels": 12}), {LEASE: "90,200"}, **QUICK)
    contest = finding(roomy, "no-contest")
    assert (contest.level, contest.options) == ("warning", ["200"])
    assert contest.text in roomy.decision
    assert contest.advice in roomy.notes
    tight = bm.compare("lease", {LEASE: "380,760"}, **QUICK)
    assert (tight.best, kinds(tight, "warning")) == ("380", ["lease-cliff"])
    assert finding(tight, "lease-cliff").text.startswith("At 380 slots, this")
    lost = bm.compare("lease", {"channels": "2,3", LEASE: [380]}, **QUICK)
    assert lost.best == "3"
    assert finding(lost, "lease-cliff").level == "note"


def test_varying_lease_names_the_key_that_was_meant():
    with pytest.raises(bm.ScenarioError, match=r"lease: unknown key; .*regulator\.policy\.lease"):
        bm.compare("lease", {"lease": "300,600"}, **QUICK)


def test_a_sellers_total_is_not_taken_for_money_per_slot():
    scenario = bm.load("sellers", {"units": {"slot": "1 day", "money": "EUR"}})
    stocks = [100, 120]
    found = bm.compare(scenario, {"sellers.north.stock": stocks}, metric="revenue.north", **QUICK)
    solved = [bm.solve(scenario.replace({"sellers.north.stock": each})) for each in stocks]
    less, more = (each.metrics["revenue.north"].analytic for each in solved)
    assert list(found.scorecard["revenue.north"]) == pytest.approx([less, more])
    assert f"{more:,.0f} EUR," in found.answer
    gains = found.further_tables()[0]
    assert gains.rows[0] == ("north", f"{less:,.0f}", f"+{more - less:,.0f}")
    assert "EUR over the period" in gains.caption


def test_money_is_divided_by_the_lease_that_was_drawn():
    def income(written, **options):
        scenario = bm.load("lease", {"regulator.policy": {"name": "fixed", "lease": written}})
        found = bm.compare(scenario, {"channels": "2,3"}, metric="auction_income", **options)
        return list(found.options["mean"])

    drawn = income(500, draw={LEASE: "choice:1000"}, samples=2, **QUICK)
    assert drawn == pytest.approx(income(1000, **QUICK))


def test_notes_name_a_shared_choice_and_no_money_per_epoch_of_unlike_leases():
    keys = {"regulator.max_channels": 3, "regulator.reference": {"channels": 2, "licensed": 1}}
    scenario = bm.load("tiered", keys)
    found = bm.compare(scenario, {"lease": "52,104"}, **QUICK)
    chosen = bm.solve(scenario).plan.regulator_choice
    assert finding(found, "same-choice").figures == {"choice": chosen.label}
    notes = " ".join(found.notes)
    assert "reference plan" in notes
    assert "per epoch" not in notes.lower()


def test_a_groups_draw_goes_with_a_draw_for_each_member():
    draws = {"operators.carrier.mean": "+-5%", "operators.*.std": "+-10%"}
    found = bm.compare("lease", {LEASE: "500,600"}, draw=draws, samples=3, **QUICK)
    assert found.failures.empty
    changed = bm.load("lease", {"operators.carrier-2.std": 0.6, "operators.carrier.mean": 1.5})
    assert {each.mean for each in changed.operators} == {1.5}


@pytest.mark.parametrize(
    "chance", [{"replications": 1, "workers": 0}, {"draw": MEANS, "samples": 1, **QUICK}]
)
def test_one_draw_of_chance_names_no_winner(chance):
    found = bm.compare(bm.load("lease", {"run.epochs": 5}), {LEASE: "500,900"}, **chance)
    assert found.best is None
    assert found.decision.startswith("1 draw cannot tell")
    assert all(row[-1].endswith("?") for row in found.further_tables()[0].rows)


def test_what_cannot_be_compared_is_refused():
    with pytest.raises(bm.ScenarioError, match="contracts: is a contracts market, and the first"):
        bm.compare(["lease", "contracts"], **QUICK)
    with pytest.raises(bm.ScenarioError, match=r"run\.seed: is the same for every option"):
        bm.compare("lease", {"run.seed": "1,2"}, **QUICK)
    for work in (bm.compare, bm.sweep):
        with pytest.raises(bm.ScenarioError, match=r"carrier\.mean: is varied, but the draw for"):
            draw = {"operators.*.mean": "uniform:0.9:1.1"}
            work("lease", {"operators.carrier.mean": "1,1.2"}, draw=draw, **QUICK)


@pytest.mark.parametrize("law", ["uniform:0.8:1.2", "+-20%"])
def test_a_change_to_one_member_leaves_its_groups_draw_as_it_was(law):
    draw = {"operators.carrier.mean": law}
    whole, split = (
        bm.compare(
            bm.load("lease", changes), {LEASE: "400,500"}, draw=draw, samples=6, **QUICK
        ).options
        for changes in ({}, {"operators.carrier-2.mean": 1.0})
    )
    assert split.equals(whole)


def test_unlike_members_share_their_groups_factor():
    market = bm.load("lease", {"operators.carrier-2.mean": 2.0})
    draw = {"operators.carrier.mean": "+-20%"}
    found = bm.compare(market, {LEASE: "400,500"}, draw=draw, samples=3, **QUICK)
    points = found.sweep.points
    assert points["operators.carrier-2.mean"].equals(2 * points["operators.carrier-1.mean"])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("wide", "narrow"), [("*", "carrier-2"), ("*", "carrier"), ("carrier", "carrier-2")]
)
def test_the_narrowest_law_holds_in_either_order(wide, narrow, order):
    laws = [(f"operators.{wide}.mean", "choice:1.1"), (f"operators.{narrow}.mean", "choice:1.3")]
    market = bm.load("lease", {"uncertainty": dict(laws[::order])})
    (truth,) = possible_truths(market, 1)
    operators = members(truth.operators)
    assert operators["carrier-2"].mean == 1.3
    assert operators["carrier-1"].mean == (1.3 if narrow == "carrier" else 1.1)
    assert {each.estimate.mean for each in operators.values()} == {1.0}


def test_a_split_group_is_not_multiplied_by_a_count():
    with pytest.raises(bm.ScenarioError, match="split 'carrier' into its members; set count first"):
        bm.load("lease", {"operators.carrier-2.mean": 1.1, "operators.carrier.count": 8})
