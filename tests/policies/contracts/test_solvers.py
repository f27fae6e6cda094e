import math
from functools import cache
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bandmarket.policies.contracts import (
    Chain,
    Prices,
    PrimaryProblem,
    SecondaryProblem,
    dynamic_program,
    largest_independent_set,
    static_program,
)
from bandmarket.policies.contracts.locations import greedy

seeds = st.integers(0, 10**6)


def random_chain(rng, values, monotone):
    transitions = rng.dirichlet(np.full(len(values), 0.5), len(values))
    if monotone:
        transitions = np.diff(-np.sort(-transitions.cumsum(axis=1), axis=0), prepend=0).clip(0)
    return Chain(np.sort(values), transitions)


def random_prices(rng, monotone):
    chains = (
        random_chain(rng, rng.uniform(1, top, rng.integers(1, 4)), monotone) for top in (4, 2)
    )
    horizon = int(rng.integers(1, 5))
    worth = rng.uniform(0.5, 1.5, horizon).cumsum() if rng.random() < 0.5 else None
    return Prices(*chains, horizon, worth)


def random_primary(seed, monotone=False):
    rng = np.random.default_rng(seed)
    channels = int(rng.integers(1, 5))
    demand = random_chain(rng, rng.uniform(0, channels, rng.integers(1, 4)), monotone)
    penalty = rng.uniform(2 if monotone else 0, 5)
    return PrimaryProblem(
        random_prices(rng, monotone), demand, channels, penalty, rng.uniform(0.5, 1)
    )


def random_secondary(seed, monotone=False):
    rng = np.random.default_rng(seed)
    demand = random_chain(rng, rng.choice(4, 3, replace=False), monotone)
    terms = (rng.choice([0.5, 1]), 2) if monotone else (rng.uniform(0.5, 1), rng.uniform(1, 3))
    return SecondaryProblem(random_prices(rng, monotone), demand, *terms)


def all_targets(program):
    return np.array([program.targets(n + 1) for n in range(program.problem.prices.horizon)])


def bellman(problem):
    """Eqs. 5-7 and 13-14 as printed: the value, and the value of each trade."""
    g, o, d = problem.prices.guaranteed, problem.prices.opportunistic, problem.demand
    selling = isinstance(problem, PrimaryProblem)
    most = problem.channels if selling else problem.most + 2

    def this_slot(held, demand, price):
        if selling:
            free = problem.channels - held - demand
            return problem.usage * price * max(0, free) - problem.penalty * max(0, -free)
        short = problem.opportunistic_per_unit * (demand - problem.guaranteed_yield * held)
        return price * math.ceil(max(0, short))

    @cache
    def trade(n, a, i, j, k, x):
        worth = n if problem.prices.contract_value is None else problem.prices.contract_value[n - 1]
        future = sum(
            d.transitions[i, i2]
            * g.transitions[j, j2]
            * o.transitions[k, k2]
            * value(n - 1, a + x, i2, j2, k2)
            for i2, j2, k2 in product(*(range(len(chain.values)) for chain in (d, g, o)))
        )
        return worth * g.values[j] * x + this_slot(a + x, d.values[i], o.values[k]) + future

    @cache
    def value(n, a, i, j, k):
        best = max if selling else min
        return best(trade(n, a, i, j, k, x) for x in range(most - a + 1)) if n else 0.0

    return value, trade


@given(seeds, st.sampled_from([random_primary, random_secondary]))
def test_the_program_equals_a_literal_recursion_on_any_chain(seed, make):
    problem = make(seed)
    program, (value, trade) = dynamic_program(problem), bellman(problem)
    for (j, k, i, a), found in np.ndenumerate(program.values):
        assert found == pytest.approx(value(problem.prices.horizon, a, i, j, k), abs=1e-9)
    for (n, j, k, i, a), target in np.ndenumerate(all_targets(program)):
        chosen = trade(n + 1, a, i, j, k, int(target) - a)
        assert chosen == pytest.approx(value(n + 1, a, i, j, k), abs=1e-8)
    assert problem.sign * (program.per_slot - static_program(problem).per_slot) >= -1e-9
    assert program.occupancy.sum(axis=0) == pytest.approx(problem.demand.stationary)


