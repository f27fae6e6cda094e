"""Independent replications of a solved scenario."""

from __future__ import annotations

import math
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bandmarket.analysis.execution.job_pool import Progress, run_jobs
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.markets.protocol import Estimate, Market, Plan
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.compiled import stopwatch
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams

if TYPE_CHECKING:
    import pandas as pd

    from bandmarket.agents.model import MarketModel


class Replication(NamedTuple):
    metrics: dict[str, float]
    slots: int
    seconds: float
    process: int


@dataclass(frozen=True)
class Replications:
    """`values` has a row for each replication and a column for each metric.

    A metric that a replication could not measure is NaN there.
    """

    values: pd.DataFrame
    random: bool
    slots: int = 0
    seconds: float = 0.0
    """The time that the busiest process spent simulating."""

    def estimate(self, *metrics: str) -> Estimate:
        return self._summarise(self._mean_of(metrics), self.random)

    def gain_over(self, other: Replications, *metrics: str) -> Estimate:
        gains = self._mean_of(metrics) - other._mean_of(metrics)
        return self._summarise(gains, self.random or other.random)

    def _mean_of(self, metrics: Sequence[str]) -> np.typing.NDArray[Any]:
        return np.mean([self.values[each].to_numpy() for each in metrics], axis=0)

    @staticmethod
    def _summarise(values: np.typing.NDArray[Any], random: bool) -> Estimate:
        found = estimate(values)
        if random or math.isnan(found.mean):
            return found
        return Estimate(found.mean, low=found.mean, high=found.mean)


def new_model(
    market: Market[Any, Any],
    scenario: Scenario,
    plan: Plan,
    streams: Streams,
    observers: Sequence[object] = (),
) -> MarketModel:
    """A model that has played nothing yet."""
    model = market.model(scenario, plan, streams, Recorder(observers))
    model.metric_names = tuple(plan.predictions)
    return model


def open_model(
    market: Market[Any, Any],
    scenario: Scenario,
    plan: Plan,
    replication: int,
    observers: Sequence[object] = (),
) -> MarketModel:
    """A replication's model, after any warm-up."""
    model = new_model(market, scenario, plan, Streams(scenario.run.seed, replication), observers)
    model.run_until(0)
    return model


def replicate_once(
    market: Market[Any, Any],
    scenario: Scenario,
    plan: Plan,
    replication: int,
    observers: Sequence[object] = (),
) -> Replication:
    with stopwatch() as watch:
        model = open_model(market, scenario, plan, replication, observers)
        model.run_model()
        metrics = model.measure()
    return Replication(metrics, model.slots, watch.seconds, os.getpid())


def replicate(
    market: Market[Any, Any],
    scenario: Scenario,
    plan: Plan,
    workers: int = 1,
    observers: Sequence[object] = (),
    progress: Progress | None = None,
) -> Replications:
    """Run all replications. `observers` watch the first, which then runs in this process."""
    import pandas as pd

    total = scenario.run.replications if plan.random else 1
    jobs = [partial(replicate_once, market, scenario, plan, index) for index in range(total)]
    report = progress or (lambda done, total: None)
    report(0, total)
    done = {0: jobs[0](observers)} if observers else {}
    skipped = len(done)
    for index, replication in run_jobs(jobs[skipped:], workers):
        done[skipped + index] = replication
        report(len(done), total)
    busy: defaultdict[int, float] = defaultdict(float)
    for replication in done.values():
        busy[replication.process] += replication.seconds
    values = pd.DataFrame([done[index].metrics for index in range(total)])
    slots = sum(replication.slots for replication in done.values())
    return Replications(values.rename_axis("replication"), plan.random, slots, max(busy.values()))
