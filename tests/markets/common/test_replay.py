import numpy as np
import pytest
from helpers import Slots, brief, refusal

import bandmarket as bm

FIXED = {"regulator.policy": {"name": "fixed", "lease": 200}}
RAMP = np.arange(1000) / 100
TRACED = {
    "lease": ("operators.carrier-1", FIXED | {"operators.*.min_revenue": 0}),
    "tiered": ("operators.wisp-1", {}),
    "contracts": ("primaries.broadcaster", {}),
    "band": ("secondaries.wisp-1", {}),
}


def demands(scenario, *names):
    slots = Slots()
    bm.run(scenario, observers=[slots])
    return np.array([slots.of(name, "demand") for name in names])


@pytest.mark.parametrize("market", TRACED)
def test_a_trace_is_met_slot_for_slot(market):
    key, changes = TRACED[market]
    scenario = brief(market, 3).replace(changes | {f"{key}.trace": {"values": RAMP, "scale": 2}})
    (met,) = demands(scenario, key.partition(".")[2])
    assert met.size >= 150
    np.testing.assert_allclose(met, 2 * RAMP[: met.size])


def test_a_short_trace_is_never_padded_or_looped():
    scenario = brief("lease", 5).replace(TRACED["lease"][1] | {"operators.carrier-1.trace": RAMP})
    assert "<img" in bm.run(scenario).report()
    with pytest.raises(bm.ScenarioError, match=r"has 1,000 slots.*needs 1,200.*epochs to 5.*block"):
        bm.run(scenario.replace(run={"epochs": 6}))
    holed = np.where(np.arange(1000) == 450, np.nan, RAMP)
    with pytest.raises(bm.ScenarioError, match="450 slots before its first gap"):
        bm.run(scenario.replace({"operators.carrier-1.trace": holed}))


def test_blocks_keep_order_and_keep_series_in_step():
    trace = {"values": np.arange(100), "block": 10}
    both = {f"operators.carrier-{k}.trace": trace for k in (1, 2)}
    one, other = demands(
        brief("lease", 5).replace(TRACED["lease"][1] | both), "carrier-1", "carrier-2"
    )
    assert (one == other).all()
    assert (np.diff(one[9:-1].reshape(-1, 10)) % 100 == 1).all()
    assert len(set(one[9::10])) > 40
    alike = brief("lease", 5).replace(TRACED["lease"][1] | {"operators.carrier.trace": trace})
    assert (np.subtract(*demands(alike, "carrier-1", "carrier-2")) != 0).mean() > 0.9


def test_every_reading_is_equally_likely_and_no_gap_is_met():
    values = np.where(np.arange(40) % 13 < 4, np.nan, np.arange(1, 41))
    changes = {"operators.wisp-1.trace": {"values": values, "block": 7}, "run.replications": 1}
    (met,) = demands(brief("tiered", 800).replace(changes), "wisp-1")
    levels, counts = np.unique(met, return_counts=True)
    assert list(levels) == list(values[~np.isnan(values)])
    np.testing.assert_allclose(counts, counts.mean(), rtol=0.1)


def test_a_trace_travels_to_workers_and_is_stressed_where_that_has_meaning():
    scenario = brief("lease", 3).replace({"operators.carrier.trace": {"values": RAMP, "block": 50}})
    assert bm.run(scenario, workers=2).metrics == bm.run(scenario).metrics
    stressed = bm.stress(scenario, run={"replications": 2}, workers=1)
    assert set(stressed.stresses) == {
        "daily-cycle",
        "demand-shock",
        "wrong-parameters",
        "worse-bids",
    }


def test_a_bad_trace_is_refused_by_key(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("time,a,b\n1/2/2024,1,2\n2/2/2024,3,4\n")
    for trace, message in [
        ("none.csv", "operators.carrier.trace: none.csv: cannot be read"),
        ("t.csv", "use trace.dates day-first"),
        ({"file": "t.csv", "dates": "day-first"}, "trace.name: the file has no series 'carrier'"),
        ({"file": "t.csv", "date": "day-first"}, "did you mean 'dates'"),
        ({"values": [1, 2], "block": 3}, "trace.block: must be at most the trace's 2 slots"),
        (7, "a list of numbers"),
    ]:
        assert message in refusal("lease", {"operators.carrier.trace": trace})
