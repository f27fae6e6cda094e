"""The lease market's simulation and solver."""

import math
from collections.abc import Iterator
from functools import partial

import mesa
import numpy as np
from plain import PlainModel, plain_rate
from scipy import special
from timing import Row, against_plain, timed

import bandmarket as bm
from bandmarket.policies.bidding import Forecast
from bandmarket.policies.lease import LeaseOperator, LeaseProblem, best_lease
from bandmarket.simulator.processes import ar1_sum_std
from bandmarket.simulator.recorder import SlotRecord

LEASE, MEMORY = 380, math.exp(-1 / 100)
SHOCK, SPREAD = 0.5 * math.sqrt(1 - MEMORY**2), 0.5 * ar1_sum_std(100.0, 380.0)


class PlainOperator(mesa.Agent):
    deviation, licensed = 0.0, False

    def forecast(self) -> float:
        gauss, deviation = self.model.rng.gauss, self.deviation
        self.revenue = [
            1 + (deviation := MEMORY * deviation + gauss(0, SHOCK)) for _ in range(LEASE)
        ]
        self.deviation = deviation
        return 0.8 * sum(self.revenue) + 0.6 * gauss(0, SPREAD)

    def earn(self, slot: int) -> float:
        return self.revenue[slot] if self.licensed else 0.0


class PlainLease(PlainModel):
    def __init__(self) -> None:
        super().__init__()
        self.operators = [PlainOperator(self) for _ in range(10)]

    def begin_epoch(self) -> None:
        for rank, operator in enumerate(sorted(self.operators, key=PlainOperator.forecast)):
            operator.licensed = rank >= 8

    def pass_slot(self, slot: int) -> None:
        for operator in self.operators:
            self.total += operator.earn(slot)


class Attentive(Forecast):
    latest = 0.0

    def on_slot(self, record: SlotRecord) -> None:
        self.latest = record.demand


def uneven(count: int, max_lease: int = 100_000) -> LeaseProblem:
    """Operators drawn as in the paper's section IV-A."""
    low, high = [0.8, 0.4, 50, 0.7, 50], [1.2, 0.6, 150, 0.9, 150]
    drawn = np.random.default_rng(0).uniform(low, high, (count, 5))
    return LeaseProblem([LeaseOperator(*row) for row in drawn], 2, max_lease)


def plain_scan(problem: LeaseProblem) -> int:
    """Every lease in turn, for two channels, by Gauss-Hermite quadrature over each bid."""
    mean, std, tau, accuracy, need = map(
        problem.column, ["mean", "std", "time_constant", "bid_accuracy", "min_revenue"]
    )
    a, (z, weights) = np.exp(-1 / tau), special.roots_hermitenorm(48)

    def revenues(lease: int, among: np.ndarray) -> np.ndarray:
        centre = (mean * lease)[among, None]
        spread = (std * np.sqrt(lease - a * (2 - 2 * a**lease + a * lease)) / (1 - a))[among, None]
        below = special.ndtr(((centre + spread * z)[:, None] - centre) / spread).clip(1e-30)
        below[np.diag_indices(len(centre))] = 1
        wins = below.prod(axis=1) * (1 + (1 / below - 1).sum(axis=1))
        found = np.zeros(len(mean))
        found[among] = (wins * (centre + accuracy[among, None] * spread * z)) @ weights
        return found / math.sqrt(2 * math.pi)

    def utilization(lease: int) -> float:
        return revenues(lease, revenues(lease, mean * lease >= need) >= need).sum() / lease

    return max(range(1, problem.max_lease + 1), key=utilization)


def free_entry_row(name: str, papers_rule: str) -> Row:
    """The time to solve a bundled scenario under free entry, over that under the paper's rule."""
    free, _ = timed(partial(bm.solve, bm.load(name, {"entry": "free"})))
    papers, _ = timed(partial(bm.solve, bm.load(name, {"entry": papers_rule})))
    what = f"time to solve {name}, free entry over the paper's rule"
    return Row(what, free / papers, f"{free:.3f} s against {papers:.3f} s", at_most=3)


def rows() -> Iterator[Row]:
    scenario = bm.load("lease")
    plain = partial(plain_rate, PlainLease, LEASE, 200, 2.635)
    yield against_plain("simulation over the plain model", scenario, plain, 60, draws=10)
    brief = scenario.replace(run={"epochs": 100, "replications": 2})
    for who, words in {"carrier-1": "one policy", "carrier": "all ten"}.items():
        watched = brief.replace({f"operators.{who}.policy": Attentive})
        yield against_plain(f"the same, with {words} called every slot", watched, plain, 1)

    ours, choice = timed(partial(best_lease, uneven(10)))
    theirs, lease = timed(partial(plain_scan, uneven(10)), repeats=1)
    if lease != choice.lease:
        raise AssertionError(f"the plain scan finds {lease}, and the solver {choice.lease}")
    detail = f"{ours:.4f} s against {theirs:.1f} s; both find lease {lease} of 100,000"
    yield Row("solver over a NumPy scan, 10 uneven operators", theirs / ours, detail, at_least=100)
    for count in (100, 300):
        seconds, _ = timed(partial(best_lease, uneven(count)), repeats=2)
        yield Row(f"solver's time, {count} operators over 10", seconds / ours, f"{seconds:.2f} s")
    yield free_entry_row("lease-term", "max-min")
