import gc
import random
import tracemalloc
import weakref
from collections import Counter
from decimal import Decimal, getcontext

import mesa
import numpy as np
import pytest
from helpers import SINGLE_MARKETS, Slots, brief
from hypothesis import given
from hypothesis import strategies as st

import bandmarket as bm
from bandmarket.simulator.auction import UNIFORM, SealedBidAuction
from bandmarket.simulator.clock import Clock, Phase
from bandmarket.simulator.ledger import Ledger
from bandmarket.simulator.processes import AR1, ar1_sum_outlook, ar1_sum_std
from bandmarket.simulator.recorder import Transcript
from bandmarket.simulator.streams import Streams

SCENARIOS = [
    pytest.param(name, marks=pytest.mark.slow) if name == "cbrs" else name
    for name in SINGLE_MARKETS
]


def test_events_run_in_phase_order_and_blocks_reach_the_next_decision():
    def every(period, phase):
        for slot in range(0, 7, period):
            yield clock.at(slot, phase)
            log.append((phase.name.lower(), clock.slot))

    clock, log = Clock(lambda start, stop: log.append(("serve", start, stop)), 0, 7), []
    clock.process(every(5, Phase.TRADE))
    clock.process(every(3, Phase.AUCTION))
    clock.run(until=9)
    assert log == [
        ("auction", 0),
        ("trade", 0),
        ("serve", 0, 3),
        ("auction", 3),
        ("serve", 3, 5),
        ("trade", 5),
        ("serve", 5, 6),
        ("auction", 6),
        ("serve", 6, 7),
    ]


def test_a_stream_depends_on_every_part_of_its_name():
    keys = [
        (1, 0, "a", "b"),
        (2, 0, "a", "b"),
        (1, 1, "a", "b"),
        (1, 0, "ab", ""),
        (1, 0, "b", "a"),
    ]
    draws = [Streams(seed, run).open(owner, use).random() for seed, run, owner, use in keys]
    assert len(set(draws)) == len(keys)
    assert Streams(1, 0).open("a", "b").random() == draws[0]


def test_ar1_has_its_moments_however_it_is_cut():
    whole, pieces = np.empty(400_000), np.empty(400_000)
    AR1(2, 0.5, 5, np.random.default_rng(1)).fill(whole)
    process = AR1(2, 0.5, 5, np.random.default_rng(1))
    for piece in np.array_split(pieces, 7):
        process.fill(piece)
    assert np.array_equal(whole, pieces)
    found = [whole.mean(), whole.std(), np.corrcoef(whole[1:], whole[:-1])[0, 1]]
    assert found == pytest.approx([2, 0.5, np.exp(-1 / 5)], abs=0.01)


@given(st.floats(-2.5, 14), st.integers(1, 100_000))
def test_epoch_sums_match_the_textbook_formulas_in_exact_arithmetic(exponent, slots):
    getcontext().prec = 90
    a = (-1 / Decimal(10**exponent)).exp()
    std = (slots - a * (2 - 2 * a**slots + a * slots)).sqrt() / (1 - a)
    assert ar1_sum_std(10**exponent, float(slots)) == pytest.approx(float(std), rel=1e-12)
    outlook = a * (1 - a**slots) / (1 - a)
    assert ar1_sum_outlook(10**exponent, float(slots)) == pytest.approx(float(outlook))


def sell(bids, licences, ties):
    paid = np.zeros(len(bids))
    auction = SealedBidAuction(licences, 1, paid, payment=UNIFORM, lowest_bid=-np.inf, ties=ties)
    price = auction.sell(np.array(bids, float).reshape(-1, 1), licences)
    assert paid.tolist() == (price * auction.won).tolist()
    return auction.holders, price


