"""A secondary that may leave demand unserved, against a literal recursion."""

import math
from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bandmarket.policies.contracts import (
    Chain,
    DemandError,
    Prices,
    SecondaryProblem,
    dynamic_program,
    static_program,
)


def random_problem(seed):
    rng = np.random.default_rng(seed)

    def chain(high):
        return Chain(np.sort(rng.uniform(0, high, 2)), rng.dirichlet([1, 1], 2))

    errors = [DemandError(), DemandError((-1, 0, 0.7), (0.2, 0.5, 0.3), confidence=0.6)]
    return SecondaryProblem(
        Prices(chain(3), chain(3), horizon=3),
        demand=chain(3),
        guaranteed_yield=rng.uniform(0.6, 1),
        opportunistic_per_unit=rng.uniform(1, 2),
        usage=rng.uniform(0.5, 1),
        error=errors[rng.integers(2)],
        unserved_cost=rng.uniform(0, 4),
    )


def slot_cost(problem, held, demand, price):
    have = problem.guaranteed_yield * held
    need = math.ceil(max(0, problem.opportunistic_per_unit * (demand - have)))

    def cost(bought):
        bandwidth = have + bought / problem.opportunistic_per_unit
        errors = zip(problem.error.values, problem.error.probabilities, strict=True)
        short = sum(chance * max(demand + error - bandwidth, 0) for error, chance in errors)
        return problem.usage * price * bought + problem.unserved_cost * short

    return min(cost(0), cost(need))


@given(st.integers(0, 2**32))
def test_both_programs_equal_a_literal_search(seed):
    problem = random_problem(seed)
    chains = [problem.prices.guaranteed, problem.prices.opportunistic, problem.demand]
    states = list(product(range(2), repeat=3))

    def this_slot(held, state):
        return slot_cost(problem, held, chains[2].values[state[2]], chains[1].values[state[1]])

    @cache
    def value(left, held, state):
        if not left:
            return 0.0
        costs = []
        for target in range(held, problem.most + 1):
            cost = left * chains[0].values[state[0]] * (target - held) + this_slot(target, state)
            for after in states:
                steps = zip(chains, state, after, strict=True)
                chance = math.prod(each.transitions[old, new] for each, old, new in steps)
                cost += chance * value(left - 1, target, after)
            costs.append(cost)
        return min(costs)

    for (*state, held), found in np.ndenumerate(dynamic_program(problem).values):
        assert found == pytest.approx(value(3, held, tuple(state)), abs=1e-8)

    def fixed(held):
        return held * chains[0].mean + sum(
            math.prod(each.stationary[k] for each, k in zip(chains, state, strict=True))
            * this_slot(held, state)
            for state in states
        )

    assert static_program(problem).per_slot == pytest.approx(
        min(map(fixed, range(problem.most + 1)))
    )
