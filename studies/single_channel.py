"""Saha, Abouzeid and Matinmikko-Blue: the lease of a single channel."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from bandmarket.analysis.reports.claims import Claim
from bandmarket.analysis.runs.run_result import Result
from bandmarket.scenarios.words import number
from bandmarket.studies.evidence import LEVEL, Trend, curve, exceeds, means, panel, trend
from bandmarket.studies.lease_markets import (
    OUTCOMES,
    SINGLE,
    WORDS,
    market,
    operators,
    rivals,
    truth_of,
)
from bandmarket.studies.study import Bench, Findings, Study

_CASES: dict[str, tuple[list[float], Trend, Trend]] = {
    "mean": ([0.5, 1, 1.5, 2, 3], "rises", "falls"),
    "mean and minimum revenue": ([0.5, 1, 1.5, 2, 3], "rises", "rises"),
    "std": ([0.5, 1, 1.5, 2, 3], "rises", "falls"),
    "time_constant": ([100, 250, 500, 1000, 2000], "rises", "falls"),
    "count": ([2, 5, 10, 20, 40, 70, 100], "rises, then falls", "rises"),
}


def _changed(key: str, at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    if key in WORDS:
        return {f"operators.o.{key}": at["value"]}
    return {"operators.o.mean": at["value"], "operators.o.min_revenue": 100 * at["value"]}


def _sensitivity(result: Result) -> dict[str, float]:
    truth, lease = truth_of(result), result.solution["lease"]
    return {"sensitivity": 1000 * (truth.utilization(lease + 1) - truth.utilization(lease))}


def fig3(bench: Bench) -> Findings:
    """Identical operators, with one parameter changed at a time."""
    for key, (values, utilization, lease) in _CASES.items():
        rows = bench.sweep(
            market(1, SINGLE),
            {"value": values},
            partial(_changed, key),
            _sensitivity,
            name=key.replace(" ", "-"),
        )
        words = WORDS.get(key, "mean revenue, with minimum revenue in step")
        for y, label in {"utilization": "Utilization", "lease": "Best lease"}.items():
            yield panel([curve(rows, "value", y)], words.capitalize(), label)
        yield rows[["value", "lease", "utilization", "sensitivity"]].assign(varied=key)
        yield trend(rows, "value", "utilization", utilization, f"Utilization {{}} with the {words}")
        yield trend(rows, "value", "lease", lease, f"The best lease {{}} with the {words}")
        if key == "time_constant":
            subject = "Utilization's slope per 1,000 slots of lease {} with the time constant"
            yield trend(rows, "value", "sensitivity", "rises", subject)


_LEASES = [*range(20, 1000, 10), *range(1000, 6001, 50)]


def _spread_needs(at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    return operators(SINGLE, min_revenue=rng.uniform(100, 600, 10))


def _empties_again(result: Result) -> dict[str, int]:
    drawing = (truth_of(result).utilization(lease) > 0 for lease in _LEASES)
    return {"empties": int((True, False) in pairwise(drawing))}


def fig4(bench: Bench) -> Findings:
    """One market whose minimum revenues are drawn from 100 to 600. The claim is tried on many."""

    def setup(at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        return _spread_needs(at, rng) | {
            "regulator.policy": {"name": "fixed", "lease": at["lease"]}
        }

    rows = bench.sweep(market(1, SINGLE), {"lease": _LEASES}, setup)
    yield panel(
        [curve(rows, "lease", "utilization", style="steps")], "Lease (slots)", "Utilization"
    )
    yield rows[["lease", "utilization", "entrants"]]
    size = bench.size(20, 200)
    empties = bench.sweep(
        market(1, SINGLE), {"channels": [1]}, _spread_needs, _empties_again, size, name="many"
    )["empties"]
    yield Claim(
        "In most markets, no one enters at some lease longer than one that draws entrants",
        "typical",
        f"in {empties.sum()} of {size} markets",
        exceeds(empties, np.full(size, 0.5)),
    )


def fig5(bench: Bench) -> Findings:
    """Four operators need 300, and a fifth needs more."""

    def setup(at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        return operators(SINGLE, min_revenue=[300] * 4 + [at["need"]])

    rows = bench.sweep(market(1, SINGLE), {"need": range(300, 1001, 5)}, setup, rivals)
    for y, words in OUTCOMES.items():
        yield panel([curve(rows, "need", y, style="steps")], "Minimum revenue of the fifth", words)
    yield rows[["need", *OUTCOMES]]
    everyone, four = rows[rows["entrants"] == 5], rows.loc[rows["entrants"] == 4, "lease"].unique()
    yield trend(everyone, "need", "lease", "rises", "While all five enter, the best lease {}")
    yield trend(everyone, "need", "utilization", "falls", "While all five enter, utilization {}")
    held = len(four) == 2 and four[0] > four[1]
    yield Claim(
        "Then four enter, first at a longer lease and then at a shorter",
        "two leases",
        ", then ".join(map(str, four)),
        bool(held),
    )


def fig6(bench: Bench) -> Findings:
    """Each minimum revenue is from 100 to 600 or, with the given chance, from 1,300 to 1,800."""

    def setup(at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        needs = rng.uniform(100, 600, 10) + 1200 * (rng.random(10) < at["chance"])
        return operators(SINGLE, min_revenue=needs)

    chances = [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1]
    rows = bench.sweep(market(1, SINGLE), {"chance": chances}, setup, rivals, bench.size(15, 1000))
    rows["gain"] = 100 * (rows["utilization"] / rows["satisfy_all"] - 1)
    for y, words in {
        "entrants": "Operators that enter",
        "gain": "Gain over satisfying all (%)",
    }.items():
        yield panel([curve(rows, "chance", y)], "Chance of a high minimum revenue", words)
    yield (table := means(rows, ["chance"], ["entrants", "gain"]))
    yield trend(rows, "chance", "gain", "rises, then falls", "The gain over satisfying everyone {}")
    for _, end in table.iloc[[0, -1]].iterrows():
        where = f"With chance {end['chance']:g}"
        yield Claim(
            f"{where}, the gain is almost nothing",
            "near 0%",
            f"{end['gain']:.1f}%",
            bool(end["gain"] <= 100 * LEVEL),
        )
        yield Claim(
            f"{where}, nearly everyone enters",
            "near 10",
            number(end["entrants"], 3),
            bool(end["entrants"] >= 10 * (1 - LEVEL)),
        )


STUDIES = {
    "single-channel-fig3": Study("How the best lease moves with each parameter", fig3),
    "single-channel-fig4": Study("Utilization against the lease", fig4, columns=1),
    "single-channel-fig5": Study("The lease decides who enters", fig5),
    "single-channel-fig6": Study("Two clusters of minimum revenue", fig6),
}
