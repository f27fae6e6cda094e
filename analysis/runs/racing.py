"""Choosing by simulation: candidates race on common random numbers, and poor ones drop out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bandmarket.analysis.execution.job_pool import Progress, run_jobs
from bandmarket.analysis.reports.axis_words import key_axis, metric_label
from bandmarket.analysis.runs.intervals import estimate, half_width
from bandmarket.analysis.runs.replications import replicate_once
from bandmarket.markets.common.exhibits import Exhibit, Figure, Mark, Panel, Points, Table
from bandmarket.markets.protocol import Candidate, Market, Plan, Search
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.declarations import quantity_of
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.units import labelled
from bandmarket.scenarios.words import counted, listed, metric_words

_FIRST_ROUND = 4
_RISK = 0.01  # of dropping, in one round, a candidate as good as the leader


@dataclass(frozen=True)
class Race:
    search: Search
    scores: Sequence[Sequence[float]]
    """Each candidate's metric in the replications that it lasted."""
    finalists: Sequence[int]
    """Those still in at the end, with the winner first. One that repeats a leader drops out."""

    @property
    def winner(self) -> Candidate:
        return self.search.candidates[self.finalists[0]]

    def notes(self) -> list[str]:
        search, chosen, count = self.search, self.winner.label, len(self.scores)
        tied, close = (
            [each.label for k, each in enumerate(search.candidates) if self._outcome(k) == outcome]
            for outcome in ("tied", "close")
        )
        if count == 1:
            said = f"Simulation had only one candidate for the {search.what}: {chosen}."
        elif len(tied) == count - 1:
            value = "the same" if any(self.scores[self.finalists[0]]) else "zero"
            said = (
                f"Simulation could not choose the {search.what}: {search.metric} was {value} under "
                f"all {count:,} candidates. The first, {chosen}, is used."
            )
        else:
            said = (
                f"The {search.what} was chosen by simulation: {chosen}, of "
                f"{counted(count, 'candidate')}."
                + (
                    f" It tied exactly with {listed(tied)}, and came first in the list."
                    * bool(tied)
                )
                + (f" It could not be told from {listed(close)}." * bool(close))
            )
        return [f"{said} All other figures are from fresh draws.", *search.notes]

    def _outcome(self, k: int) -> str:
        if k == self.finalists[0]:
            return "chosen"
        repeats = [_repeats(self.scores[k], self.scores[each]) for each in self.finalists]
        return "tied" if repeats[0] else "close" if any(repeats) else "behind"

    def exhibits(self, name: str, unit: str = "") -> list[Exhibit]:
        """`unit` is the metric's."""
        candidates, search = self.search.candidates, self.search
        estimates = [estimate(np.array(each)) for each in self.scores]
        order = sorted(
            range(len(candidates)), key=lambda k: (-len(self.scores[k]), -estimates[k].mean)
        )
        title = f"The search for the {search.what}"
        units = search.scenario.measures
        caption = f"Simulated {labelled(metric_words(search.metric), unit)}, with 95% intervals."
        key = (
            " A tied candidate gave the chosen "
            "one's very values, and a close one could not be told from it. One that is behind lost "
            "a paired test against a leader, or gave the values of one that did."
        )
        rows = [
            [candidates[k].label, len(self.scores[k]), *estimates[k], self._outcome(k)]
            for k in order
        ]
        columns = ["Candidate", "Replications", "Mean", "Low", "High", "Outcome"]
        found: list[Exhibit] = [
            Table(name=name, title=title, caption=caption + key, columns=columns, rows=rows)
        ]
        if self.winner.position is not None:
            mean, low, high = zip(*estimates, strict=True)
            x = [each.position or 0.0 for each in candidates]
            layers = [
                Points(x=x, y=mean, low=low, high=high),
                Mark(label="Chosen", x=self.winner.position),
            ]
            wide = min(x) > 0 and max(x) > 30 * min(x)
            schema = type(search.scenario)
            has_unit = quantity_of(schema, search.what) is not None
            panel = Panel(
                layers=layers,
                x_label=key_axis(search.what, units, schema) if has_unit else search.what,
                y_label=metric_label(search.metric, unit),
                x_scale="log" if wide else "linear",
            )
            found.insert(0, Figure(name=name, title=title, caption=caption, panels=[panel]))
        return found


def settle(
    scenario: Scenario, workers: int = 1, progress: Progress | None = None
) -> tuple[Scenario, list[Race]]:
    """The scenario with each choice that it leaves to simulation made."""
    market = market_named(scenario.market)
    races = [race(market, each, workers, progress) for each in market.searches(scenario)]
    for each in races:
        scenario = scenario.replace(each.winner.changes)
    return scenario, races


def race(market: Market[Any, Any], search: Search, workers: int, progress: Progress | None) -> Race:
    """Each round doubles the replications. Their numbers are negative, so no run reuses them."""
    variants = [search.scenario.replace(each.changes) for each in search.candidates]
    plans: dict[int, Plan] = {}
    scores: list[list[float]] = [[] for _ in variants]
    alive, done = list(range(len(variants))), 0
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
        alive.sort(key=lambda k: (-float(f"{np.mean(scores[k]):.11g}"), k))
        alive = _still_in(alive, scores)
        plans = {k: plans[k] for k in alive}
    return Race(search, scores, alive)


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
    kept, leader = ranked[:1], np.array(scores[ranked[0]])
    for k in ranked[1:]:
        gaps = leader - scores[k]
        if not _repeats(scores[k], scores[ranked[0]]) and gaps.mean() < half_width(
            float(gaps.std(ddof=1)), gaps.size, 2 * _RISK
        ):
            kept.append(k)
    return kept
