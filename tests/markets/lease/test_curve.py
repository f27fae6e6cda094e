"""The report's curve against working out every lease."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import bandmarket as bm


def solved(operators, **regulator):
    named = [
        {"name": f"op{k}", "std": 0.5, "time_constant": 5} | each
        for k, each in enumerate(operators)
    ]
    result = bm.solve(bm.load("lease").replace(operators=named, channels=2, regulator=regulator))
    line = result.exhibits[0].panels[0].layers[0]
    return result.plan.truth, dict(zip(line.x, line.y, strict=True))


def test_a_peak_at_one_lease_is_on_the_curve():
    brief = {"mean": 3, "std": 0.01, "min_revenue": 179, "max_lease": 60}
    truth, curve = solved(
        [{"mean": 1, "min_revenue": 5}, brief], policy={"name": "fixed", "lease": 200}
    )
    assert curve[60] == truth.utilization(60) > 3.9
    assert max(curve[59], curve[61]) < 1.1


operators = st.fixed_dictionaries(
    {
        "mean": st.floats(0.8, 1.2),
        "min_revenue": st.floats(1, 200),
        "max_lease": st.integers(2, 700),
    }
)


@settings(max_examples=10, deadline=None)
@given(st.lists(operators, min_size=3, max_size=5))
def test_the_curve_has_both_sides_of_every_jump(operators):
    truth, curve = solved(operators, policy={"name": "fixed", "lease": 5}, max_lease=600)
    inside = np.array([truth.entrants(lease) for lease in range(1, 601)])
    before = 1 + np.flatnonzero((inside[1:] != inside[:-1]).any(axis=1))
    assert {*before, *(before + 1)} <= set(curve)
