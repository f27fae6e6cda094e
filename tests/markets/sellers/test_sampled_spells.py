"""Stays that are sampled at the start of each slot, for sellers and for the incumbent."""

import math

import numpy as np
import pytest
from helpers import assert_agrees, finding, kinds, refusal
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import bandmarket as bm
from bandmarket.markets.tiered.stresses import _incumbent
from bandmarket.simulator.presence import OnOff, mean_slots

RADAR_ALONE = {"secondaries": None, "sellers": None, "prices": None}
means = st.floats(-2, 4).map(lambda power: 10**power)


@given(means, means)
def test_the_chain_is_the_continuous_process_one_slot_on(on, off):
    step = linalg.expm(np.array([[-1 / on, 1 / on], [1 / off, -1 / off]]))
    process = OnOff.sampled(on, off)
    assert 1 / mean_slots(process.mean_on) == pytest.approx(step[0, 1])
    assert 1 / mean_slots(process.mean_off) == pytest.approx(step[1, 0])
    assert process.share_on == pytest.approx(on / (on + off))


def test_a_radar_of_hours_on_weekly_slots_is_on_4_percent_of_the_time():
    radar = {"incumbent.on_off": {"mean_on": "2 hours", "mean_off": "2 days"}}
    result = bm.run(bm.load("band", {**RADAR_ALONE, **radar}))
    assert_agrees(result)
    share = result.metrics["on_share.incumbent"]
    assert share.analytic == pytest.approx(0.04)
    assert share.simulated == pytest.approx(0.04, abs=0.005)
    assert finding(result, "spells-sampled").level == "note"


@pytest.mark.parametrize(
    "spells",
    [{"mean_on": 0.4, "mean_off": 0.1}, {"mean_on": 2, "mean_off": 8, "rounding": "sampled"}],
)
def test_sampled_sellers_agree_with_theory(spells):
    keys = {"sellers.north.on_off": spells, "sellers.*.policy": "mean-field", "run.stages": 2000}
    result = bm.run(bm.load("sellers-on-off", keys))
    assert_agrees(result)
    on = spells["mean_on"]
    off = spells["mean_off"]
    leaving = off / (on + off) * (1 - math.exp(-1 / on - 1 / off))
    assert result.metrics["on_share.north"].analytic == pytest.approx(on / (on + off))
    assert result.solution["mean_period.north"] == pytest.approx(1 / leaving)


@pytest.mark.parametrize(
    ("source", "key"), [("sellers-on-off", "sellers.north.on_off"), ("band", "incumbent.on_off")]
)
def test_rounding_that_moves_the_share_by_a_tenth_is_a_warning(source, key):
    def solved(**spells):
        return bm.solve(bm.load(source, {key: spells}))

    figures = finding(solved(mean_on=2, mean_off=18), "spells-rounded").figures
    assert (figures["written"], figures["share"]) == pytest.approx((0.1, 0.1208), abs=1e-4)
    assert "spells-rounded" in kinds(solved(mean_on=0.1, mean_off=1, rounding="up"), "warning")
    assert "spells-rounded" not in kinds(solved(mean_on=6, mean_off=36))
    assert "spells-rounded" not in kinds(solved(mean_on=2, mean_off=18, rounding="sampled"))
    assert f"{key}.rounding: 'down' is not allowed" in refusal(source, {f"{key}.rounding": "down"})


def test_stays_too_long_to_plan_for_are_refused():
    spells = {"sellers.north.on_off": {"mean_on": 1000, "mean_off": 0.001}}
    assert "sellers.north.on_off.mean_off: is so short" in refusal("sellers-on-off", spells)


@pytest.mark.parametrize(
    "spells",
    [
        {"mean_on": 6, "mean_off": 36, "rounding": "sampled"},
        {"mean_on": 0.01, "mean_off": 0.3},
        {"mean_on": 2, "mean_off": 3},
    ],
)
def test_a_stress_takes_the_free_time_that_it_says(spells):
    scenario = bm.load("band", {"incumbent.on_off": spells})
    stressed = scenario.replace(_incumbent(scenario, 0.5))
    free = 1 - scenario.preemption.share_on
    assert 1 - stressed.preemption.share_on == pytest.approx(free / 2)
