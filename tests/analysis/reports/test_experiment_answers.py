"""A sweep and a stress test, as they are printed."""

import re

import pytest
from helpers import SINGLE_MARKETS, brief, finding

import bandmarket as bm
from bandmarket import terminal
from bandmarket.analysis.reports.axis_words import KeyUnit
from bandmarket.analysis.reports.sweeps.regions import region

QUICK = {"simulate": False, "workers": 0}


def assert_brief(result, capsys):
    terminal.print_result(result, out=None, as_json=False, all_rows=False)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) <= 32
    assert max(map(len, lines)) <= 80
    assert len(re.findall(r"\.( |$)", result.answer)) <= 3
    for table in [result.main_table(), *result.further_tables()]:
        assert all(set(column) - {None, "", "-"} for column in zip(*table.rows, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("name", SINGLE_MARKETS)
def test_a_bundled_scenario_is_stressed_in_one_screen(name, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    scenario = brief(name, 30 if bm.load(name).market == "sellers" else 2)
    if scenario.market in ("tiered", "band"):
        fewer = {"regulator.max_channels": 2, "regulator.reference": None, "lease": 10}
        scenario = scenario.replace(fewer | {"regulator.widths": None})
    stress = "wrong-parameters" if scenario.market == "sellers" else "demand-shock"
    assert_brief(bm.stress(scenario, stresses=stress, run=dict(scenario.run), workers=0), capsys)


def test_a_long_sweep_fits_one_screen(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    vary = {"regulator.policy.lease": "2y:20y:10", "regulator.cap": [2, 4]}
    assert_brief(bm.sweep("lease-term", vary, **QUICK), capsys)


def test_a_doubt_is_one_warning_that_lists_its_points():
    market = bm.load("lease", {"regulator.policy": {"name": "fixed", "lease": 400}})
    vary = {"regulator.auction": ["uniform", "pay-as-bid"], "channels": [2, 3, 4]}
    swept = bm.sweep(market, vary, metric="auction_income", **QUICK)
    [doubt] = [each for each in swept.findings if "auction_income" in each.doubts]
    assert doubt.level == "warning"
    assert len(doubt.options) == 3
    assert doubt.text.startswith("With payment rule pay-as-bid: ")


def test_a_solved_sweep_says_when_its_metric_needs_simulation():
    swept = bm.sweep("sellers-on-off", {"price_slope": [1, 2]}, **QUICK)
    assert finding(swept, "needs-simulation").figures == {"label": "Utilization"}


def test_a_failed_point_gives_its_cause_with_the_answer():
    swept = bm.sweep("lease", {"channels": [0, 2]}, **QUICK)
    assert finding(swept, "failed-points").figures["cause"] == swept.failures["error"].item()


@pytest.mark.parametrize(
    ("places", "words"),
    [
        ([(0, 1)], "channels 1 and cap 4"),
        ([(0, 1), (1, 1), (2, 1)], "cap 4"),
        ([(0, 0), (0, 1), (2, 0), (2, 1)], "channels 1 or 3"),
        ([(0, 0), (1, 1)], "channels 1 and cap 2, and at 1 other point"),
    ],
)
def test_points_are_named_by_what_they_share(places, words):
    axes = {"channels": [1, 2, 3], "regulator.cap": [2, 4]}
    assert region(bm.load("lease"), axes, places) == words


def test_a_monthly_rate_compounds_to_a_yearly_percentage():
    unit = KeyUnit("% a year", 12, compounds=True)
    assert unit.shown(0.01) == pytest.approx(12.6825, abs=1e-4)
    assert unit.stored(unit.shown(0.01)) == pytest.approx(0.01)
