"""A learnt policy's share of the best known value."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bandmarket.agents.model import MarketModel
from bandmarket.agents.roles import Seat
from bandmarket.analysis.learning.episode import seat_of
from bandmarket.analysis.learning.roles import Learnt
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.analysis.runs.replications import new_model
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.markets.measures import MetricMeasure
from bandmarket.markets.protocol import Estimate
from bandmarket.scenarios.words import counted, interval, number
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.streams import Streams

_BENCHMARKS = {
    "dynamic": "the dynamic program",
    "value": "the `value` bidder",
    "anticipating": "the `anticipating` seller",
    "hindsight": "the best reply in hindsight",
    "": "the policy that it replaces",
}


@dataclass(frozen=True, repr=False)
class Score:
    """Profit per slot beside a benchmark's, on the same replications.

    Attributes
    ----------
    value, best : float
        The policy's and the benchmark's. Against hindsight they are `revenue` and `hindsight`.
    gap : Estimate
        The paired difference, value less best, with its 95% interval.
    share : Estimate or None
        Value over best; for costs, best over value. None if the benchmark earns about nothing.
    """

    benchmark: str
    """What the policy is compared with."""
    value: float
    best: float
    gap: Estimate
    share: Estimate | None
    replications: int
    """How many were played."""

    def __repr__(self) -> str:
        unit = "in revenue" if self.benchmark == "hindsight" else "a slot"
        benchmark = _BENCHMARKS.get(self.benchmark, f"the `{self.benchmark}` policy")
        best = f"{number(self.best)} for {benchmark}"
        against = f"{number(self.value)} {unit}, against {best}"
        told = f"It makes {against}, over {counted(self.replications, 'replication')}"
        if self.share is None:
            gap = interval(*self.gap, signed=True)
            return f"{told}. A share would mean nothing; the gap is {gap}."
        mean, low, high = self.share
        share = f"{mean:.1%}"
        if low is not None and high is not None:
            share += f" (95% interval {low:.1%} to {high:.1%})"
        return f"{told}: a share of {share}."


def score(solved: Solved, place: str, seat: Seat, policy: Learnt, run: dict[str, Any]) -> Score:
    """The regulator's decision, and for a bidder the entrants, stay those that the learner met."""
    scenario = solved.scenario.replace(solved.plan.commitment(), run=run)
    name = seat.agent.name

    def played(choice: Learnt | str) -> Iterator[MarketModel]:
        """With "" for a `choice`, the policy of the scenario as it stands."""
        variant = scenario
        if seat.key and choice:
            variant = scenario.replace({seat.key: choice})
        plan = solved.plan if seat.role.keeps_plan else solved.market.solve(variant)
        for index in range(scenario.run.replications):
            model = new_model(solved.market, variant, plan, Streams(variant.run.seed, index))
            if isinstance(choice, Learnt) and not seat.key:
                for decider in seat_of(model, place).replaced:
                    decider.replace(choice.__name__, choice)
            if (
                variant is not scenario and seat.role.keeps_plan
            ):  # which was made for another policy
                model.agent(name).policy_replaced()
            model.run_until(0)
            model.run_model()
            yield model

    def profits(choice: Learnt | str) -> Floats:
        return np.array([model.agent(name).profit / model.slots for model in played(choice)])

    if pair := _metric_and_bound(solved.plan.metric_measures(scenario.measures), name):
        runs = [model.measure() for model in played(policy)]
        values, bests = np.array([[each[metric] for each in runs] for metric in pair])
        return _score("hindsight", values=values, bests=bests)
    benchmark = seat.role.benchmark if seat.key else ""
    return _score(benchmark, values=profits(policy), bests=profits(benchmark))


def _metric_and_bound(measures: Mapping[str, MetricMeasure], name: str) -> tuple[str, str] | None:
    """A metric of the agent `name`, and the one that holds its best in hindsight."""
    own = {each.kind: metric for metric, each in measures.items() if each.whose == name}
    for metric in own.values():
        if measures[metric].bound in own:
            return metric, own[measures[metric].bound]
    return None


def _score(benchmark: str, values: Floats, bests: Floats) -> Score:
    known = np.isfinite(values + bests)
    values = values[known]
    bests = bests[known]
    best = estimate(bests)
    share = None
    if (best.low or best.mean) > 0:
        share = _ratio(values, bests)
    elif (best.high or best.mean) < 0 and values.mean() < 0:
        share = _ratio(bests, values)
    return Score(
        benchmark=benchmark,
        value=float(values.mean()),
        best=best.mean,
        gap=estimate(values - bests),
        share=share,
        replications=values.size,
    )


def _ratio(over: Floats, under: Floats) -> Estimate:
    """Of two means, with its interval by the delta method."""
    ratio = over.mean() / under.mean()
    return estimate(ratio + (over - ratio * under) / under.mean())
