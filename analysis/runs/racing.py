"""Choosing by simulation: candidates race on common random numbers, and poor ones drop out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bandmarket.analysis.execution.job_pool import Progress, run_jobs
from bandmarket.analysis.runs.intervals import estimate, half_width
from bandmarket.analysis.runs.replications import replicate_once
from bandmarket.markets.common.exhibits import Exhibit, Figure, Mark, Panel, Points, Table
from bandmarket.markets.common.wording import Wording, unit_with_period
from bandmarket.markets.findings import Finding, from_text, note
from bandmarket.markets.measures import MetricMeasure
from bandmarket.markets.protocol import Candidate, Market, Plan, Search
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.units import labelled
from bandmarket.scenarios.words import counted, listed

_FIRST_ROUND = 4
_RISK = 0.01  # of dropping, in one round, a candidate as good as the leader


@dataclass(frozen=True)
class Race:
    search: Search
    measure: MetricMeasure
    scores: Sequence[Sequence[float]]
    """Each candidate's metric in the replications that it lasted."""
    finalists: Sequence[int]
    """Those still in at the end, with the winner first. One that repeats a leader drops out."""

    @property
    def winner(self) -> Candidate:
        return self.search.candidates[self.finalists[0]]

    def findings(self) -> list[Finding]:
        outcomes = [self._outcome(k) for k in range(len(self.scores))]
        labels = [each.label for each in self.search.candidates]
        chosen = chosen_by_simulation(
            what=self.search.what,
            metric=self.search.metric,
            chosen=self.winner.label,
            candidates=len(labels),
            tied=[label for label, end in zip(labels, outcomes, strict=True) if end == "tied"],
            close=[label for label, end in zip(labels, outcomes, strict=True) if end == "close"],
            is_zero=not any(self.scores[self.finalists[0]]),
        )
        return [chosen, *self.search.findings, *map(from_text, self.search.notes)]

    def _outcome(self, k: int) -> str:
        if k == self.finalists[0]:
            return "chosen"
        repeats = [_repeats(self.scores[k], self.scores[each]) for each in self.finalists]
        if repeats[0]:
            return "tied"
        return "close" if any(repeats) else "behind"

    def exhibits(self, name: str) -> list[Exhibit]:
        candidates = self.search.candidates
        estimates = [estimate(np.array(each)) for each in self.scores]
        order = sorted(
            range(len(candidates)),
            key=lambda k: (-len(self.scores[k]), -self.measure.sign * estimates[k].mean),
        )
        title = f"The search for the {self.search.what}"
        quantity = labelled(self.measure.title, unit_with_period(self.measure))
        caption = f"{quantity} in simulation, with 95% intervals."
        table = Table(
            name=name,
            title=title,
            caption=f"{caption} A tied candidate gave the chosen one's very values, and a close "
            "one could not be told from it. One that is behind lost a paired test against a "
            "leader, or gave the values of one that did.",
            columns=["Candidate", "Replications", "Mean", "Low", "High", "Outcome"],
            rows=[
                [candidates[k].label, len(self.scores[k]), *estimates[k], self._outcome(k)]
                for k in order
            ],
        )
        if self.winner.position is None:
            return [table]
        mean, low, high = zip(*estimates, strict=True)
        x = [each.position or 0.0 for each in candidates]
        wide = min(x) > 0 and max(x) > 30 * min(x)
        panel = Panel(
            layers=[
                Points(x=x, y=mean, low=low, high=high),
                Mark(label="Chosen", x=self.winner.position),
            ],
            x_label=self.search.axis or self.search.what,
            y_label=quantity,
            x_scale="log" if wide else "linear",
        )
        return [Figure(name=name, title=title, caption=caption, panels=[panel]), table]


@note("chosen-by-simulation")
def chosen_by_simulation(
    say: Wording,
    *,
    what: str,
    metric: str,
    chosen: str,
    candidates: int,
    tied: Sequence[str],
    close: Sequence[str],
    is_zero: bool,
) -> str:
    if candidates == 1:
        text = f"Simulation had only one candidate for the {what}: {chosen}."
    elif len(tied) == candidates - 1:
        value = "zero" if is_zero else "the same"
        text = (
            f"Simulation could not choose the {what}: {metric} was {value} under "
            f"all {candidates:,} candidates. The first, {chosen}, is used."
        )
    else:
        field = counted(candidates, "candidate")
        text = f"The {what} was chosen by simulation: {chosen}, of {field}."
        if tied:
            text += f" It tied exactly with {listed(tied)}, and came first in the list."
        if close:
            text += f" It could not be told from {listed(close)}."
    return f"{text} All other figures are from fresh draws."


def settle(
    scenario: Scenario, workers: int = 1, progress: Progress | None = None
) -> tuple[Scenario, list[Race]]:
    """The scenario with each choice that it leaves to simulation made."""
    market = market_named(scenario.market)
    races = [race(market, each, workers, progress) for each in market.searches(scenario)]
    for each in races:
        if each.search.decides:
            scenario = scenario.replace(each.winner.changes)
    return scenario, races


def race(market: Market[Any, Any], search: Search, workers: int, progress: Progress | None) -> Race:
    """Each round doubles the replications. Their numbers are negative, so no run reuses them."""
    variants = [search.scenario.replace(each.changes) for each in search.candidates]
    plans: dict[int, Plan] = {}
    scores: list[list[float]] = [[] for _ in variants]
    alive = list(range(len(variants)))
    done = 0
    most = max(2 * search.scenario.run.replications, _FIRST_ROUND)
    while done < most and (len(alive) > 1 or not done):
        indices = range(-done - 1, -min(max(2 * done, _FIRST_ROUND), most) - 1, -1)
        jobs = [
            partial(_score, market, variants[k], plans.get(k), indices, search.metric)
            for k in alive
        ]
        for count, (place, (plan, values)) in enumerate(run_jobs(jobs, workers), 1):
            plans[alive[place]] = plan
            scores[alive[place]] += values
            if progress:
                progress(count, len(jobs))
        done += len(indices)
        measure = plans[alive[0]].metric_measures(search.scenario.measures)[search.metric]
        sign = measure.sign if measure.declared else 1
        gains = [[sign * value for value in each] for each in scores]
        alive.sort(key=lambda k: (-float(f"{np.mean(gains[k]):.11g}"), k))
        alive = _still_in(alive, gains)
        plans = {k: plans[k] for k in alive}
    return Race(search, measure, scores, alive)


def _score(
    market: Market[Any, Any], scenario: Scenario, plan: Plan | None, indices: range, metric: str
) -> tuple[Plan, list[float]]:
    plan = plan or market.solve(scenario)
    return plan, [replicate_once(market, scenario, plan, each).metrics[metric] for each in indices]


def _repeats(scores: Sequence[float], other: Sequence[float]) -> bool:
    """Whether a candidate matched one that lasted at least as long, in each of its replications."""
    return bool(np.allclose(scores, other[: len(scores)], rtol=1e-11, atol=0))


def _still_in(ranked: list[int], scores: list[list[float]]) -> list[int]:
    """The leader, and those that may be better. One that only repeats the leader adds nothing."""
    kept = ranked[:1]
    leader = np.array(scores[ranked[0]])
    for k in ranked[1:]:
        gaps = leader - scores[k]
        margin = half_width(float(gaps.std(ddof=1)), gaps.size, 2 * _RISK)
        if gaps.mean() < margin and not _repeats(scores[k], scores[ranked[0]]):
            kept.append(k)
    return kept
