"""The tiered market's simulation and solver."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import mesa
import numpy as np
from bench_lease import Attentive, free_entry_row
from plain import PlainModel, plain_rate
from timing import Row, against_plain, timed

import bandmarket as bm
from bandmarket.policies.sharing import Pool
from bandmarket.policies.tiered import (
    AccessRules,
    Outcome,
    Partition,
    TieredOperator,
    TieredProblem,
    best_partition,
    sobol,
)

LEASE, WIDTH = 52, 6.4 / 6


class PlainOperator(mesa.Agent):
    channel = 0.0

    def draw_epoch(self) -> None:
        gauss = self.model.rng.gauss
        self.demand = [max(gauss(1, 0.5), 0.0) for _ in range(LEASE)]

    def forecast(self) -> float:
        carried = sum(min(each, WIDTH) for each in self.demand)
        return 0.72 * carried / 2.17 + self.model.rng.gauss(0, 0.69)

    def use_own_channel(self, slot: int) -> tuple[float, float]:
        own = min(self.demand[slot], self.channel)
        return own, self.demand[slot] - own


class PlainTiered(PlainModel):
    def __init__(self) -> None:
        super().__init__()
        self.operators = [PlainOperator(self) for _ in range(8)]

    def begin_epoch(self) -> None:
        for operator in self.operators:
            operator.draw_epoch()
        for rank, operator in enumerate(sorted(self.operators[:4], key=PlainOperator.forecast)):
            operator.channel = WIDTH if rank else 0.0

    def pass_slot(self, slot: int) -> None:
        owns, wants = zip(*[each.use_own_channel(slot) for each in self.operators], strict=True)
        served = sum(owns)
        pool, waiting = 0.9 * 3 * WIDTH + 0.75 * (3 * WIDTH - served), len(wants)
        for want in sorted(wants):
            share = min(want, pool / waiting)
            served, pool, waiting = served + share, pool - share, waiting - 1
        self.total += served


def first_come(pool: Pool) -> list[float]:
    left, shares = pool.capacity, []
    for demand in pool.demands.tolist():
        shares.append(min(demand, left))
        left -= shares[-1]
    return shares


def uneven() -> TieredProblem:
    """Three licensed and three unlicensed operators, drawn as in the paper's section V-A.

    The low cap on samples cuts the paper's integrator short, which favours its time.
    """
    low, high = [0.75, 0.25, 0.9, 0.25, 0.5, 0.85, 0.25], [1, 0.75, 1.1, 0.75, 0.9, 0.95, 1]
    operators = [
        TieredOperator(mean, std, k < 3, price, cv, rho, omega, share * price * mean * LEASE)
        for k, (mean, std, price, cv, rho, omega, share) in enumerate(
            np.random.default_rng(0).uniform(low, high, (6, 7))
        )
    ]
    return TieredProblem(operators, 4.0, LEASE, AccessRules(0.8, 0.9), max_samples=500_000)


def full_solve(problem: TieredProblem) -> tuple[Partition, Outcome]:
    sobol.normal_points.cache_clear()
    partition = best_partition(problem).partition
    return partition, problem.outcome(partition)


def rows() -> Iterator[Row]:
    fixed = bm.load("tiered", {"regulator.policy": {"name": "fixed", "channels": 6, "licensed": 3}})
    plain = partial(plain_rate, PlainTiered, LEASE, 1000, 5.888)
    yield against_plain("simulation over the plain model", fixed, plain, 35, draws=8)
    brief = fixed.replace(run={"epochs": 300, "replications": 2})
    watched = brief.replace({"operators.carrier-1.policy": Attentive})
    yield against_plain("the same, with a bidder called every slot", watched, plain, 1)
    watched = brief.replace(sharing=first_come)
    yield against_plain("the same, with a sharing policy called every slot", watched, plain, 1)

    ours, (cut, fast) = timed(lambda: full_solve(uneven()))
    theirs, (other, slow) = timed(lambda: full_solve(replace(uneven(), integrator="paper")), 1)
    detail = f"{ours:.2f} s against {theirs:.0f} s; they choose {tuple(cut)} and {tuple(other)}"
    yield Row("full solve over the paper's integrator", theirs / ours, detail, at_least=50)
    errors = [
        np.append(o.revenue_errors[o.entrants], o.errors["utilization"]) for o in (fast, slow)
    ]
    detail = f"utilization's is {errors[0][-1]:.1e} against {errors[1][-1]:.1e}"
    worst = float((errors[0] / errors[1]).max())
    yield Row("its standard error over the paper's, at worst", worst, detail, at_most=1)
    yield free_entry_row("cbrs", "elimination")
