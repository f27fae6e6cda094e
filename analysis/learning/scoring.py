"""A learnt policy's share of the best known value."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bandmarket.analysis.learning.episode import Seat
from bandmarket.analysis.learning.roles import Bidding, Selling
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.analysis.runs.replications import open_model
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.markets.protocol import Estimate
from bandmarket.scenarios.words import counted, interval, number
from bandmarket.simulator.compiled import Floats

_BENCHMARKS = {
    "dynamic": "the dynamic program",
    "value": "the `value` bidder",
    "anticipating": "the `anticipating` seller",
    "hindsight": "the best reply in hindsight",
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
    value: float
    best: float
    gap: Estimate
    share: Estimate | None
    replications: int

    def __repr__(self) -> str:
        unit = "in revenue" if self.benchmark == "hindsight" else "a slot"
        best = f"{number(self.best)} for {_BENCHMARKS[self.benchmark]}"
        against = f"{number(self.value)} {unit}, against {best}"
        told = f"It makes {against}, over {counted(self.replications, 'replication')}"
        if self.share is None:
            return f"{told}. A share would mean nothing; the gap is {interval(*self.gap, True)}."
        mean, low, high = self.share
        ends = "" if low is None or high is None else f" (95% interval {low:.1%} to {high:.1%})"
        return f"{told}: a share of {mean:.1%}{ends}."


def score(solved: Solved, seat: Seat, policy: Any, run: dict[str, Any]) -> Score:
    """The regulator's decision, and for a bidder the entrants, stay those that the learner met."""
    scenario, name = solved.scenario.replace(solved.plan.commitment(), run=run), seat.agent.name

    def played(choice: Any, *metrics: str) -> Floats:
        variant, rows = scenario.replace({seat.key: choice}), []
        plan = solved.plan if isinstance(seat.role, Bidding) else solved.market.solve(variant)
        for index in range(scenario.run.replications):
            model = open_model(solved.market, variant, plan, index)
            model.run_model()
            own = [model.measure()[f"{each}.{name}"] for each in metrics]
            rows.append(own or [model.agent(name).profit / model.slots])
        return np.transpose(rows)

    if f"hindsight.{name}" in solved.plan.predictions:
        return _score("hindsight", *played(policy, "revenue", "hindsight"))
    benchmark = {Bidding: "value", Selling: "anticipating"}.get(type(seat.role), "dynamic")
    return _score(benchmark, played(policy)[0], played(benchmark)[0])


def _score(benchmark: str, values: Floats, bests: Floats) -> Score:
    known = np.isfinite(values + bests)
    values, bests = values[known], bests[known]
    best, share = estimate(bests), None
    low, high = best.low or best.mean, best.high or best.mean
    if low > 0 or (high < 0 and values.mean() < 0):
        over, under = (values, bests) if low > 0 else (bests, values)
        ratio = over.mean() / under.mean()
        share = estimate(ratio + (over - ratio * under) / under.mean())  # the delta method
    gap = estimate(values - bests)
    return Score(benchmark, float(values.mean()), best.mean, gap, share, values.size)
