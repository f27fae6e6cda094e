import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, assert_agrees, shared
from scipy import signal

import bandmarket as bm
from bandmarket.scenarios.catalog import SAMPLE_TRAFFIC

SLOTS = 40_000
QUICK = ("--set", "run.epochs=5", "--set", "run.replications=2")


def ar1(memory, seed=0, slots=SLOTS):
    shocks = np.random.default_rng(seed).standard_normal(slots)
    return signal.lfilter([(1 - memory**2) ** 0.5], [1, -memory], shocks)


def fit(values, market, missing=0.0, **options):
    times = pd.date_range("2025-01-01", periods=len(values), freq="10min")
    kept = np.random.default_rng(1).random(len(values)) >= missing
    return bm.calibrate(pd.DataFrame({"a": values}, times)[kept], market, **options)


@pytest.mark.parametrize("missing", [0, 0.4])
def test_an_ar1_is_recovered(missing):
    """The bounds are about four standard errors. Closing up the gaps would give 0.845."""
    (operator,) = fit(50 + 8 * ar1(0.9), "lease", missing).scenario.operators
    assert operator.mean == pytest.approx(50, abs=0.7)
    assert operator.std == pytest.approx(8, abs=0.4)
    assert operator.autocorrelation == pytest.approx(0.9, abs=0.012)


@pytest.mark.parametrize("missing", [0, 0.4])
@pytest.mark.parametrize("mean", [-1, 1, 30])
def test_a_clipped_normal_is_recovered(mean, missing):
    (operator,) = fit(np.maximum(mean + 2 * ar1(0), 0), "tiered", missing).scenario.operators
    assert (operator.mean, operator.std) == pytest.approx((mean, 2), abs=0.1)


@pytest.mark.parametrize("missing", [0, 0.4])
def test_a_chain_is_recovered(missing):
    matrix = np.array([[0.8, 0.2, 0], [0.1, 0.6, 0.3], [0.5, 0, 0.5]])
    states = [0]
    bounds = matrix.cumsum(axis=1)
    for draw in np.random.default_rng(0).random(SLOTS):
        states.append(int((draw >= bounds[states[-1]]).sum()))
    (primary,) = fit(np.take([0, 3, 7], states), "contracts", missing).scenario.primaries
    assert (primary.channels, primary.demand.values) == (7, (0, 3, 7))
    np.testing.assert_allclose(primary.demand.transitions, matrix, atol=0.04)
    assert primary.demand.transitions[0][2] == 0  # which a step across a gap would spoil


def test_each_misfit_is_told_and_only_then():
    slots = np.arange(3000)
    calm = 50 + 5 * ar1(0.8, slots=3000)
    wave = np.sin(2 * np.pi * slots / 144)
    cases = {
        "daily_cycle": calm + 10 * wave,
        "cycle": calm + 10 * np.sin(2 * np.pi * slots / 50),
        "trend": calm + slots / 200,
        "skew": np.exp(ar1(0.5, slots=3000) * 0.6),
        "zero_run": np.where((slots > 500) & (slots < 530), 0, calm),
        "negative": np.where(slots == 9, -1, calm),
    }
    for kind, values in cases.items():
        assert kind in fit(values, "lease", missing=0.01).misfits["a"], kind
    share = fit(cases["daily_cycle"], "lease").misfits["a"]["daily_cycle"]
    assert share == pytest.approx(50 / 75, abs=0.05)
    assert "memory" in fit(calm, "tiered").misfits["a"]
    for seed, memory in enumerate([0, 0.5, 0.9, 0.99, 0.995] * 6):
        assert fit(50 + 5 * ar1(memory, seed, 3000), "lease").warnings == []


