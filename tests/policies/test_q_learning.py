import numpy as np
import pytest
from helpers import assert_agrees, shared

import bandmarket as bm
from bandmarket.policies.bidding import Auction, EpochOutcome
from bandmarket.policies.q_learning import QLearning

FIXED_CUT = {"regulator.policy": {"name": "fixed", "channels": 4, "licensed": 2}}


def test_it_learns_to_outbid_a_fixed_rival_by_the_least_step():
    learner, rng = QLearning(discount=0.5, initial=3), np.random.default_rng(1)
    for slot in range(3000):
        bid = learner.bid(Auction(slot, 1, 1, 2, 10.0, 10.0, 10.0, rng))
        won = bid > 3.2
        learner.on_epoch(EpochOutcome(slot, won, bid * won, 10.0 * won, bid))
    assert np.argmax(learner.q) + 1 == 7
    assert max(learner.q) == pytest.approx(0.65 / (1 - 0.5), abs=1e-3)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("lease-term", {"regulator.policy": {"name": "fixed", "lease": 120}}),
        ("tiered", FIXED_CUT),
        ("contracts", {"horizon": 6}),
        ("band", {**FIXED_CUT, "lease": 6, "incumbent": None, "sellers": None}),
    ],
)
def test_a_warm_up_is_the_start_of_a_longer_run_left_uncounted(name, changes):
    whole = bm.model(bm.load(name, changes | {"run.epochs": 10}))
    whole.run_until(whole.slots * 4 // 10)
    early = whole.measure()
    whole.run_model()
    late = {key: (10 * value - 4 * early[key]) / 6 for key, value in whole.measure().items()}
    warmed = bm.model(bm.load(name, changes | {"run.epochs": 6, "run.warm_up": 4}))
    assert warmed.slot == 0
    warmed.run_model()
    ratios = ("hhi", "broken_share") + ("utilization",) * (name == "contracts")
    sums = [key for key in late if not key.startswith(ratios)]
    assert {key: warmed.measure()[key] for key in sums} == pytest.approx(
        {key: late[key] for key in sums}, abs=1e-7
    )


def test_a_band_with_a_radar_still_meets_theory_after_a_warm_up():
    alone = {"secondaries": None, "sellers": None, "prices": None, "run.warm_up": 20}
    assert_agrees(
        bm.run(bm.load("band", FIXED_CUT | alone | {"run.epochs": 200, "run.replications": 20}))
    )


def test_the_report_has_a_learning_curve_and_observers_see_no_warm_up():
    class Slots(list):
        on_slot = list.append

    seen, quick = Slots(), {"run.warm_up": 500, "run.epochs": 10, "run.replications": 1}
    result = bm.run(bm.load("learning", quick), observers=[seen])
    assert {record.slot for record in seen} == set(range(10))
    income, first, second = result.exhibits[0].panels[0].layers
    assert np.add(income.y, np.add(first.y, second.y)) == pytest.approx(1)


def test_the_reference_scenario_is_the_bundled_one():
    given = bm.load(shared("scenarios/learning.toml"))
    assert given == bm.load("learning", {"run.replications": 10})
