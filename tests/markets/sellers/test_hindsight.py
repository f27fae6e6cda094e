from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import bandmarket as bm
from bandmarket.markets.sellers import hindsight
from bandmarket.policies.registry import ROLES
from bandmarket.simulator.recorder import Transcript

CROWDED = bm.load("sellers-crowded").replace(run={"stages": 40, "replications": 1})
roaming = st.fixed_dictionaries(
    {
        "stock": st.just(0) | st.floats(1, 500),
        "on_off": st.fixed_dictionaries({"mean_on": st.floats(0.1, 5), "mean_off": st.just(2)}),
        "policy": st.sampled_from(ROLES["seller"].built_in),
    }
)


def market(sellers):
    return CROWDED.replace(sellers=[{"name": f"s{k}", **each} for k, each in enumerate(sellers)])


def best_reply(rivals, stock):
    """By duality: the least, over a price on stock, of the best that each stage can do alone."""
    left, room = np.arange(len(rivals), 0, -1), np.maximum(480 - 3 * np.array(rivals), 0)

    def bound(value):
        return value * stock + (np.maximum(left * room - value, 0) ** 2 / (12 * left)).sum()

    top = 480 * len(rivals)
    return min(bound(0), bound((left * room).max()), minimize_scalar(bound, bounds=(0, top)).fun)


@given(st.lists(roaming, min_size=1, max_size=4))
def test_it_is_the_best_reply_to_the_offers_in_the_event_log(sellers):
    log, rivals = Transcript(), defaultdict(float)
    scenario = market([{"stock": 90, "start": 3, "stages": 9, "policy": "even"}, *sellers])
    result = bm.run(scenario, observers=[log])
    for event in log.events:
        if event.kind == "lease" and event.agent not in ("s0", "buyers"):
            rivals[event.slot] += event.quantity
    expected = best_reply([rivals[slot] for slot in range(2, 11)], 90)
    assert result.metrics["hindsight.s0"].simulated == pytest.approx(expected, rel=1e-6, abs=1e-3)


@given(st.lists(roaming, min_size=1, max_size=4))
def test_it_is_never_below_revenue_even_in_mid_stay(sellers):
    model = bm.model(market(sellers))
    while model.running:
        model.step()
        now = model.measure()
        for k in range(len(sellers)):
            best, earned = now[f"hindsight.s{k}"], now[f"revenue.s{k}"]
            assert best >= earned or (np.isnan(best) and np.isnan(earned))


@given(st.lists(st.floats(1, 500), min_size=1, max_size=6), st.integers(1, 12))
def test_it_equals_revenue_for_nash_sellers_with_one_period(stocks, stages):
    sellers = [{"stock": each, "stages": stages, "policy": "nash"} for each in stocks]
    metrics = bm.run(market(sellers)).metrics
    for k in range(len(stocks)):
        best, earned = metrics[f"hindsight.s{k}"], metrics[f"revenue.s{k}"]
        assert [best.simulated, best.analytic] == pytest.approx([earned.simulated] * 2, rel=1e-9)


def test_a_lone_seller_could_at_best_have_played_monopoly(monkeypatch):
    monkeypatch.setattr(hindsight, "_BATCH", 20)
    lone = market([{"stock": 60, "on_off": {"mean_on": 5, "mean_off": 2}, "policy": "even"}])
    even = bm.run(lone).metrics
    best = bm.run(lone.replace({"sellers.s0.policy": "monopoly"})).metrics["revenue.s0"].simulated
    assert even["revenue.s0"].simulated < even["hindsight.s0"].simulated == pytest.approx(best)
