"""How the best lease and its utilization move with each parameter: the lease paper's Fig. 5."""

from functools import partial

import numpy as np
import pandas as pd

from bandmarket.analysis.runs.run_result import Result
from bandmarket.markets.common.exhibits import Mark
from bandmarket.studies.evidence import Trend, across, curve, means, panel, trend
from bandmarket.studies.lease_markets import (
    EVEN,
    OUTCOMES,
    UNEVEN,
    WORDS,
    drawn,
    market,
    operators,
    truth_of,
)
from bandmarket.studies.study import Bench, Changes, Evidence, Point

_RANGES: dict[str, list[float]] = {
    "mean": [0.6, 0.8, 1.0, 1.2, 1.4],
    "std": [0.3, 0.4, 0.5, 0.6, 0.7],
    "time_constant": [60, 100, 150, 200, 300],
    "bid_accuracy": [0.5, 0.6, 0.7, 0.8, 0.9],
    "count": [2, 4, 6, 8, 10],
}
_SPANS = {
    "std": [(0.3, 0.7), (0.3, 1.0), (0.5, 1.0)],
    "bid_accuracy": [(0.5, 0.9), (0.4, 0.9), (0.3, 0.9)],
}
"""Ranges to try where the best lease of an uneven market is not monotone."""


def _shifted(key: str, at: Point, rng: np.random.Generator) -> Changes:
    if key == "count":
        return operators({}, **drawn(rng, UNEVEN, at["value"]))
    half = (UNEVEN[key][1] - UNEVEN[key][0]) / 2
    return operators({}, **drawn(rng, UNEVEN | {key: (at["value"] - half, at["value"] + half)}))


def _set_for_all(key: str, at: Point, rng: np.random.Generator) -> Changes:
    return {f"operators.o.{key}": at["value"]}


def _over_spans(bench: Bench, key: str, way: Trend, subject: str) -> Evidence:
    """Markets whose best lease is the longest allowed are left out, as one swamps the mean."""
    ends = sorted({end for span in _SPANS[key] for end in span})
    scenario = market(2, EVEN)
    size = bench.size(small=30, full=600)
    rows = bench.sweep(
        scenario,
        {"value": ends},
        setup=partial(_shifted, key),
        measure=_endless,
        samples=size,
        name=f"spans-{key}",
    )
    options = {}
    for low, high in _SPANS[key]:
        pair = rows[rows["value"].isin([low, high])]
        endless = pair.loc[pair["endless"] > 0, "sample"].unique()
        option = f"{low} to {high}"
        if len(endless):
            option += f", less {len(endless)} of {size} markets with no finite best"
        kept = pair[~pair["sample"].isin(endless)]
        options[option] = trend(kept, x="value", y="lease", way=way, subject=subject)
    yield across(f"the range of the {WORDS[key]}", options)


def _endless(result: Result) -> dict[str, int]:
    return {"endless": int(result.solution["lease"] == truth_of(result).max_lease)}


def fig5(bench: Bench) -> Evidence:
    """Ten operators and two channels. In uneven markets, the centre of one range is moved."""
    for key, values in _RANGES.items():
        more = [*values, 15, 20, 30, 40] if key == "count" else values
        even = bench.sweep(
            market(2, EVEN), {"value": more}, setup=partial(_set_for_all, key), name=f"even-{key}"
        )
        uneven = bench.sweep(
            market(2, EVEN),
            {"value": values},
            setup=partial(_shifted, key),
            samples=bench.size(small=12, full=100),
            name=f"uneven-{key}",
        )
        for y, words in {"utilization": "Utilization", "lease": "Best lease"}.items():
            lines = [
                curve(even, x="value", y=y, label="Even"),
                curve(uneven, x="value", y=y, label="Uneven"),
            ]
            yield panel(lines, x_label=WORDS[key].capitalize(), y_label=words)
        yield from _trends(bench, even, kind="even", key=key)
        yield from _trends(bench, uneven, kind="uneven", key=key)


def _expected(kind: str, key: str) -> tuple[Trend, Trend]:
    """What the paper says of utilization, and of the best lease, as `key` grows."""
    if kind == "uneven":
        leases: dict[str, Trend] = {"mean": "falls", "std": "stays level"}
        return "rises", leases.get(key, "rises")
    if key == "count":
        return "rises, then falls", "rises"
    return "rises", "falls"


def _trends(bench: Bench, rows: pd.DataFrame, kind: str, key: str) -> Evidence:
    def subject(what: str) -> str:
        return f"In {kind} markets, {what} {{}} as the {WORDS[key]} grows"

    utilization, lease = _expected(kind, key)
    yield means(rows, keys=["value"], values=["lease", "utilization"]).assign(
        market=kind, varied=key
    )
    yield trend(rows, x="value", y="utilization", way=utilization, subject=subject("utilization"))
    if kind == "uneven" and key in _SPANS:
        yield from _over_spans(bench, key, lease, subject("the best lease"))
    else:
        yield trend(rows, x="value", y="lease", way=lease, subject=subject("the best lease"))


def large(bench: Bench) -> Evidence:
    """Fig. 5's uneven markets, taken to sizes that the paper could not afford."""
    counts = [2, 10, 50, 200, 1000]
    rows = bench.sweep(
        market(2, EVEN),
        {"value": counts},
        setup=partial(_shifted, "count"),
        samples=bench.size(small=3, full=12),
    )
    even = bench.sweep(
        market(2, EVEN), {"value": counts}, setup=partial(_set_for_all, "count"), name="even"
    )
    for y, words in OUTCOMES.items():
        lines = [
            curve(even, x="value", y=y, label="Even"),
            curve(rows, x="value", y=y, label="Uneven"),
        ]
        yield panel(
            [*lines, Mark(label="The paper's 10", x=10)],
            x_label="Operators",
            y_label=words,
            log=True,
        )
    yield means(rows, keys=["value"], values=list(OUTCOMES)).rename(columns={"value": "operators"})
    subject = "In uneven markets, utilization {} as operators grow (the authors expected this)"
    yield trend(rows, x="value", y="utilization", way="rises, then falls", subject=subject)
