"""Saha, Abouzeid and Matinmikko-Blue: the lease of a single channel."""

from functools import partial
from itertools import pairwise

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
from bandmarket.studies.study import Bench, Changes, Evidence, Point, Study

_CASES: dict[str, tuple[list[float], Trend, Trend]] = {
    "mean": ([0.5, 1, 1.5, 2, 3], "rises", "falls"),
    "mean and minimum revenue": ([0.5, 1, 1.5, 2, 3], "rises", "rises"),
    "std": ([0.5, 1, 1.5, 2, 3], "rises", "falls"),
    "time_constant": ([100, 250, 500, 1000, 2000], "rises", "falls"),
    "count": ([2, 5, 10, 20, 40, 70, 100], "rises, then falls", "rises"),
}


def _changed(key: str, at: Point, rng: np.random.Generator) -> Changes:
    if key in WORDS:
        return {f"operators.o.{key}": at["value"]}
    return {"operators.o.mean": at["value"], "operators.o.min_revenue": 100 * at["value"]}


def _sensitivity(result: Result) -> dict[str, float]:
    truth = truth_of(result)
    lease = result.solution["lease"]
    return {"sensitivity": 1000 * (truth.utilization(lease + 1) - truth.utilization(lease))}


def fig3(bench: Bench) -> Evidence:
    """Identical operators, with one parameter changed at a time."""
    for key, (values, utilization, lease) in _CASES.items():
        rows = bench.sweep(
            market(1, SINGLE),
            {"value": values},
            setup=partial(_changed, key),
            measure=_sensitivity,
            name=key.replace(" ", "-"),
        )
        words = WORDS.get(key, "mean revenue, with minimum revenue in step")
        for y, label in {"utilization": "Utilization", "lease": "Best lease"}.items():
            yield panel([curve(rows, x="value", y=y)], x_label=words.capitalize(), y_label=label)
        yield rows[["value", "lease", "utilization", "sensitivity"]].assign(varied=key)
        yield trend(
            rows,
            x="value",
            y="utilization",
            way=utilization,
            subject=f"Utilization {{}} with the {words}",
        )
        yield trend(
            rows, x="value", y="lease", way=lease, subject=f"The best lease {{}} with the {words}"
        )
        if key == "time_constant":
            subject = "Utilization's slope per 1,000 slots of lease {} with the time constant"
            yield trend(rows, x="value", y="sensitivity", way="rises", subject=subject)


_LEASES = [*range(20, 1000, 10), *range(1000, 6001, 50)]


def _spread_needs(at: Point, rng: np.random.Generator) -> Changes:
    return operators(SINGLE, min_revenue=rng.uniform(100, 600, 10))


def _empties_again(result: Result) -> dict[str, int]:
    drawing = (truth_of(result).utilization(lease) > 0 for lease in _LEASES)
    return {"empties": int((True, False) in pairwise(drawing))}


def fig4(bench: Bench) -> Evidence:
    """One market whose minimum revenues are drawn from 100 to 600. The claim is tried on many."""

    def setup(at: Point, rng: np.random.Generator) -> Changes:
        return _spread_needs(at, rng) | {
            "regulator.policy": {"name": "fixed", "lease": at["lease"]}
        }

    rows = bench.sweep(market(1, SINGLE), {"lease": _LEASES}, setup=setup)
    yield panel(
        [curve(rows, x="lease", y="utilization", style="steps")],
        x_label="Lease (slots)",
        y_label="Utilization",
    )
    yield rows[["lease", "utilization", "entrants"]]
    size = bench.size(small=20, full=200)
    empties = bench.sweep(
        market(1, SINGLE),
        {"channels": [1]},
        setup=_spread_needs,
        measure=_empties_again,
        samples=size,
        name="many",
    )["empties"]
    yield Claim(
        "In most markets, no one enters at some lease longer than one that draws entrants",
        paper="typical",
        ours=f"in {empties.sum()} of {size} markets",
        held=exceeds(empties, np.full(size, 0.5)),
    )


def fig5(bench: Bench) -> Evidence:
    """Four operators need 300, and a fifth needs more."""

    def setup(at: Point, rng: np.random.Generator) -> Changes:
        return operators(SINGLE, min_revenue=[300] * 4 + [at["need"]])

    rows = bench.sweep(
        market(1, SINGLE), {"need": range(300, 1001, 5)}, setup=setup, measure=rivals
    )
    for y, words in OUTCOMES.items():
        yield panel(
            [curve(rows, x="need", y=y, style="steps")],
            x_label="Minimum revenue of the fifth",
            y_label=words,
        )
    yield rows[["need", *OUTCOMES]]
    everyone = rows[rows["entrants"] == 5]
    four = rows.loc[rows["entrants"] == 4, "lease"].unique()
    yield trend(
        everyone,
        x="need",
        y="lease",
        way="rises",
        subject="While all five enter, the best lease {}",
    )
    yield trend(
        everyone,
        x="need",
        y="utilization",
        way="falls",
        subject="While all five enter, utilization {}",
    )
    held = len(four) == 2 and four[0] > four[1]
    yield Claim(
        "Then four enter, first at a longer lease and then at a shorter",
        paper="two leases",
        ours=", then ".join(map(str, four)),
        held=bool(held),
    )


def fig6(bench: Bench) -> Evidence:
    """Each minimum revenue is from 100 to 600 or, with the given chance, from 1,300 to 1,800."""

    def setup(at: Point, rng: np.random.Generator) -> Changes:
        needs = rng.uniform(100, 600, 10)
        is_high = rng.random(10) < at["chance"]
        needs[is_high] += 1200
        return operators(SINGLE, min_revenue=needs)

    chances = [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1]
    rows = bench.sweep(
        market(1, SINGLE),
        {"chance": chances},
        setup=setup,
        measure=rivals,
        samples=bench.size(small=15, full=1000),
    )
    rows["gain"] = 100 * (rows["utilization"] / rows["satisfy_all"] - 1)
    for y, words in {
        "entrants": "Operators that enter",
        "gain": "Gain over satisfying all (%)",
    }.items():
        yield panel(
            [curve(rows, x="chance", y=y)],
            x_label="Chance of a high minimum revenue",
            y_label=words,
        )
    table = means(rows, keys=["chance"], values=["entrants", "gain"])
    yield table
    yield trend(
        rows,
        x="chance",
        y="gain",
        way="rises, then falls",
        subject="The gain over satisfying everyone {}",
    )
    for _, end in table.iloc[[0, -1]].iterrows():
        where = f"With chance {end['chance']:g}"
        yield Claim(
            f"{where}, the gain is almost nothing",
            paper="near 0%",
            ours=f"{end['gain']:.1f}%",
            held=bool(end["gain"] <= 100 * LEVEL),
        )
        yield Claim(
            f"{where}, nearly everyone enters",
            paper="near 10",
            ours=number(end["entrants"], 3),
            held=bool(end["entrants"] >= 10 * (1 - LEVEL)),
        )


STUDIES = {
    "single-channel-fig3": Study("How the best lease moves with each parameter", fig3),
    "single-channel-fig4": Study("Utilization against the lease", fig4, columns=1),
    "single-channel-fig5": Study("The lease decides who enters", fig5),
    "single-channel-fig6": Study("Two clusters of minimum revenue", fig6),
}
