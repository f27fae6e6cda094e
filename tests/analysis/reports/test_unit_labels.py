"""Units in sentences, captions, axes and calibrated scenarios."""

import numpy as np
import pandas as pd
import pytest
from helpers import brief

import bandmarket as bm
from bandmarket.analysis.experiments.axes import axis
from bandmarket.simulator.errors import ScenarioError

UNITS = {"slot": "1 month", "money": "k£", "bandwidth": "MHz"}


@pytest.mark.parametrize(
    ("name", "said", "caption", "label"),
    [
        ("lease", "about 32 years", "k£ a year", "Utilization (k£ a year)"),
        ("tiered", " MHz.", "in MHz", "Utilization (MHz)"),
        ("contracts", " k£ a year", "k£ a year", "Time left (years)"),
        ("sellers", " k£ and ", "in k£", "Offers (MHz)"),
    ],
)
def test_a_result_names_its_units_and_keeps_its_numbers(name, said, caption, label):
    plain, named = bm.solve(name), bm.solve(bm.load(name, {"units": UNITS}))
    assert (named.solution, named.metrics) == (plain.solution, plain.metrics)
    assert said in named.decision
    assert caption in named.main_table().caption
    panels = [panel for each in named.exhibits for panel in getattr(each, "panels", [])]
    assert label in {text for each in panels for text in (each.x_label, each.y_label, each.title)}


@pytest.mark.slow
def test_a_label_stays_text(tmp_path):
    money = r"=$\x<b>$"
    bm.solve(brief("sellers").replace({"units.money": money})).save(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text()
    assert r"=$\x&lt;b&gt;$" in page
    assert money not in page
    tables = [pd.read_csv(each, header=None, dtype=str) for each in tmp_path.rglob("*.csv")]
    cells = [cell for each in tables for cell in each.stack() if money in str(cell)]
    assert cells
    assert not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize("market", ["lease", "contracts", "band"])
def test_calibrate_writes_the_slots_length(market):
    traffic = pd.DataFrame({"north": np.random.default_rng(1).uniform(2, 9, 400)})
    assert bm.calibrate(traffic, market).scenario.measures.slot is None
    traffic["time"] = pd.date_range("2025-01-01", periods=400, freq="15min")
    assert bm.calibrate(traffic, market).scenario.measures.slot == "15 minutes"
    assert bm.calibrate(traffic, market, slot="1h").scenario.measures.slot == "1 hour"


def test_a_range_of_durations():
    assert axis("lease", "1y:2 years:3") == ["1 year", "1.5 years", "2 years"]
    assert axis("lease", "1w:4w:3:log") == ["1 week", "2 weeks", "4 weeks"]
    with pytest.raises(ScenarioError, match="lease: write both ends of the range in one unit"):
        axis("lease", "6mo:2y:4")


def test_durations_lie_in_order_on_a_sweeps_axis():
    scenario = bm.load("lease-term", {"regulator.policy": {"name": "fixed", "lease": 1}})

    def swept(values):
        return bm.sweep(scenario, {"regulator.policy.lease": values}, simulate=False, workers=0)

    written, counted = swept("10y,42 months,5y"), swept("120,42,60")
    assert [each.name for each in written.exhibits] == [each.name for each in counted.exhibits]
    ours, theirs = (
        next(e for e in each.exhibits if e.kind == "figure").panels[0]
        for each in (written, counted)
    )
    assert ours.x_label == "Lease length (years)"
    assert (ours.layers[0].x, ours.layers[0].y) == (pytest.approx([3.5, 5, 10]), theirs.layers[0].y)
    assert written.answer == counted.answer
    assert "lease length 10 years" in written.answer


def axis_labels(result):
    panels = [panel for each in result.exhibits for panel in getattr(each, "panels", [])]
    return {text for each in panels for text in (each.x_label, each.y_label)}


@pytest.mark.slow
def test_a_sweep_carries_units_and_keeps_them_when_stored(tmp_path):
    fixed = {"units": UNITS, "regulator.policy": {"name": "fixed", "lease": 400}}
    vary, quick = {"regulator.policy.lease": [400, 800]}, {"simulate": False, "workers": 0}
    swept = bm.sweep(bm.load("lease", fixed), vary, metric="auction_income", out=tmp_path, **quick)
    for result in (swept, bm.load_result(tmp_path)):
        per_slot = result.results.query("metric == 'auction_income'").analytic / [400, 800]
        assert [row[-1] for row in result.main_table().rows] == pytest.approx(list(12 * per_slot))
        assert "k£ a year" in result.answer
        wanted = {"Lease length (years)", "Auction income (k£ a year)"}
        assert wanted <= axis_labels(result)
    cut = {"units": UNITS, "regulator.policy": {"name": "fixed", "channels": 4, "licensed": 2}}
    swept = bm.sweep(bm.load("tiered", cut), {"capacity": [5, 6]}, **quick)
    wanted = {"Capacity (MHz)", "Utilization (MHz)", "Licensed service (MHz)"}
    assert wanted <= axis_labels(swept)


@pytest.mark.slow
def test_a_stress_test_and_a_search_carry_units(tmp_path):
    scenario = bm.load("lease", {"units": UNITS, "run": {"epochs": 5, "replications": 2}})
    quick = {"run": {"replications": 2, "epochs": 5}, "workers": 1}
    tested = bm.stress(scenario, stresses=["worse-bids"], out=tmp_path, **quick)
    for result in (tested, bm.load_result(tmp_path)):
        yearly = [row[1] for row in result.main_table().rows]
        assert yearly == pytest.approx(list(12 * result.ranking.as_written))
        assert {"Utilization (k£ a year)", "Share of bid accuracy lost (%)"} <= axis_labels(result)
    searched = bm.solve(scenario.replace({"regulator.policy": "simulated"}))
    figure = next(e for e in searched.exhibits if e.name == "search" and e.kind == "figure")
    labels = figure.panels[0].x_label, figure.panels[0].y_label
    assert labels == ("Lease length (slots of 1 month)", "Utilization (k£ per slot)")
