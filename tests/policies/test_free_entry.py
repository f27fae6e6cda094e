"""The entry process, against brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from helpers import random_tiered
from hypothesis import given, settings
from hypothesis import strategies as st

from bandmarket.markets.tiered.inputs import problem_of
from bandmarket.policies.auctions import PayAsBid, Uniform, Vickrey
from bandmarket.policies.free_entry import after_exits, free_entry
from bandmarket.policies.lease import LeaseOperator, LeaseProblem, SatisfyAll, best_lease
from bandmarket.policies.lease.game import LeaseGame
from bandmarket.policies.tiered.game import PartitionGame

SEEDS = st.integers(0, 2**32 - 1)


class TableGame:
    """Margins as [in or out of each player..., case, player]."""

    def __init__(self, table):
        self.table = table
        self.affordable = np.ones(table.shape[-2:], bool)

    def margins(self, among, cases, of):
        return self.table[tuple(among.astype(int))][cases]

    def hopeful(self, cases):
        return self.affordable[0]

    def utilization(self, among, cases):
        return np.full(cases.size, float(among @ 2 ** np.arange(among.size)))


def flipped(inside, k):
    return inside ^ (np.arange(inside.size) == k)


def plain_process(margins, affordable, utilization):
    """One move at a time. It returns the entrants, and whether they settled."""
    inside = affordable.copy()
    seen = []
    content = []
    while inside.tolist() not in seen:
        seen.append(inside.tolist())
        own = np.where(inside, margins(inside), np.inf).round(7)
        if own.min() < 0:
            inside = flipped(inside, own.argmin())
            continue
        content.append(inside)
        joining = np.full(inside.size, -np.inf)
        for k in np.flatnonzero(affordable & ~inside):
            joining[k] = round(margins(flipped(inside, k))[k], 7)
        if joining.max() < 0:
            return inside, True
        inside = flipped(inside, joining.argmax())
    return max(content, key=utilization), False


def equilibria(margins, affordable):
    """Every set in which no entrant would leave and no outsider join."""
    found = []
    for profile in product([False, True], repeat=affordable.size):
        inside = np.array(profile)
        if (inside & ~affordable).any() or (margins(inside)[inside] < 0).any():
            continue
        outsiders = np.flatnonzero(affordable & ~inside)
        if all(margins(flipped(inside, k))[k] < 0 for k in outsiders):
            found.append(list(profile))
    return found


def test_any_game_ends_in_an_equilibrium_or_says_that_it_found_none():
    table = np.random.default_rng(0).integers(-2, 3, (2, 2, 2, 2, 300, 4)).astype(float)
    game = TableGame(table)
    entry = free_entry(game)
    assert 0 < entry.settled.sum() < 300
    for case, (inside, settled) in enumerate(zip(*entry, strict=True)):

        def margins(among, case=case):
            return table[tuple(among.astype(int))][case]

        everyone = game.affordable[case]
        wanted = plain_process(margins, everyone, lambda among: among @ [1, 2, 4, 8])
        assert (inside.tolist(), settled) == (wanted[0].tolist(), wanted[1])
        assert (inside.tolist() in equilibria(margins, everyone)) == settled
        assert (margins(inside)[inside] >= 0).all()


def test_the_lowest_margin_leaves_first_and_no_one_comes_back():
    table = np.ones((2, 2, 2, 1, 3))
    table[1, 1, 1, 0] = [-1, -3, 1]
    everyone = np.ones((1, 3), bool)
    assert after_exits(TableGame(table), everyone).tolist() == [[True, False, True]]
    assert free_entry(TableGame(table), {1: True}).entrants.tolist() == [[False, True, True]]


def random_lease_market(seed):
    rng = np.random.default_rng(seed)
    operators = [
        LeaseOperator(
            mean=rng.uniform(0.6, 1.4),
            std=rng.uniform(0.1, 2),
            time_constant=rng.uniform(1, 40),
            bid_accuracy=rng.uniform(0.3, 1),
            min_revenue=rng.uniform(0, 20),
            max_lease=rng.choice([25, np.inf, np.inf]),
            bids_value=bool(rng.integers(2)),
            min_profit=rng.choice([None, None, rng.uniform(-1, 5)]),
            max_licences=int(rng.integers(1, 3)),
            licence_decay=0.7,
        )
        for _ in range(3)
    ]
    operators.append(replace(operators[0], min_revenue=rng.choice([operators[0].min_revenue, 5])))
    rules = [Uniform(), Vickrey(), Vickrey(reserve=8), Uniform(reserve_rate=0.6), PayAsBid()]
    rule = rules[rng.integers(len(rules))]
    return LeaseProblem(operators, int(rng.integers(1, 4)), 60, auction=rule, entry="free")


def margins_at(problem, lease):
    needs = np.array([[each.min_revenue, each.min_profit] for each in problem.operators], float)
    return lambda among: np.nanmin(np.array(problem.accounts(lease, among)) - needs.T, axis=0)


@settings(max_examples=25)
@given(SEEDS, st.integers(1, 60))
def test_free_entry_to_a_lease_is_a_nash_equilibrium(seed, lease):
    problem = random_lease_market(seed)
    game = LeaseGame(problem, np.array([float(lease)]))
    [inside], [settled] = free_entry(game)
    found = equilibria(margins_at(problem, lease), game.affordable[0])
    assert (inside.tolist() in found) == settled


@settings(max_examples=12)
@given(SEEDS)
def test_the_best_lease_under_free_entry_is_that_of_trying_each(seed):
    problem = random_lease_market(seed)
    values = np.zeros(61)
    everyone = np.zeros(61, bool)
    for lease in range(1, 61):
        inside, _ = plain_process(
            margins_at(problem, lease),
            lease <= problem.column("max_lease"),
            lambda among, lease=lease: problem.utilization(lease, among),
        )
        values[lease] = problem.utilization(lease, inside)
        everyone[lease] = inside.all()
    assert values[best_lease(problem).lease or 0] == pytest.approx(values.max(), rel=1e-8)
    suits_all = SatisfyAll().choose_lease(problem).lease or 0
    assert values[suits_all] == pytest.approx(values[everyone].max(initial=0), rel=1e-8)


@settings(max_examples=15)
@given(SEEDS, st.integers(1, 60))
def test_a_lone_bidders_closed_form_is_the_auctions_integral(seed, lease):
    problem = random_lease_market(seed)
    for k, alone in enumerate(np.eye(4, dtype=bool)):
        wanted = np.array(problem.accounts(lease, alone))[:, k]
        assert np.array(problem.alone(lease))[:, k] == pytest.approx(wanted, abs=1e-7)


@settings(max_examples=12)
@given(SEEDS)
def test_the_best_lease_with_a_reserve_under_the_papers_rule_is_that_of_trying_each(seed):
    problem = replace(random_lease_market(seed), entry="max-min")
    values = [0.0, *(problem.utilization(lease) for lease in range(1, 61))]
    assert values[best_lease(problem).lease or 0] == pytest.approx(max(values), rel=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_free_entry_to_a_band_is_a_nash_equilibrium(seed):
    keys = {"entry": "free", "operators.*.min_revenue_share": 0.85, "winners_share": bool(seed % 2)}
    problem = problem_of(random_tiered(seed, licensed=2, unlicensed=2, **keys))
    needs = np.array([each.min_revenue for each in problem.operators])
    [inside], [settled] = free_entry(PartitionGame(problem, (3, 1)))

    def margins(among):
        return problem.outcome((3, 1), among, level=2).revenues - needs

    assert 0 < inside.sum() < 4
    assert (inside.tolist() in equilibria(margins, np.ones(4, bool))) == settled
