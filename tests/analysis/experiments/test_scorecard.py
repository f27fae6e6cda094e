"""A comparison as a memo: its scorecard, practical ties, names and warnings."""

import json
import re

import pytest
from helpers import finding, kinds
from typer.testing import CliRunner

import bandmarket as bm
from bandmarket import terminal
from bandmarket.analysis.experiments.ties import margin_of
from bandmarket.cli import app
from bandmarket.markets.toolkit import MarketModel, Measure, Plan, Prediction, Scenario

CAP = "regulator.cap"
LEASE = "regulator.policy.lease"
QUICK = {"simulate": False, "workers": 0}
CARD = ["utilization", "welfare", "auction_income", "entrants", "hhi", "unsold", "price"]


def county(demand, market="tiered", revenue_cv=0.3):
    """Three large bidders and two small ones for six of twelve channels. Synthetic."""
    bidder = {
        "licensed": True,
        "revenue_cv": revenue_cv,
        "revenue_correlation": 0.7,
        "bid_accuracy": 0.85,
        "min_revenue": 0,
        "policy": "value",
    }
    large = {"name": "large", "count": 3, "mean": demand, "std": demand / 3, "max_licences": 6}
    small = {"name": "small", "count": 2, "mean": 11, "std": 5, "max_licences": 3}
    return bm.load(
        {
            "market": market,
            "capacity": 120,
            "lease": "5 years",
            "licensed_efficiency": 0.55,
            "unlicensed_efficiency": 0.7,
            "units": {"slot": "1 month", "bandwidth": "MHz", "money": "k$"},
            "regulator": {"policy": {"name": "fixed", "channels": 12, "licensed": 6}, "cap": 4},
            "operators": [large | bidder, small | bidder],
        }
    )


@pytest.fixture(scope="module")
def busy():
    return bm.compare(county(28), {CAP: "4,2,1"}, **QUICK)


@pytest.fixture(scope="module")
def quiet():
    return bm.compare(county(7), {CAP: "4,2"}, **QUICK)


def shop(**declared):
    """A market whose metrics are just its keys."""

    class Shop(Scenario):
        use: float = 1.0
        worth: float = 100.0
        luck: float = 0.0
        noise: float = 1.0

    def solve(scenario):
        values = {
            "utilization": scenario.use,
            "npv": scenario.worth + scenario.luck,
            "luck": scenario.luck,
            "noise": scenario.noise,
        }
        predictions = {name: Prediction(each) for name, each in values.items()}
        return Plan(decision="Open.", solution={}, predictions=predictions, units="")

    money = {"quantity": "money", "per": "run"}
    measures = {
        "npv": Measure(label="Present value", better="higher", scorecard=True, **money),
        "luck": Measure(label="Luck", inflates="npv", **money),
        "noise": Measure(label="Noise", better="lower", scorecard=True),
    }
    bm.market("shop", Shop, solve, MarketModel, measures=measures, **declared)
    return bm.load({"market": "shop", "run": {}, "units": {"slot": "1 month", "money": "M€"}})


def shops(*changes, **options):
    scenario = shop(judged_by="npv")
    named = {label: scenario.replace(each) for label, each in zip("abc", changes, strict=False)}
    return bm.compare(named, **QUICK, **options)


def printed(result, capsys, monkeypatch, explain=False):
    monkeypatch.setenv("COLUMNS", "80")
    terminal.print_result(result, out=None, as_json=False, all_rows=False, explain=explain)
    return capsys.readouterr().out


def test_the_scorecard_is_each_options_own_solution_per_slot(busy):
    rows = busy.to_dict()["scorecard"]
    assert list(busy.scorecard.columns) == ["label", *CARD, "selection"]
    for row, cap in zip(rows, (4, 2, 1), strict=True):
        solved = bm.solve(county(28).replace({CAP: cap}))
        assert row["label"] == str(cap)
        assert row["entrants"] == len(solved.solution["entrants"])
        for metric in ("utilization", "welfare", "hhi", "unsold", "selection"):
            assert row[metric] == pytest.approx(solved.metrics[metric].analytic)
        assert row["auction_income"] == pytest.approx(
            solved.metrics["auction_income"].analytic / 60
        )
        assert row["price"] * (6 - row["unsold"]) == pytest.approx(row["auction_income"], abs=1e-5)


def test_measures_that_disagree_are_told_and_drawn(busy):
    favoured = finding(busy, "measures-disagree").figures["favoured"]
    assert (favoured["auction_income"], favoured["hhi"]) == (["4"], ["1"])
    figure = next(each for each in busy.exhibits if each.name == "trade-off")
    assert {"Utilization", "Auction income", "HHI"} <= {each.title for each in figure.panels}
    assert "measures-disagree" not in kinds(shops({"worth": 200, "noise": 0.5}, {}))


