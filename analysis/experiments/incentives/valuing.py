"""Finding one agent's best deviation, and measuring what it gains."""

import math
from collections.abc import Iterable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from bandmarket.analysis.experiments.records import Record
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.analysis.runs.replications import replicate_once
from bandmarket.markets.common.deviations import Deviation, Dials
from bandmarket.markets.protocol import Estimate, Plan
from bandmarket.markets.registry import market_named
from bandmarket.policies.climbing import climb
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import BandmarketError, ScenarioError
from bandmarket.simulator.rounding import ROUNDING

THEORY = "theory"
SIMULATION = "simulation"


class Books(NamedTuple):
    """The metrics by which an agent is judged. Its profit is `sign` times its `account`."""

    account: str
    sign: int
    revenue: str


class _Tried(NamedTuple):
    deviation: Deviation
    gain: float
    """Theory's, or that on the replications which choose."""


def choosing_replications(measuring: int) -> int:
    """How many replications choose a deviation, when so many others measure its gain."""
    return max(math.ceil(measuring / 4), 2)


def value_deviations(scenario: Scenario, plan: Plan, name: str, books: Books) -> Record:
    """The job of one agent. Its deviation is None if nothing beats what it does."""
    trials = _Trials(scenario, plan, books)
    tried = [trials.best_of(each) for each in _offered(scenario, plan, name)]
    tried.sort(key=lambda each: -each.gain)
    by_theory = trials.has_theory and not any(trials.simulates(each.deviation) for each in tried)
    profit, revenue = trials.predicted() if by_theory else trials.simulated()
    if math.isnan(profit):
        raise BandmarketError(
            f"{books.account} could not be measured in so short a run; lengthen it"
        )
    rounding = ROUNDING * max(revenue, abs(profit))
    tried = [each._replace(gain=0.0) if abs(each.gain) < rounding else each for each in tried]
    record: Record = {
        "metrics": {},
        "measures": {},
        "profit": profit,
        "revenue": revenue,
        "deviation": None,
        "gain": Estimate(0.0, 0.0, 0.0)._asdict(),
        "method": THEORY if by_theory else SIMULATION,
        "tried": [
            {"deviation": each.label, "gain": gain, "method": trials.method(each)}
            for each, gain in tried
        ],
    }
    better = [each for each, gain in tried if gain > each.margin]
    if better:
        best = better[0]
        record["deviation"] = best.label
        record["gain"] = trials.measured(best)._asdict()
        record["method"] = trials.method(best)
    return record


def _offered(scenario: Scenario, plan: Plan, name: str) -> list[Deviation | Dials]:
    offer = market_named(scenario.market).deviations
    assert offer
    given: object = offer(scenario, plan, name)
    offered = list(given) if isinstance(given, Iterable) else None
    if offered is None or not all(isinstance(each, Deviation | Dials) for each in offered):
        raise ScenarioError(
            f"market '{scenario.market}': deviations must return a list of Deviation or Dials, "
            f"not {offered or given!r:.60}"
        )
    return offered


class _Trials:
    """The replications that measure are those of `run`. Further ones choose."""

    def __init__(self, scenario: Scenario, plan: Plan, books: Books):
        self._scenario = scenario
        self._plan = plan
        self._books = books
        self._market = market_named(scenario.market)
        count = scenario.run.replications
        self._measuring = range(count)
        self._choosing = range(count, count + choosing_replications(count))
        self._as_planned = cache(self._replicate_as_planned)

    @cached_property
    def has_theory(self) -> bool:
        """Whether theory has the agent's figures, for the world that would be simulated."""
        if self._scenario.world.departures or self._scenario.traces:
            return False
        metrics = (self._books.account, self._books.revenue)
        return all(self._plan.predictions[each].value is not None for each in metrics)

    def simulates(self, deviation: Deviation) -> bool:
        if deviation.gain is not None:
            return False
        return not (deviation.leaves and self.has_theory)

    def method(self, deviation: Deviation) -> str:
        return SIMULATION if self.simulates(deviation) else THEORY

    def predicted(self) -> tuple[float, float]:
        """Its profit and its revenue, if it keeps to the plan."""
        account = self._plan.predictions[self._books.account].value or 0.0
        revenue = self._plan.predictions[self._books.revenue].value or 0.0
        return self._books.sign * account + 0.0, abs(revenue)

    def simulated(self) -> tuple[float, float]:
        """As for `predicted`."""
        revenues = [self._as_planned(index)[self._books.revenue] for index in self._measuring]
        profit = estimate(self._profits(self._measuring)).mean
        return profit + 0.0, abs(estimate(np.array(revenues, float)).mean)

    def best_of(self, offered: Deviation | Dials) -> _Tried:
        if isinstance(offered, Deviation):
            return self._try(offered)

        @cache
        def tried_at(*settings: float) -> _Tried:
            return self._try(offered.at(*settings))

        best = climb(lambda *settings: tried_at(*settings).gain, offered.grids, offered.start)
        return tried_at(*best)

    def measured(self, deviation: Deviation) -> Estimate:
        if self.simulates(deviation):
            gain = estimate(self._gains(deviation, self._measuring))
            if self._plan.random or (deviation.plan and deviation.plan.random):
                return gain
            return Estimate(gain.mean, low=gain.mean, high=gain.mean)
        gain_in_theory = self._try(deviation).gain
        margin = deviation.margin
        return Estimate(gain_in_theory, low=gain_in_theory - margin, high=gain_in_theory + margin)

    def _try(self, deviation: Deviation) -> _Tried:
        if deviation.gain is not None:
            return _Tried(deviation, float(deviation.gain))
        if not self.simulates(deviation):
            return _Tried(deviation, 0.0 - self.predicted()[0])
        gain = estimate(self._gains(deviation, self._choosing)).mean
        return _Tried(deviation, -math.inf if math.isnan(gain) else gain)

    def _gains(self, deviation: Deviation, replications: range) -> Floats:
        """Paired, on common random numbers."""
        if deviation.leaves:
            return -self._profits(replications)
        scenario = self._scenario.replace(deviation.changes)
        plan = deviation.plan or self._plan
        accounts = [
            replicate_once(self._market, scenario, plan, index).metrics[self._books.account]
            for index in replications
        ]
        return self._books.sign * np.array(accounts, float) - self._profits(replications)

    def _profits(self, replications: range) -> Floats:
        accounts = [self._as_planned(index)[self._books.account] for index in replications]
        return self._books.sign * np.array(accounts, float)

    def _replicate_as_planned(self, index: int) -> dict[str, float]:
        return replicate_once(self._market, self._scenario, self._plan, index).metrics
