"""What the benchmarks share: timing, and the row that each reports."""

import math
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import TypeVar

import numpy as np

import bandmarket as bm

T = TypeVar("T")


@dataclass(frozen=True)
class Row:
    """A ratio, the two measurements behind it, and the range it should be in."""

    what: str
    ratio: float
    detail: str
    at_least: float = 0.0
    at_most: float = math.inf

    @property
    def met(self) -> bool:
        return self.at_least <= self.ratio <= self.at_most

    def __str__(self) -> str:
        limits = [f"at least {self.at_least:g}"] * (self.at_least > 0)
        limits += [f"at most {self.at_most:g}"] * (self.at_most < math.inf)
        target = f" [{' and '.join(limits)}: {'met' if self.met else 'MISSED'}]" if limits else ""
        return f"{self.ratio:8.2f}x  {self.what}{target}\n{'':11}{self.detail}"


def timed(work: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The shortest of several timings, so that compiling and passing load do not count."""
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        best = min(best, time.perf_counter() - start)
    return best, answer


def median_turn(
    ours: Callable[[], float], theirs: Callable[[], float], turns: int
) -> tuple[float, float]:
    """Two measurements, taken in turns so that a busy machine slows both, at their median ratio."""
    pairs = [(ours(), theirs()) for _ in range(turns)]
    return sorted(pairs, key=lambda pair: pair[0] / pair[1])[turns // 2]


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def slot_rate(scenario: bm.Scenario, repeats: int = 3) -> float:
    timings = [bm.run(scenario).timing for _ in range(repeats)]
    return max(timing["slots"] / timing["simulate_seconds"] for timing in timings)


@cache
def normal_rate() -> float:
    """Normal draws a second from NumPy's default generator."""
    rng, out = np.random.default_rng(0), np.empty(16_384)
    return 500 * out.size / timed(lambda: [rng.standard_normal(out=out) for _ in range(500)])[0]


def against_plain(
    what: str, scenario: bm.Scenario, plain: Callable[[], float], at_least: float, draws: int = 0
) -> Row:
    ours, theirs = median_turn(partial(slot_rate, scenario, repeats=1), plain, turns=7)
    detail = f"{ours:,.0f} slots/s against {theirs:,.0f}"
    if draws:
        detail += f"; {ours * draws / normal_rate():.0%} of NumPy's rate of normal draws"
    return Row(what, ours / theirs, detail, at_least)