@given(seeds, st.sampled_from([random_primary, random_secondary]))
def test_theorems_1_to_3_and_7_to_10(seed, make):
    problem = make(seed, monotone=True)
    assert problem.demand.is_monotone
    program, sign = dynamic_program(problem), problem.sign
    trades = all_targets(program).astype(int) - np.arange(problem.most + 1)
    assert (trades[..., 1:] == np.maximum(trades[..., :-1] - 1, 0)).all()  # 1 and 7
    assert (sign * np.diff(trades, axis=3) <= 0).all()  # 2 and 8: demand
    assert (sign * np.diff(trades, axis=1) >= 0).all()  # 3 and 9: the guaranteed price
    assert (sign * np.diff(trades, axis=2) <= 0).all()  # and the opportunistic one
    assert (sign * np.diff(program.values, 2) <= 1e-9).all()  # 10


def test_ties_go_to_the_most_sold_and_the_fewest_bought():
    one, none = Chain([1], [[1]]), Chain([0], [[1]])
    assert dynamic_program(PrimaryProblem(Prices(one, one, 3), none, 4, 3)).targets(3).flat[0] == 4
    assert dynamic_program(SecondaryProblem(Prices(one, one, 3), one)).targets(3).flat[0] == 0


def test_the_separation_theorem_against_a_joint_program():
    """One channel on a path of three nodes: a guarantee at any node, against the best set."""
    graph = nx.path_graph(3)
    prices = Prices(Chain([1, 3], [[0.6, 0.4], [0.3, 0.7]]), Chain([1.5], [[1]]), 4)
    demand = Chain([0, 1], [[0.8, 0.2], [0.4, 0.6]])
    sets = [
        frozenset(s)
        for n in range(4)
        for s in combinations(graph, n)
        if not graph.subgraph(s).edges
    ]

    @cache
    def value(n, held, i, j):
        def outcome(sold):
            spot = max(len(each - sold) for each in sets if each >= sold)
            future = sum(
                demand.transitions[i, i2]
                * prices.guaranteed.transitions[j, j2]
                * value(n - 1, sold, i2, j2)
                for i2, j2 in product(range(2), repeat=2)
            )
            now = -2.5 * len(sold) if i else 1.5 * spot
            return n * prices.guaranteed.values[j] * len(sold - held) + now + future

        return max(outcome(each) for each in sets if each >= held) if n else 0.0

    alone = dynamic_program(PrimaryProblem(prices, demand, 1, 2.5)).values
    size = len(largest_independent_set(graph.nodes, graph.edges).nodes)
    for i, j in product(range(2), repeat=2):
        assert value(4, frozenset(), i, j) == pytest.approx(size * alone[j, 0, i, 0])


@given(seeds, st.integers(1, 18), st.floats(0, 1))
def test_the_set_is_as_large_as_an_exact_clique_search_finds(seed, nodes, density):
    graph = nx.gnp_random_graph(nodes, density, seed=seed)
    found = largest_independent_set(graph.nodes, graph.edges)
    assert not graph.subgraph(found.nodes).edges
    assert len(found.nodes) == found.bound == nx.max_weight_clique(nx.complement(graph), None)[1]


def test_with_no_time_the_set_is_at_least_greedy_and_the_bound_holds():
    graph = nx.gnp_random_graph(70, 0.15, seed=0)
    rushed = largest_independent_set(graph.nodes, graph.edges, time_limit=1e-6)
    best = nx.max_weight_clique(nx.complement(graph), None)[1]
    assert (
        greedy([set(graph[node]) for node in graph]).sum()
        <= len(rushed.nodes)
        <= best
        < rushed.bound
    )
    assert rushed.guarantee == len(rushed.nodes) / rushed.bound


def test_a_chain_with_a_passing_state_or_a_cycle_has_a_stationary_start():
    assert Chain([0, 1, 2], [[0, 1, 0], [0, 0, 1], [0, 1, 0]]).stationary.tolist() == [0, 0.5, 0.5]