@pytest.mark.parametrize(
    ("bids", "licences", "outcome"),
    [
        ([3, 9, 5, 1], 2, ([1, 2], 3)),
        ([3, -1, -2], 2, ([0, 1], 0)),
        ([3, 9], 5, ([1, 0], 0)),
        ([3, 9], 0, ([], 0)),
        ([], 2, ([], 0)),
    ],
)
def test_winners_pay_the_highest_losing_bid(bids, licences, outcome):
    assert sell(bids, licences, np.random.default_rng(0)) == outcome


def test_tied_bidders_win_equally_often():
    ties = np.random.default_rng(0)
    wins = Counter(k for _ in range(6000) for k in sell([5, 7, 5, 5, 1], 2, ties)[0])
    assert (wins[1], wins[4]) == (6000, 0)
    assert [wins[0], wins[2], wins[3]] == pytest.approx([2000] * 3, abs=4 * 36.5)


def test_ledger_balances_by_purpose():
    ledger = Ledger()
    ledger.pay("a", "b", "licence", 3)
    ledger.pay("b", "c", "penalty", 1)
    assert ledger.balances() == {"a": -3, "b": 2, "c": 1}
    assert ledger.balances("penalty") == {"b": -1, "c": 1}


@pytest.mark.parametrize("name", SCENARIOS)
class TestEveryMarket:
    @pytest.mark.slow
    def test_numbers_ignore_workers_and_global_generators(self, name):
        first = bm.run(brief(name)).replications
        random.seed(99)
        np.random.seed(99)  # noqa: NPY002
        assert bm.run(brief(name), workers=2).replications.equals(first)

    def test_replications_and_seeds_differ(self, name):
        first, other = (bm.run(brief(name), seed=seed) for seed in (1, 2))
        assert len(first.replications.drop_duplicates()) == (2 if first.plan.random else 1)
        assert first.replications.equals(other.replications) != first.plan.random

    def test_order_in_the_file_does_not_matter(self, name):
        keys = brief(name).to_dict()
        turned = {key: each[::-1] if isinstance(each, list) else each for key, each in keys.items()}
        assert bm.run(turned).replications.equals(bm.run(keys).replications)

    def test_slot_by_slot_gives_the_numbers_of_blocks(self, name):
        slots, stepped, blocked = Slots(), Transcript(), Transcript()
        watched = bm.run(brief(name), observers=[slots, stepped])
        plain = bm.run(brief(name), observers=[blocked])
        assert slots.records
        assert stepped.events == blocked.events
        np.testing.assert_allclose(watched.replications, plain.replications, rtol=1e-11)

    def test_a_finished_model_is_freed(self, name):
        model = bm.model(brief(name))
        model.run_model()
        reference = weakref.ref(model)
        del model
        gc.collect()
        assert reference() is None


def test_memory_does_not_grow_with_the_run():
    def peak(epochs):
        tracemalloc.start()
        bm.run(bm.load("lease").replace(run={"epochs": epochs, "replications": 1}))
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    peak(1)
    assert peak(3000) < 1.1 * peak(100)


def test_compiled_normal_draws_are_numpys():
    """Two million draws reach the tail about 500 times."""
    ours = np.empty(2_000_000)
    path = AR1(0, 1, 0, Streams(3).open("a", "b"))
    for piece in np.array_split(ours, 3):
        path.fill(piece)
    theirs = Streams(3).open("a", "b").standard_normal(ours.size + 1)[1:]
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)


@pytest.mark.parametrize("name", SCENARIOS)
def test_no_model_takes_a_name_that_a_later_mesa_uses(name, monkeypatch):
    def taken(model, value):
        raise AssertionError("Mesa 3.5 has this attribute")

    if not hasattr(mesa.Model, "scenario"):
        monkeypatch.setattr(mesa.Model, "scenario", property(None, taken), raising=False)
    assert bm.run(brief(name, 10)).timing["slots"] > 0


@pytest.mark.slow
def test_a_run_takes_a_worker_for_each_core_when_asked_for_none():
    scenario = brief("lease")
    assert bm.run(scenario, workers=None).replications.equals(bm.run(scenario).replications)