def test_a_slight_lead_is_a_practical_tie_and_best_keeps_its_meaning():
    summary = shops({}, {"worth": 100.001}).to_dict()
    assert (summary["best"], summary["tied"]) == ("b", [])
    assert summary["practically_tied"] == ["a", "b"]


def test_what_separates_tied_caps_is_told_and_drawn(quiet):
    assert quiet.practically_tied == ["4", "2"]
    assert "hhi" in finding(quiet, "practical-tie").figures["separated_by"]
    assert "differences" in [each.name for each in quiet.exhibits]


@pytest.mark.parametrize(
    ("margin", "tied"), [(0, []), ("0.5%", ["a", "c"]), (0.02, ["a", "b", "c"])]
)
def test_the_margin_is_a_share_of_the_leaders_mean(margin, tied):
    found = shops({"worth": -200.9}, {"worth": -203}, {"worth": -200}, margin=margin)
    assert (found.best, found.practically_tied) == ("c", tied)


def test_a_tie_that_nothing_separates_says_so():
    found = shops({}, {"worth": 100.1, "noise": 1.001})
    assert finding(found, "practical-tie").figures["separated_by"] == []
    assert found.answer.endswith("No other measure separates them.")


def test_means_that_are_close_by_chance_are_warned_of():
    ask = {"draw": {"worth": "+-90%"}, "samples": 4, "margin": "30%", **QUICK}
    assert "tie-unproven" not in kinds(bm.compare(shop(judged_by="npv"), {"luck": "0,1"}, **ask))
    ask = {"draw": {"operators.*.mean": "+-10%"}, "samples": 3, **QUICK}
    means = bm.compare("lease", {LEASE: "380,475"}, **ask).options["mean"]
    gap = 101 * (1 - means.min() / means.max())
    found = bm.compare("lease", {LEASE: "380,475"}, margin=f"{gap}%", **ask)
    assert finding(found, "tie-unproven").figures["most"] > 2 * gap / 100


@pytest.mark.parametrize(("given", "share"), [("0.5%", 0.005), (" 20 %", 0.2), ("0.01", 0.01)])
def test_a_margin_is_read(given, share):
    assert margin_of(given) == pytest.approx(share)


@pytest.mark.parametrize("given", ["0.5", 0.5, 2, "-1%", "100%", "nan", "wide", "", None, True])
def test_a_bad_or_ambiguous_margin_is_refused(given):
    with pytest.raises(bm.ScenarioError, match=r"^margin: "):
        bm.compare("lease", {LEASE: "400,500"}, margin=given, **QUICK)


@pytest.mark.slow
def test_another_margin_reuses_the_stored_draws(tmp_path):
    ask = ["compare", "lease", "--vary", f"{LEASE}=475,760", "--solve-only", "--workers", "0"]
    ask += ["--margin", "10%", "--out", str(tmp_path), "--json"]
    first = json.loads(CliRunner().invoke(app, ask).stdout)
    assert bm.load_result(tmp_path).scorecard.to_dict("records") == first["scorecard"]
    done = []
    second = bm.compare(
        "lease", {LEASE: "475,760"}, out=tmp_path, progress=lambda n, _: done.append(n), **QUICK
    )
    assert (first["practically_tied"], second.practically_tied) == (["475", "760"], [])
    assert done == [2]


def test_selection_that_decides_welfare_is_warned_of_and_taken_out_of_the_total(busy):
    figures = finding(busy, "selection-decides").figures
    assert (figures["metric"], figures["option"], figures["rival"]) == ("welfare", "cap 4", "cap 2")
    served = busy.scorecard["utilization"]  # which is all the rest of welfare, at a price of 1
    assert figures["lead_without"] == pytest.approx(served[0] - served[1], abs=1e-3)
    assert figures["lead_without"] < 0 < figures["lead"]
    *_, total, without = busy.further_tables()[0].rows
    assert float(total[2]) == pytest.approx(-12 * figures["lead"], abs=0.06)
    assert float(without[2]) == pytest.approx(-12 * figures["lead_without"], abs=0.06)
    plain = bm.compare(county(28, revenue_cv=0), {CAP: "4,1"}, metric="welfare", **QUICK)
    assert "selection-decides" not in kinds(plain)


@pytest.mark.parametrize(
    ("worth", "luck", "decides"),
    [
        (95, 10, True),
        (100, 10, True),
        (90, 10, True),
        (100, 0.1, True),
        (110, 5, False),
        (100.1, 0.1, False),
    ],
)
def test_a_part_is_warned_of_only_if_it_decides(worth, luck, decides):
    found = shops({"worth": worth, "luck": luck}, {})
    assert ("selection-decides" in kinds(found, "warning")) == decides


