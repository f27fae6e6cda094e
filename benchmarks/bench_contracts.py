"""The contracts market's solver and simulation. Needs QuantEcon: the `bench` extra."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import mesa
import numpy as np
from plain import PlainModel, plain_rate
from quantecon.markov import DiscreteDP
from scipy import sparse
from timing import Row, against_plain, peak_megabytes, timed

import bandmarket as bm
from bandmarket.policies.contracts import Chain, Prices, PrimaryProblem, Program, dynamic_program

HORIZON = 50
PRICES = Prices(Chain.birth_death(1, 4, 10, 0.4), Chain.birth_death(1, 2, 10, 0.4), HORIZON)


def primary(channels: int) -> PrimaryProblem:
    return PrimaryProblem(PRICES, Chain.birth_death(0, channels, channels + 1, 0.4), channels, 3.0)


def by_quantecon(problem: PrimaryProblem) -> float:
    """Revenue per slot. A state is (prices, demand, held), and an action what to hold next."""
    chains = (PRICES.guaranteed, PRICES.opportunistic, problem.demand)
    outside = sparse.kron(sparse.kron(*(c.transitions for c in chains[:2])), chains[2].transitions)
    outside.eliminate_zeros()
    levels, size = problem.channels + 1, outside.shape[0]
    held, target = (np.tile(each, size) for each in np.triu_indices(levels))
    world = np.repeat(np.arange(size), held.size // size)
    moves = sparse.kron(outside, sparse.eye(levels), "csr")[world * levels + target]
    grids = np.meshgrid(*(chain.values for chain in chains), indexing="ij")
    guaranteed, opportunistic, demand = (grid.ravel()[world] for grid in grids)
    free = problem.channels - target - demand
    now = opportunistic * free.clip(0) + problem.penalty * free.clip(None, 0)
    sale = guaranteed * (target - held)
    with warnings.catch_warnings(
        action="ignore"
    ):  # that a discount of 1 allows only finite horizons
        program = DiscreteDP(now.copy(), moves, 1.0, world * levels + held, target)
    values, choices = np.zeros(size * levels), np.empty(size * levels, int)
    for left in range(1, HORIZON + 1):
        program.R[:] = now + left * sale
        values = program.bellman_operator(values, sigma=choices)
    return float(values[::levels].mean() / HORIZON)


class PlainProvider(mesa.Agent):
    def __init__(self, model: mesa.Model, program: Program):
        super().__init__(model)
        self.targets = np.array([program.targets(left + 1) for left in range(HORIZON)])
        self.sells, self.demand, self.held = program.problem.sign > 0, 10, 0

    def trade(self, left: int, guaranteed: int, opportunistic: int) -> float:
        self.demand = self.model.wander(self.demand, 20)
        target = int(self.targets[left - 1, guaranteed, opportunistic, self.demand, self.held])
        paid = (target - self.held) * left * (1 + guaranteed / 3)
        self.held, spot = target, 1 + opportunistic / 9
        if self.sells:
            free = 20 - target - self.demand
            return paid + spot * max(free, 0) - 3 * max(-free, 0)
        return paid + spot * 2 * max(self.demand - target, 0)


class PlainContracts(PlainModel):
    def __init__(self, programs: list[Any]):
        super().__init__()
        self.providers = [PlainProvider(self, each) for each in programs]
        self.guaranteed = self.opportunistic = 5

    def wander(self, state: int, top: int) -> int:
        draw = self.rng.random()
        return min(max(state + (draw < 0.4) - (draw >= 0.6), 0), top)

    def begin_epoch(self) -> None:
        for provider in self.providers:
            provider.held = 0

    def pass_slot(self, slot: int) -> None:
        self.guaranteed = self.wander(self.guaranteed, 9)
        self.opportunistic = self.wander(self.opportunistic, 9)
        for provider in self.providers:
            self.total += provider.trade(HORIZON - slot, self.guaranteed, self.opportunistic)


def rows() -> Iterator[Row]:
    ours, program = timed(lambda: dynamic_program(primary(20)), repeats=10)
    theirs, value = timed(lambda: by_quantecon(primary(20)))
    np.testing.assert_allclose(program.per_slot, value, rtol=1e-9)
    detail = f"{ours * 1e3:.0f} ms against {theirs:.2f} s; both give {value:.6f}"
    yield Row("dynamic program over QuantEcon's sparse DiscreteDP", theirs / ours, detail, 25)

    large = partial(dynamic_program, primary(200))
    memory = peak_megabytes(large)
    detail = f"{memory:,.0f} MB, in {timed(large, 1)[0]:.1f} s"
    yield Row("memory for 200 channels over 2 GB", memory / 2000, detail, at_most=1)

    programs = [each.policy.program for each in bm.solve("contracts").plan.providers.values()]
    plain = partial(plain_rate, partial(PlainContracts, programs), HORIZON, 2000, 31.09 + 22.19)
    yield against_plain("simulation over the plain model", bm.load("contracts"), plain, at_least=30)
