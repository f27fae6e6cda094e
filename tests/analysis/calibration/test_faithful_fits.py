"""A written scenario keeps its traffic's mean and spread, and cycles are told truly."""

import math
from pathlib import PurePosixPath, PureWindowsPath

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import signal, stats

import bandmarket as bm
from bandmarket.analysis.calibration.cycles import cycles
from bandmarket.analysis.calibration.scenario_text import path_from


def fit(values, market="lease", **options):
    times = pd.date_range("2025-01-01", periods=len(values), freq="1h")
    return bm.calibrate(pd.DataFrame({"a": values}, times), market, **options)


def ar1(memory, slots, rng):
    return signal.lfilter([(1 - memory**2) ** 0.5], [1, -memory], rng.standard_normal(slots))


def written_chain(result, peak):
    """The values, in the traffic's units, and their long-run shares."""
    (primary,) = result.scenario.primaries
    chain = primary.demand.chain()
    return chain.values * (1 if 2 <= peak <= 50 else peak / 20), chain.stationary


def written_moments(result, peak):
    if result.market == "contracts":
        values, shares = written_chain(result, peak)
        return shares @ values, math.sqrt(shares @ (values - shares @ values) ** 2)
    (operator,) = result.scenario.operators
    mean = operator.mean
    std = operator.std
    if result.market == "lease" or not std:
        return mean, std
    above = stats.norm.cdf(mean / std)
    density = stats.norm.pdf(mean / std)
    first = mean * above + std * density
    return first, math.sqrt((mean**2 + std**2) * above + mean * std * density - first**2)


@st.composite
def traffic(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    slots = draw(st.sampled_from([5, 8, 20, 72, 400]))
    values = draw(st.sampled_from([1, 3, 50])) + ar1(draw(st.floats(0, 0.99)), slots, rng)
    for _ in range(draw(st.integers(0, 3))):
        start = draw(st.sampled_from([0, slots // 2, slots - 2]))
        values[start : start + draw(st.sampled_from([1, 2, 12]))] *= draw(st.floats(0, 1000))
    values = values.round(draw(st.sampled_from([0, 2]))) * draw(st.sampled_from([1e-4, 1, 1e9]))
    values[rng.random(slots) < draw(st.sampled_from([0, 0.02, 0.4]))] = np.nan
    assume(np.isfinite(values[1:] + values[:-1]).sum() >= 3)
    assume(np.nanmean(values) > 1e-3 * np.nanstd(values) > 1e-9 * np.nanmax(values))
    return values


@pytest.mark.slow
@pytest.mark.parametrize("market", ["lease", "tiered", "band", "contracts"])
@given(values=traffic(), states=st.sampled_from([1, 2, 10, 10, 40]))
def test_a_model_keeps_mean_and_spread_or_says_by_how_much(market, values, states):
    result = fit(values, market, states=states)
    mean, std = written_moments(result, np.nanmax(values))
    told = result.misfits["a"]
    errors = {"mean": mean / np.nanmean(values) - 1, "std": std / np.nanstd(values, ddof=1) - 1}
    for name, allowed in {"mean": 0.01, "std": 0.05}.items():
        if name in told:
            assert errors[name] == pytest.approx(told[name], rel=1e-3, abs=1e-4)
            assert f"{told[name]:+.1%}" in " ".join(result.warnings)
        else:
            assert abs(errors[name]) < allowed + 1e-4
    if np.nanmin(values) >= 0:
        assert abs(errors["mean"]) < 1e-4
        if market != "contracts" or (states >= 10 and np.isfinite(values).sum() >= 40):
            assert "std" not in told


@pytest.mark.parametrize("spikes", [[1e3], [1e6], np.linspace(1e3, 2e4, 20)])
def test_spikes_leave_states_for_the_ordinary_spread(spikes):
    ordinary = np.random.default_rng(0).uniform(20, 80, 2000)
    values, shares = written_chain(fit(np.append(ordinary, spikes), "contracts"), max(spikes))
    usual = values < 100
    spread = np.cov(values[usual], aweights=shares[usual], ddof=0) ** 0.5
    assert spread == pytest.approx(ordinary.std(), rel=0.15)


@pytest.mark.parametrize("missing", [0, 0.15])
@pytest.mark.parametrize("shape", [np.sin, lambda angle: np.exp(3 * np.cos(angle))])
@pytest.mark.parametrize(("period", "slots"), [(24, 72), (23.4, 1200), (31.7, 300), (168, 700)])
def test_a_cycle_is_found_with_its_period_and_share(period, slots, shape, missing):
    rng = np.random.default_rng(0)
    wave = shape(2 * np.pi * np.arange(slots) / period)
    wave[rng.random(slots) < missing] = np.nan
    values = 50 + wave + 0.2 * np.nanstd(wave) * rng.standard_normal(slots)
    result = fit(values)
    kind = {24: "daily_cycle", 168: "weekly_cycle"}.get(period, "other_cycle")
    found = result.misfits["a"]
    assert [name for name in found if name.endswith("_cycle")] == [kind]
    assert found[kind] == pytest.approx(1 / (1 + 0.2**2), abs=0.03)
    assert "trend" not in found
    if kind == "other_cycle":
        assert f"A cycle of {period} hours makes {found[kind]:.0%}" in result.warnings[0]


@pytest.mark.parametrize("slots", [12, 72, 500])
@pytest.mark.parametrize("memory", [0, 0.5, 0.9, 0.99])
def test_noise_has_no_cycle(memory, slots):
    rng = np.random.default_rng(0)
    assert not any(cycles(ar1(memory, slots, rng), 3600) for _ in range(15))


@pytest.mark.parametrize(
    ("kind", "folder", "file", "written"),
    [
        (PureWindowsPath, r"C:\work", r"D:\data\t.csv", "D:/data/t.csv"),
        (PureWindowsPath, r"C:\work", r"\\server\share\t.csv", "//server/share/t.csv"),
        (PureWindowsPath, r"C:\work\out", r"c:\Work\data\t.csv", "../data/t.csv"),
        (PurePosixPath, "/a/b", "/c/t.csv", "../../c/t.csv"),
        (PurePosixPath, "/a", "/a/t.csv", "t.csv"),
    ],
)
def test_a_trace_is_named_with_forward_slashes_on_any_drive(kind, folder, file, written):
    assert path_from(kind(folder), kind(file)) == written