@pytest.mark.slow
@pytest.mark.parametrize("market", ["lease", "tiered", "band", "contracts"])
def test_traffic_becomes_a_scenario_that_runs_and_replays(cli, market):
    assert cli("init", "traffic").status == 0
    command = ("calibrate", "traffic.csv", "--market", market, "--scale", 0.5, "--out", "a/m.toml")
    printed = cli(*command)
    assert printed.words.startswith("Read 672 rows, 1 hour apart: 4 series, with no gaps.")
    assert "daily cycle" in printed.words
    text = Path("a/m.toml").read_text()
    assert "# fitted" in text
    assert "# ASSUMED" in text
    assert "<img" in Path("a/m.fit.html").read_text()
    assert {each.suffix for each in Path("a/figures/m.fit").iterdir()} == {".svg", ".pdf", ".csv"}
    assert cli("run", "a/m.toml", *QUICK).status == 0
    assert "--force" in cli(*command, "--replay").err
    assert cli(*command, "--replay", "--force").status == 0
    assert "replayed" in cli("run", "a/m.toml", *QUICK, "--out", "saved", "--explain").words
    Path("traffic.csv").unlink()
    assert (
        cli("run", "saved/scenario.toml", "--json").json["metrics"]
        == bm.load_result("saved").to_dict()["metrics"]
    )


def test_replay_agrees_with_theory_when_the_model_is_true(tmp_path):
    """The trace's own sampling error is small against the run's."""
    columns = {f"o{k}": 1 + 0.5 * ar1(0.9, k, 400_000) for k in range(3)}
    pd.DataFrame(columns).to_parquet(tmp_path / "t.parquet")
    scenario = bm.calibrate(tmp_path / "t.parquet", "lease", replay=True).scenario
    assert_agrees(bm.run(scenario.replace({"operators.*.trace.block": 5000, "run.epochs": 50})))


def test_series_that_cannot_be_fitted_are_named():
    frame = pd.DataFrame({"idle": 0.0, "flat": 2.0, "few": np.nan, "regulator": 9 + ar1(0, 0, 50)})
    result = bm.calibrate(frame, "tiered")
    assert [(each.name, each.std == 0) for each in result.scenario.operators] == [
        ("flat", True),
        ("regulator-series", False),
    ]
    assert "Left out for having no traffic on average: idle." in result.notes
    assert list(bm.calibrate(frame, "contracts", top=1).series.index) == ["regulator"]
    with pytest.raises(bm.ScenarioError, match="no series can be fitted"):
        bm.calibrate(frame[["idle"]], "lease")
    with pytest.raises(bm.ScenarioError, match="no demand to fit"):
        bm.calibrate(frame, "sellers")


def test_the_bundled_trace_is_the_synthetic_one():
    made = runpy.run_path(ROOT / "examples/own_traffic.py")["synthetic_traffic"]()
    assert bm.calibrate(SAMPLE_TRAFFIC, "lease").series.equals(bm.calibrate(made, "lease").series)
    assert SAMPLE_TRAFFIC.read_text().startswith("# Synthetic")


@pytest.mark.parametrize(
    ("file", "known"),
    [
        (
            "milan_long_3squares.csv",
            {
                "4159": (311.35, 189.26, 0.971),
                "4556": (592.70, 255.60, 0.939),
                "5161": (1483.55, 1312.80, 0.976),
            },
        ),
        ("milan_wide_25squares.csv", {"column-1": (67.163, 36.819)}),
    ],
)
def test_the_milan_files_need_no_options(cli, file, known):
    found = cli(
        "calibrate", shared(f"data/{file}"), "--market", "lease", "--out", "m.toml", "--json"
    ).json
    for name, figures in known.items():
        ours = [found["series"][name][key] for key in ("mean", "std", "autocorrelation")]
        assert ours[:2] == pytest.approx(figures[:2], abs=0.005)
        assert ours[2 : len(figures)] == pytest.approx(figures[2:], abs=0.0005)
    assert all(each["misfits"]["cycle"] == 144 for each in found["series"].values())
    assert "daily" in found["warnings"][0]
    assert cli("run", "m.toml", *QUICK).status == 0
