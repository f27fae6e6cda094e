import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bandmarket.policies.contracts.rationing import match, ration
from bandmarket.simulator.lots import Lots, reward, shuffle

WANTS = st.lists(st.integers(0, 9), max_size=7)


def rationed(wants, available, lots):
    shares = np.array(wants, np.int64)
    lots.top_up()
    ration(shares, available, lots.words)
    return shares


@given(WANTS, st.integers(0, 40))
def test_rationing_is_max_min_fair_in_whole_units(wants, available):
    shares = rationed(wants, available, Lots(random.Random(0), draws=7))
    assert sum(shares) == min(sum(wants), available)
    for share, want in zip(shares, wants, strict=True):
        assert share == want or want > share >= max(shares) - 1


@given(WANTS, WANTS)
def test_matching_fills_the_short_side(supply, demand):
    deals = np.zeros((14, 3), np.int64)
    words = Lots(random.Random(0), draws=28).words
    count = match(np.array(supply, np.int64), np.array(demand, np.int64), words, deals)
    sold, bought = np.zeros(len(supply)), np.zeros(len(demand))
    for seller, buyer, units in deals[:count]:
        sold[seller] += units
        bought[buyer] += units
    assert sold.sum() == min(sum(supply), sum(demand))
    assert (sold <= supply).all()
    assert (bought <= demand).all()


def test_odd_units_go_to_each_equally_often():
    lots = Lots(random.Random(0), draws=1)
    totals = np.sum([rationed([2, 2, 2], 1, lots) for _ in range(3000)], axis=0)
    assert totals == pytest.approx([1000] * 3, abs=4 * 25.8)


def test_lots_are_those_of_pythons_generator_through_many_top_ups():
    python = random.Random(5)
    lots = Lots(random.Random(5), draws=200)
    for count in range(1, 100):
        for winners in {min(each, count) for each in (0, 1, 5, 6, 21, 22, count)}:
            lots.top_up()
            prizes = np.zeros(count, np.int64)
            reward(np.arange(count), winners, prizes, lots.words)
            assert np.flatnonzero(prizes).tolist() == sorted(python.sample(range(count), winners))
            ours, theirs = np.arange(count), list(range(count))
            shuffle(ours, lots.words)
            python.shuffle(theirs)
            assert ours.tolist() == theirs