def test_options_have_names_for_readers_and_keep_their_labels(busy):
    assert busy.to_dict()["names"] == {"4": "cap 4", "2": "cap 2", "1": "cap 1"}
    assert [row[0] for row in busy.main_table().rows] == ["cap 4", "cap 2", "cap 1"]
    assert list(busy.tables["parties"])[1:3] == ["Under 4", "Change under 2"]
    terms = bm.compare("lease-term", {LEASE: [60, "10y"]}, **QUICK)
    assert terms.to_dict()["names"] == {"60": "5 years", "10y": "10 years"}


def test_a_tiered_market_compares_with_a_band():
    found = bm.compare({"tiered": county(28), "band": county(28, "band")}, **QUICK)
    tiered, band = found.to_dict()["scorecard"]
    assert tiered | {"label": "band"} == pytest.approx(band)
    with pytest.raises(bm.ScenarioError, match="do not measure the same things"):
        bm.compare({"a": county(28), "b": bm.load("lease-term")}, **QUICK)
    with pytest.raises(
        bm.ScenarioError, match=r"b: its \[units\] differs .*, in money .*market = .band"
    ):
        bm.compare(
            {"a": county(28), "b": county(28, "band").replace({"units.money": "€"})}, **QUICK
        )


def test_a_market_names_the_metric_that_judges_it():
    options = {"use": "1,2", "worth": "100,200"}
    assert bm.compare(shop(), options, **QUICK).metric == "utilization"
    assert bm.compare(shop(judged_by="npv"), options, **QUICK).metric == "npv"
    chosen = bm.compare(shop(judged_by="npv"), options, metric="utilization", **QUICK)
    assert chosen.metric == "utilization"


def test_a_present_value_is_not_made_yearly():
    found = shops({"worth": 250}, {})
    assert "250.0 M€," in found.answer
    assert found.main_table().rows[0][:2] == ("a", "250.0")


def test_a_memo_is_short_and_in_years(capsys, monkeypatch):
    ask = {"draw": {"operators.*.mean": "+-20%"}, "samples": 8, **QUICK}
    found = bm.compare("lease-term", {LEASE: "3y,5y,10y,20y"}, **ask)
    text = printed(found, capsys, monkeypatch)
    assert len(text.splitlines()) <= 32
    assert len(re.findall(r"\.(?: |$)", found.answer)) <= 3
    assert not re.search(r"slot|epoch|month", text)
    assert f"{12 * found.scorecard['utilization'][2]:.1f}" in text
    inside = len(bm.solve(found.scenarios["5y"]).solution["entrants"])
    assert finding(found, "operators-stay-out").figures["out_of"]["5 years"] == [5 - inside, 5]
    assert kinds(found, "warning") == ["operators-stay-out"]
    assert list(found.further_tables()[0].columns[1:]) == list(found.to_dict()["names"].values())


def test_wide_tables_fit_the_terminal_and_lose_nothing(capsys, monkeypatch):
    rich = county(28).replace({"operators.*.price": 1e6})
    found = bm.compare(rich, {"operators.large.mean": "21:28:8", CAP: [1]}, **QUICK)
    lines = printed(found, capsys, monkeypatch, explain=True).splitlines()
    assert max(map(len, lines)) <= 80
    gains = found.further_tables()[0]
    assert found.to_dict()["names"][found.best] in gains.columns
    for table in (found.main_table(), gains):
        for row in table.rows:
            assert any(line.split()[1 - len(row) :] == list(row[1:]) for line in lines)


def test_a_column_with_nothing_in_it_is_left_out():
    found = bm.compare("lease", {LEASE: "475,760"}, **QUICK)
    assert list(found.scorecard["unsold"]) == [0, 0]
    assert "Unsold licences" not in found.main_table().columns


def test_options_can_be_ranked_on_their_entrants():
    found = bm.compare("lease-term", {LEASE: "5y,10y"}, metric="entrants", **QUICK)
    counts = [len(bm.solve(each).solution["entrants"]) for each in found.scenarios.values()]
    assert (found.best, list(found.options["mean"])) == ("10y", counts)


@pytest.mark.parametrize("simulate", [False, True])
def test_a_cap_that_binds_no_one_still_has_its_concentration(simulate):
    market = bm.load("lease", {"run.epochs": 3, "run.replications": 2})
    found = bm.compare(market, {CAP: "1,2"}, simulate=simulate, workers=0)
    assert list(found.scorecard["hhi"]) == pytest.approx([10_000 / 2] * 2, rel=1e-4)


def test_an_option_of_two_settings_can_stand_in_a_list():
    vary = {"regulator.cap": "1,2", "regulator.auction": "uniform,vickrey"}
    found = bm.compare("lease", vary, simulate=False, workers=0)
    assert list(found.tables["scorecard"]["Option"])[:2] == ["cap 1 (uniform)", "cap 1 (vickrey)"]
