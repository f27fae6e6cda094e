from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special

from bandmarket.policies.order_statistics import auction_moments, top_sum

bidders = st.lists(st.tuples(st.floats(0.5, 1.5), st.floats(-4, 0.5)), min_size=2, max_size=5)


def auction_outcome(mean, spread, revenue_slope, licences, skew=None, curvature=0.0):
    auction = auction_moments(mean, spread, licences, skew)
    return auction.chance, auction.revenues(mean, revenue_slope, curvature)


def revenue_by_subsets(k, mean, spread, revenue_slope, licences):
    """The paper's way: list every set of rivals that might bid higher."""
    rivals = [j for j in range(len(mean)) if j != k]

    def integrand(z):
        above = special.ndtr((mean - mean[k] - spread[k] * z) / spread)
        wins = sum(
            np.prod([above[j] if j in higher else 1 - above[j] for j in rivals])
            for size in range(licences)
            for higher in combinations(rivals, size)
        )
        return (mean[k] + revenue_slope[k] * z) * wins * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    steps = (mean[:, None] + spread[:, None] * [-7, 0, 7] - mean[k]) / spread[k]
    points = np.unique(steps[np.abs(steps) < 9].round(9))
    return integrate.quad(integrand, -9, 9, points=points, limit=400, epsabs=1e-12)[0]


@given(bidders, st.integers(1, 3), st.floats(0, 1))
def test_revenue_equals_the_sum_over_subsets_even_with_very_narrow_bids(drawn, licences, accuracy):
    mean, exponent = np.array(drawn).T.copy()
    spread = 10**exponent
    chance, revenue = auction_outcome(mean, spread, accuracy * spread, licences)
    assert chance.sum() == pytest.approx(min(licences, len(mean)), abs=1e-10)
    expected = revenue_by_subsets(0, mean, spread, accuracy * spread, licences)
    assert revenue[0] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("count", "licences"), [(10, 2), (100, 1), (100, 50), (300, 10)])
def test_a_crowd_of_equals_shares_the_licences(count, licences):
    ones = np.ones(count)
    assert auction_outcome(ones, ones, ones, licences)[0] == pytest.approx(licences / count, 1e-11)


def test_certain_bids_tie_by_lot():
    mean, spread = np.array([1.0, 1, 1, 2, 1]), np.array([0.0, 0, 0, 0, 1])
    chance, _ = auction_outcome(mean, spread, spread, 2)
    assert chance == pytest.approx([1 / 6, 1 / 6, 1 / 6, 1, 1 / 2])


mixed_bids = st.lists(
    st.tuples(st.sampled_from([0.0, 1.0]) | st.floats(-1, 2), st.just(0.0) | st.floats(1e-3, 2)),
    min_size=1,
    max_size=6,
)


@given(mixed_bids, st.integers(1, 4))
def test_payments_sum_to_the_licences_times_the_highest_losing_bid(drawn, licences):
    mean, spread = np.array(drawn).T.copy()
    price = top_sum(mean, spread, licences + 1) - top_sum(mean, spread, licences)
    payments = auction_moments(mean, spread, licences, priced=True).payments
    assert payments.sum() == pytest.approx(licences * price, rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("seed", range(12))
def test_each_payment_equals_sampled_auctions_with_certain_tied_and_negative_bids(seed):
    rng, draws = np.random.default_rng(seed), 100_000
    count = rng.integers(2, 7)
    licences = rng.integers(1, count)
    mean, spread = rng.choice([-0.3, 0.5, 1], count), rng.choice([0, 0, 0.5, 1.5], count)
    bids = rng.normal(mean, spread, (draws, count))
    ranks = np.lexsort((rng.random(bids.shape), -bids)).argsort(axis=1)
    paid = (ranks < licences) * np.maximum(bids[ranks == licences], 0)[:, None]
    gap = auction_moments(mean, spread, licences, priced=True).payments - paid.mean(axis=0)
    assert (np.abs(gap) <= 4.5 * paid.std(axis=0) / np.sqrt(draws) + 3 / draws).all()


def test_the_skew_correction_follows_sampled_skewed_bids():
    rng, mean, spread = (
        np.random.default_rng(0),
        np.array([1.0, 1.1, 0.9]),
        np.array([0.3, 0.2, 0.5]),
    )
    shape, accuracy = 25, 0.9
    revenue = (shape - rng.gamma(shape, size=(2_000_000, 3))) / np.sqrt(shape)
    bids = mean + spread * (accuracy * revenue + np.sqrt(0.19) * rng.normal(size=revenue.shape))
    sampled = ((mean + spread * revenue) * (bids == bids.max(axis=1, keepdims=True))).mean(axis=0)
    skew = np.full(3, -2 / np.sqrt(shape) * accuracy**3)
    curvature = skew / 2 * spread * (1 / accuracy - accuracy)
    assert auction_outcome(mean, spread, accuracy * spread, 1, skew, curvature)[1] == pytest.approx(
        sampled, abs=0.002
    )
    assert auction_outcome(mean, spread, accuracy * spread, 1)[1] != pytest.approx(
        sampled, abs=0.005
    )
