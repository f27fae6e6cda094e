"""Who wins and who pays, with several licences to a bidder."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from helpers import refusal
from hypothesis import given
from hypothesis import strategies as st

import bandmarket as bm
from bandmarket.policies.auctions import Book, PayAsBid, Uniform, Vickrey
from bandmarket.policies.order_statistics import auction_moments
from bandmarket.simulator.recorder import Transcript

RULES = st.sampled_from([Uniform, Vickrey, PayAsBid])
RESERVES = st.sampled_from([None, 0.0, 1.0, 2.5])


def falling(values, most=3):
    return st.lists(values, max_size=most).map(lambda bids: sorted(bids, reverse=True))


def clear(rule, bids, licences, seed=0):
    return rule.clear(Book(0, licences, [""] * len(bids), bids, np.random.default_rng(seed)))


def by_definition(rule, bids, licences, lots):
    every = [(bid, lots[k], k) for k, own in enumerate(bids) for bid in own]
    ranked = sorted((each for each in every if each[0] >= rule.lowest_bid), reverse=True)
    winning, losing, floor = ranked[:licences], ranked[licences:], rule.reserve or 0.0
    outcome = []
    for k in range(len(bids)):
        own = [bid for bid, _, who in winning if who == k]
        prices = {
            Uniform: [losing[0][0] if losing else 0.0] * len(own),
            Vickrey: ([bid for bid, _, who in losing if who != k] + [0.0] * len(own))[: len(own)],
            PayAsBid: own,
        }[type(rule)]
        outcome.append((len(own), sum(max(price, floor) for price in prices)))
    return outcome


@given(
    RULES, RESERVES, st.lists(falling(st.integers(1, 5)), min_size=1, max_size=5), st.integers(0, 7)
)
def test_a_sale_follows_the_definition_and_sells_nothing_twice(kind, reserve, bids, licences):
    outcome = clear(kind(reserve), bids, licences)
    lots = np.random.default_rng(0).random(len(bids))
    assert outcome == by_definition(kind(reserve), bids, licences, lots)
    assert sum(won for won, _ in outcome) <= licences
    assert all(won <= len(own) for (won, _), own in zip(outcome, bids, strict=True))


def gain(rule, values, bids, rivals, licences):
    won, paid = clear(rule, [list(bids), *rivals], licences)[0]
    return sum(values[:won]) - paid


@given(
    RESERVES,
    falling(st.integers(1, 5)),
    st.lists(falling(st.integers(1, 5)), max_size=3),
    st.integers(1, 4),
)
def test_under_vickrey_no_other_bids_beat_the_true_ones(reserve, values, rivals, licences):
    rule, grid = Vickrey(reserve), np.arange(6, 0, -0.5).tolist()
    others = (
        bids
        for size in range(len(values) + 1)
        for bids in combinations_with_replacement(grid, size)
    )
    best = max(gain(rule, values, bids, rivals, licences) for bids in others)
    assert gain(rule, values, values, rivals, licences) == best


def test_under_a_uniform_price_shading_a_second_bid_pays():
    assert gain(Uniform(), [10, 9], [10, 9], [[8]], 2) == 3
    assert gain(Uniform(), [10, 9], [10, 1], [[8]], 2) == 9


@pytest.mark.parametrize("seed", range(24))
def test_theory_equals_sampled_auctions_with_crossing_certain_and_negative_bids(seed):
    rng = np.random.default_rng(seed)
    rule = [Uniform, Vickrey, PayAsBid][seed % 3]([None, None, 0.0, 1.0][seed % 4])
    bidders, most, licences, draws = *rng.integers(1, 5, 2), rng.integers(1, 7), 4000
    mean = -np.sort(-rng.integers(-1, 4, (bidders, most)).astype(float))
    spread = rng.uniform(0.1, 1.5, mean.shape) * (rng.random((bidders, 1)) < 0.7)
    mean[:, 1:][np.arange(1, most) > rng.integers(0, most + 1, (bidders, 1))] = -np.inf
    z = rng.standard_normal((draws, bidders))
    lines = np.minimum.accumulate(mean + spread * z[..., None], axis=2).tolist()
    books = ([own[:1] + [bid for bid in own[1:] if bid > 0] for own in each] for each in lines)
    outcomes = [by_definition(rule, bids, licences, rng.random(bidders)) for bids in books]
    won, paid = np.array(outcomes).transpose(2, 0, 1)
    theory = auction_moments(mean, spread, licences, priced=True, rule=rule)
    holds = won[..., None] > np.arange(most)
    pairs = [(theory.chance, holds), (theory.first, holds * z[..., None]), (theory.payments, paid)]
    for predicted, sampled in pairs:
        error = 4.5 * sampled.std(axis=0) / draws**0.5 + 10 / draws
        assert (np.abs(predicted - sampled.mean(axis=0)) <= error).all()
    if (won.sum(axis=1) > 0).mean() > 0.5:
        index = 10_000 * (won**2).sum() / (won.sum(axis=1) ** 2).sum()
        assert theory.concentration == pytest.approx(index, rel=0.03)


SEVERAL = {"channels": 5, "operators.carrier.max_licences": 4, "regulator.cap": 3}
BRIEF = bm.load(
    "lease", SEVERAL | {"regulator.policy": {"name": "fixed", "lease": 400}, "run.epochs": 20}
)


def test_no_operator_wins_more_than_the_cap():
    model = bm.model(BRIEF)
    holdings = []
    for _ in range(20):
        model.run_for(400)
        holdings.append([each.licences for each in model.operators.values()])
    assert (np.max(holdings), set(np.sum(holdings, axis=1))) == (3, {5})


def test_a_users_own_rule_gives_the_built_in_numbers_and_no_prediction():
    def highest_losing_bid(book):
        ranked, awards = book.ranked(), [[0, 0.0] for _ in book.bids]
        for _, bidder in ranked[: book.licences]:
            awards[bidder][0] += 1
            awards[bidder][1] += ranked[book.licences][0]
        return awards

    logs = Transcript(), Transcript()
    own = bm.run(BRIEF.replace({"regulator.auction": highest_losing_bid}), observers=logs[:1])
    np.testing.assert_allclose(own.replications, bm.run(BRIEF, observers=logs[1:]).replications)
    assert [each[:3] for each in logs[0].events] == [each[:3] for each in logs[1].events]
    assert "no formula for the auction rule" in own.metrics["auction_income"].reason


@pytest.mark.parametrize(
    ("key", "policy", "words"),
    [
        ("regulator.auction", lambda book: [(1, 0.0)] * 10, "licences sold must be from 0 to 5"),
        ("regulator.auction", lambda book: [(4, 0.0)] * 10, "licences of carrier-1 must be from"),
        ("regulator.auction", lambda book: [(0, 1e9)] * 10, "payment of carrier-1 must be from"),
        ("regulator.auction", lambda book: [1, 2], r"\(licences, payment\) for each of the 10"),
        ("operators.carrier-1.policy", lambda auction: [1, 2], "carrier-1 .* must not rise"),
        ("operators.carrier-1.policy", lambda auction: [4, 3, 2, 1], "4 bids, but may make 3"),
        ("operators.carrier-1.policy", lambda auction: [4, None], "each bid must be a finite"),
    ],
)
def test_a_wrong_answer_is_refused(key, policy, words):
    with pytest.raises(bm.PolicyError, match=words):
        bm.run(BRIEF.replace({key: policy}))


def test_one_bid_is_scaled_down_the_licences_and_a_list_is_taken_as_it_is():
    def bids(answer):
        changes = {"operators.*.licence_decay": 0.5, "operators.carrier-1.policy": lambda _: answer}
        bm.model(BRIEF.replace(changes), observers=[log := Transcript()]).step()
        return [e.price for e in log.events if (e.kind, e.agent) == ("bid", "carrier-1")]

    assert [bids(8), bids(-8), bids((8, 7, 0)), bids([])] == [[8, 4, 2], [-8], [8, 7], []]


SHADING = {"regulator.auction": "pay-as-bid", "operators.carrier.policy": "equilibrium"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"regulator.cap": 0}, "regulator.cap: must be at least 1"),
        ({"operators.carrier.max_licences": 0}, "max_licences: must be at least 1"),
        ({"operators.carrier.licence_decay": 1.1}, "licence_decay: must be at most 1"),
        ({"operators.carrier.licence_decay": -0.1}, "licence_decay: must be at least 0"),
        ({"regulator.auction.reserve": -1}, "regulator.auction.reserve: must be at least 0"),
        (SHADING | {"regulator.auction": "uniform"}, 'is for regulator.auction = "pay-as-bid"'),
        (SHADING | {"operators.carrier.max_licences": 2}, "no formula for several licences"),
        (SHADING | {"operators.carrier-2.std": 1}, "identical bidders, and these differ in std"),
    ],
)
def test_bad_keys_are_refused(changes, words):
    assert words in refusal("lease", changes)
