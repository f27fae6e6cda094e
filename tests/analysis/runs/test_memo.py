"""A run's answer reads like a memo: short, in the user's terms, and with the true cause."""

import re
from dataclasses import replace

import pytest
from helpers import brief, finding, kinds

import bandmarket as bm
from bandmarket import terminal
from bandmarket.scenarios.catalog import bundled


def fearful(years):
    """Five operators whose needs one lease of five years meets only if a rival stays out."""
    figures = [(5.0, 1.5, 600, 3), (4.4, 1.4, 520, 3), (3.8, 1.3, 420, 3)]
    figures += [(2.4, 0.9, 130, 2), (2.1, 0.9, 110, 2)]
    alike = {"time_constant": 36, "bid_accuracy": 0.75, "licence_decay": 0.7, "policy": "value"}
    operators = [
        {"name": f"op{k}", "mean": mean, "std": std, "min_revenue": need, "max_licences": most}
        | alike
        for k, (mean, std, need, most) in enumerate(figures)
    ]
    regulator = {"policy": {"name": "fixed", "lease": 12 * years}, "cap": 3, "auction": "vickrey"}
    return bm.build(
        "lease", channels=7, units={"slot": "1 month"}, regulator=regulator, operators=operators
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled())
@pytest.mark.parametrize("action", [bm.solve, bm.run])
def test_a_bundled_scenario_prints_three_sentences_and_fits_a_screen(
    name, action, capsys, monkeypatch
):
    monkeypatch.setenv("COLUMNS", "80")
    result = action(brief(name))
    terminal.print_result(result, None, as_json=False, all_rows=False)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) <= 32
    assert max(map(len, lines)) <= 80
    assert len(re.findall(r"\.(?: |$)", result.answer)) <= 3
    for column in zip(*result.main_table().rows, strict=True):
        assert set(column) - {"-", "no-prediction"}
    assert len(result.main_table().columns) != 1


def test_a_solved_table_shows_what_theory_knows_or_is_left_out():
    result = bm.solve("sellers-on-off")
    table = result.main_table()
    assert (table.columns, result.further_tables()) == (["Metric", "Theory"], [])
    unknown = {name: replace(each, analytic=None) for name, each in result.metrics.items()}
    blank = replace(result, metrics=unknown)
    assert not blank.main_table().rows
    assert "DataFrame" not in repr(blank)


def test_a_run_without_chance_has_no_intervals():
    assert "95% interval" not in bm.run("sellers").main_table().columns


def test_a_caption_tells_time_in_years_or_else_the_length_of_an_epoch():
    sizes = {"run.epochs": 3, "run.replications": 2}
    sizes["regulator.policy"] = {"name": "fixed", "lease": 420}
    assert "per epoch of 420 slots" in bm.run(bm.load("lease", sizes)).main_table().caption
    assert "210 years" in bm.run(bm.load("lease", sizes | {"units.slot": "1 month"})).conclusion


def test_a_replay_is_told_with_a_measure_that_can_show_a_gap():
    changes = {"horizon": 4, "run.epochs": 5, "run.replications": 2}
    changes["primaries.broadcaster.trace"] = [3, 4, 18, 17] * 10
    result = bm.run(bm.load("contracts", changes))
    assert result.metrics["utilization"].verdict == "by-construction"
    told = finding(result, "simulation-departs").figures
    revenue = result.metrics["revenue.broadcaster"]
    assert (told["simulated"], told["analytic"]) == (revenue.simulated, revenue.analytic)
    assert told["replayed"]
    assert "recorded traffic" in result.main_table().caption


def test_explain_prints_every_finding_and_the_short_form_only_warnings(cli):
    arguments = ["solve", "lease", "--set", "operators.carrier-1.max_lease=50"]
    result = bm.solve(bm.load("lease", {"operators.carrier-1.max_lease": 50}))
    short = cli(*arguments).words
    explained = cli(*arguments, "--explain").words
    assert {each.level for each in result.findings} == {"warning", "note"}
    for each in result.findings:
        assert f"{each.text} {each.advice}".strip() in explained
        assert (each.text in short) == (each.level == "warning")


def test_an_empty_market_is_blamed_on_its_true_cause():
    assert finding(bm.solve(fearful(5)), "another-lease-attracts").figures["cause"] == "rivals"
    assert finding(bm.solve(fearful(1)), "another-lease-attracts").figures["cause"] == "too-short"
    capped = fearful(8).replace({"operators.*.max_lease": 80})
    assert finding(bm.solve(capped), "another-lease-attracts").figures["cause"] == "too-long"


def test_a_loss_too_small_to_count_is_not_warned_of():
    weak = {"operators.carrier-1.mean": 0.2, "operators.carrier-1.min_revenue": 0}
    lease = {"regulator.policy": {"name": "fixed", "lease": 600}}
    result = bm.solve(bm.load("lease", weak | lease))
    income = result.metrics["auction_income"].analytic
    assert -1e-5 * income < result.metrics["profit.carrier-1"].analytic < 0
    assert "bidders-lose" not in kinds(result)
    assert "bidders-lose" in kinds(bm.solve(bm.load("lease", {"operators.*.bid_accuracy": 0.3})))


def test_agreeing_zeros_are_counted_with_those_that_agree():
    result = bm.run(brief("lease", 3))
    metrics = {
        name: replace(each, verdict="agrees", simulated=0.0)
        for name, each in result.metrics.items()
    }
    metrics["utilization"] = replace(metrics["utilization"], verdict="inconclusive")
    told = replace(result, metrics=metrics).conclusion
    assert told.index("agree") < told.index("zero in both") < told.index("inconclusive")


def test_with_units_all_money_in_the_table_is_for_a_year():
    result = bm.solve(fearful(10))
    shown = {label: float(value.replace(",", "")) for label, value in result.main_table().rows}
    stored = {name: each.analytic for name, each in result.metrics.items()}
    assert shown["Welfare"] == pytest.approx(12 * stored["welfare"], rel=1e-3)
    assert shown["Auction income"] == pytest.approx(stored["auction_income"] / 10, rel=1e-3)
    profits = sum(value for label, value in shown.items() if label.startswith("Profit"))
    assert profits + shown["Auction income"] == pytest.approx(shown["Welfare"], rel=1e-3)


def test_selection_is_the_part_of_welfare_that_revenue_cv_makes():
    plan = {"name": "fixed", "channels": 7, "licensed": 2}
    noisy = bm.load("tiered", {"regulator.policy": plan})
    result = bm.run(noisy)
    figures = {name: each.analytic for name, each in result.metrics.items()}
    assert figures["selection"] > 0.01 * figures["welfare"]
    assert figures["welfare"] - figures["selection"] == pytest.approx(figures["utilization"], 1e-3)
    assert result.metrics["selection"].verdict == "agrees"
    calm = bm.solve(noisy.replace({"operators.carrier.revenue_cv": 0}))
    assert calm.metrics["selection"].analytic == 0
    assert "selection-in-welfare" not in kinds(calm)
