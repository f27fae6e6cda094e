"""Spikes, gaps, series of unlike size, and what is printed of them. All are synthetic."""

import numpy as np
import pandas as pd
import pytest
from helpers import finding, kinds

import bandmarket as bm
from bandmarket.analysis.calibration.cycles import cycles


def hourly(**series):
    slots = len(next(iter(series.values())))
    return pd.DataFrame(series, pd.date_range("2026-01-01", periods=slots, freq="h"))


@pytest.mark.parametrize("seed", range(4))
def test_two_readings_beside_a_gap_are_no_cycle_and_no_trend(seed):
    load = np.random.default_rng(seed).uniform(8, 12, 1260)
    load[:2] = 300, 400
    for start, stop in [(2, 60), (200, 700), (800, 1150)]:
        load[start:stop] = np.nan
    result = bm.calibrate(hourly(load=load), "contracts")
    assert kinds(result) == ["spikes"]
    assert finding(result, "spikes").figures == {"sizes": {"load": 2}}


@pytest.mark.parametrize("bursts", [1, 2, 4])
def test_bursts_at_random_times_are_no_cycle(bursts):
    rng = np.random.default_rng(bursts)
    for _ in range(6):
        load = rng.uniform(8, 12, 600)
        for start in rng.integers(0, 600, bursts):
            load[start : start + rng.integers(1, 12)] *= rng.uniform(5, 40)
        for start in rng.integers(0, 600, 3):
            load[start : start + rng.integers(20, 150)] = np.nan
        assert not cycles(load, 3600)


def test_a_spike_that_comes_each_night_is_a_cycle():
    load = np.random.default_rng(0).uniform(8, 12, 24 * 20)
    load[3::24] += 100
    load[100:200] = np.nan
    assert cycles(load, 3600)["daily_cycle"].share == pytest.approx(1, abs=0.01)


def test_a_burst_at_the_start_is_no_trend():
    load = np.random.default_rng(0).uniform(8, 12, 2000)
    load[:160:2] = 100
    assert "trend" not in kinds(bm.calibrate(hourly(load=load), "lease"))


@pytest.mark.parametrize(("peak", "channels"), [(3, (3, 2)), (1, (20, 10)), (900, (20, 10))])
def test_all_series_share_one_scale(peak, channels):
    busy = np.random.default_rng(0).uniform(0, 1, 200)
    busy *= peak / busy.max()
    first, second = bm.calibrate(hourly(busy=busy, quiet=busy / 2), "contracts").scenario.primaries
    assert (first.channels, second.channels) == channels
    assert second.demand.values == pytest.approx(np.divide(first.demand.values, 2))


def test_many_series_fit_a_screen_with_what_was_assumed(cli):
    rng = np.random.default_rng(0)
    wave = 20 + 8 * np.sin(np.arange(240) * np.pi / 12) + np.arange(240) / 20
    frame = hourly(**{f"cell-{k}": wave * rng.lognormal(0, 0.2, 240) for k in range(20)}, idle=0)
    frame.to_csv("t.csv", index_label="when")
    printed = cli("calibrate", "t.csv", "--market", "tiered")
    assert len(printed.out.splitlines()) <= 32
    assert printed.words.count("'when' as the time") == 1
    assert printed.words.count("no traffic on average: idle") == 1
    assert cli("calibrate", "t.csv", "--market", "tiered", "--all").out.count("\ncell-") == 20
