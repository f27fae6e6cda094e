from dataclasses import replace

import numpy as np
import pytest
from helpers import ACCESS_RULES, kinds, random_tiered
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bandmarket as bm
from bandmarket.markets.tiered.inputs import problem_of
from bandmarket.policies.sharing import max_min_shares, proportional_shares
from bandmarket.policies.tiered import (
    FixedChannels,
    FixedLicensed,
    MostEntrants,
    best_partition,
    eliminate,
    sobol,
)
from bandmarket.policies.tiered.entry import eliminate_exactly
from bandmarket.simulator.processes import clipped_moments

demands = st.lists(st.just(0.0) | st.integers(0, 5).map(float) | st.floats(1e-6, 100), max_size=12)
seeds = st.integers(0, 10**6)


def test_waterfilling_example():
    assert max_min_shares([5, 9, 3, 7, 2], 17).tolist() == [4, 4, 3, 4, 2]


@settings(max_examples=300)
@given(demands, st.floats(0, 300), st.randoms())
def test_waterfilling_is_max_min_fair_wastes_nothing_and_ignores_order(wants, capacity, rng):
    shares = max_min_shares(wants, capacity)
    assert ((shares >= 0) & (shares <= wants)).all()
    assert shares.sum() == pytest.approx(min(capacity, sum(wants)))
    assert all(share == shares.max() for share in shares[shares < wants])
    order = rng.sample(range(len(wants)), len(wants))
    assert max_min_shares([wants[k] for k in order], capacity) == pytest.approx(shares[order])


def test_proportional_sharing():
    assert proportional_shares([6, 2, 0], 4).tolist() == [3, 1, 0]
    assert proportional_shares([6, 2, 0], 40).tolist() == [6, 2, 0]


@given(st.floats(-1, 3), st.floats(0.5, 2), st.floats(0.2, 4))
def test_clipped_moments_match_a_fine_sum(mean, std, top):
    edges = np.linspace(0, top, 20_001)
    mass = np.diff([0, *stats.norm.cdf(edges, mean, std), 1])
    values = np.array([0, *(edges[1:] + edges[:-1]) / 2, top])
    centre = mass @ values
    spread = np.sqrt(mass @ (values - centre) ** 2)
    expected = (centre, spread, mass @ (values - centre) ** 3 / spread**3)
    assert clipped_moments(mean, std, top) == pytest.approx(expected, rel=1e-5, abs=1e-6)


@settings(max_examples=200)
@given(seeds, st.integers(1, 6), st.booleans())
def test_elimination_equals_brute_force_on_random_games(seed, players, iterate):
    rng = np.random.default_rng(seed)
    harm, margin = rng.exponential(size=(players, players)), rng.uniform(0, 1.5 * players, players)

    def pays(k, among):
        return bool(margin[k] > harm[k] @ among)

    expected = eliminate_exactly(pays, players, iterate).tolist()
    assert eliminate(pays, players, iterate).tolist() == expected


@settings(max_examples=12)
@given(seeds, st.sampled_from(ACCESS_RULES[:2]), st.integers(2, 6), st.integers(0, 2))
def test_elimination_equals_brute_force_on_markets(seed, rules, channels, licensed):
    problem = problem_of(random_tiered(seed, 2, 2, **rules))
    cut = (channels, licensed)
    expected = eliminate_exactly(lambda k, among: problem.pays(cut, k, among), 4).tolist()
    assert problem.entrants(cut).tolist() == expected
    assert not (replace(problem, entry="dominant").entrants(cut) & ~np.array(expected)).any()


def test_a_rival_can_help_when_winners_are_kept_from_the_pool_and_the_result_says_so():
    fixed = {"policy": {"name": "fixed", "channels": 3, "licensed": 1}}
    scenario = random_tiered(1, 2, 2, winners_share=False, regulator=fixed)
    alone, rivalled = (problem_of(scenario).outcome((3, 1), np.arange(4) < n) for n in (1, 2))
    assert rivalled.revenues[0] > 1.3 * alone.revenues[0]
    assert "entry-misjudged" in kinds(bm.solve(scenario))


@pytest.mark.slow
@settings(max_examples=12)
@given(seeds, st.sampled_from(ACCESS_RULES), st.sampled_from(["waterfilling", "proportional"]))
def test_the_default_integrator_equals_the_papers(seed, rules, sharing):
    """On a long lease, where the paper's normal law is exact."""
    problem = problem_of(random_tiered(seed, **rules, sharing=sharing, lease=10**8))
    everyone = np.ones(6, bool)
    ours = problem.outcome((5, 2), everyone)
    theirs = replace(problem, integrator="paper", max_samples=200_000).outcome((5, 2), everyone)
    for name, value in ours.metrics.items():
        assert value == pytest.approx(theirs.metrics[name], abs=5 * theirs.errors[name], rel=1e-4)
    assert (np.abs(ours.revenues - theirs.revenues) < 5 * theirs.revenue_errors).all()


def test_the_reported_error_is_about_the_true_one():
    scores = []
    for seed in range(20):
        problem, everyone = problem_of(random_tiered(seed)), np.ones(6, bool)
        coarse, fine = (problem.outcome((5, 2), everyone, level) for level in (0, sobol.FINEST))
        scores += list((coarse.revenues - fine.revenues) / coarse.revenue_errors)
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 2


def test_a_close_call_is_settled_with_more_points():
    problem, everyone = problem_of(random_tiered(1)), np.ones(6, bool)
    coarse, fine = (problem.outcome((5, 2), everyone, level).revenues[0] for level in (0, 3))
    close = problem.seen_by(0, replace(problem.operators[0], min_revenue=(coarse + fine) / 2))
    assert close.pays((5, 2), 0, everyone) == (fine > coarse)


@pytest.mark.slow
def test_the_papers_integrator_stops_by_its_rule_or_at_the_cap():
    scenario = bm.load("tiered", {"integrator": "paper", "max_samples": 20_000})
    scenario = scenario.replace(
        regulator={"policy": {"name": "fixed", "channels": 6, "licensed": 3}}
    )
    assert any("max_samples" in each for each in bm.solve(scenario).notes)
    outcome = replace(problem_of(scenario), max_samples=10**7).outcome((6, 3), np.ones(8, bool))
    assert not outcome.capped
    assert 100_000 < outcome.samples < 10**7
    assert outcome.revenues[[0, 7]] == pytest.approx([50.69, 30.56], rel=0.002)


@pytest.mark.slow
@settings(max_examples=6)
@given(seeds, st.sampled_from(ACCESS_RULES))
def test_the_search_equals_valuing_every_partition_and_beats_its_rivals(seed, rules):
    problem = replace(problem_of(random_tiered(seed, **rules)), max_channels=6)
    values = {each: problem.outcome(each).utilization for each in problem.partitions()}
    assert values[best_partition(problem).partition] == pytest.approx(max(values.values()), 1e-9)
    fixed, fitted, most = (
        rival.choose_partition(problem).partition
        for rival in (FixedLicensed(), FixedChannels(), MostEntrants())
    )
    assert fixed == max((each for each in values if each.licensed == 3), key=values.get)
    assert fitted.channels == int(6 * problem.capacity / sum(o.mean for o in problem.operators))
    assert problem.entrants(most).sum() == max(problem.entrants(each).sum() for each in values)
