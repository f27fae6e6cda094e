"""How the best lease and its utilization move with each parameter: the lease paper's Fig. 5."""

from collections.abc import Mapping
from functools import partial
from typing import Any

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
from bandmarket.studies.study import Bench, Findings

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


def _shifted(key: str, at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    if key == "count":
        return operators({}, **drawn(rng, UNEVEN, at["value"]))
    half = (UNEVEN[key][1] - UNEVEN[key][0]) / 2
    return operators({}, **drawn(rng, UNEVEN | {key: (at["value"] - half, at["value"] + half)}))


def _set_for_all(key: str, at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    return {f"operators.o.{key}": at["value"]}


def _over_spans(bench: Bench, key: str, way: Trend, subject: str) -> Findings:
    """Markets whose best lease is the longest allowed are left out, as one swamps the mean."""
    ends = sorted({end for span in _SPANS[key] for end in span})
    scenario, size = market(2, EVEN), bench.size(30, 600)
    rows = bench.sweep(
        scenario, {"value": ends}, partial(_shifted, key), _endless, size, name=f"spans-{key}"
    )
    options = {}
    for low, high in _SPANS[key]:
        pair = rows[rows["value"].isin([low, high])]
        endless = pair.loc[pair["endless"] > 0, "sample"].unique()
        less = f", less {len(endless)} of {size} markets with no finite best" * bool(len(endless))
        kept = pair[~pair["sample"].isin(endless)]
        options[f"{low} to {high}{less}"] = trend(kept, "value", "lease", way, subject)
    yield across(f"the range of the {WORDS[key]}", options)


def _endless(result: Result) -> dict[str, int]:
    return {"endless": int(result.solution["lease"] == truth_of(result).max_lease)}


def fig5(bench: Bench) -> Findings:
    """Ten operators and two channels. In uneven markets, the centre of one range is moved."""
    uneven_lease: dict[str, Trend] = {"mean": "falls", "std": "stays level"}
    for key, values in _RANGES.items():
        more = [*values, 15, 20, 30, 40] if key == "count" else values
        even = bench.sweep(
            market(2, EVEN), {"value": more}, partial(_set_for_all, key), name=f"even-{key}"
        )
        uneven = bench.sweep(
            market(2, EVEN),
            {"value": values},
            partial(_shifted, key),
            samples=bench.size(12, 100),
            name=f"uneven-{key}",
        )
        for y, words in {"utilization": "Utilization", "lease": "Best lease"}.items():
            lines = [curve(even, "value", y, "Even"), curve(uneven, "value", y, "Uneven")]
            yield panel(lines, WORDS[key].capitalize(), words)
        expected: dict[str, tuple[pd.DataFrame, Trend, Trend]] = {
            "even": (even, "rises, then falls", "rises")
            if key == "count"
            else (even, "rises", "falls"),
            "uneven": (uneven, "rises", uneven_lease.get(key, "rises")),
        }
        for kind, (rows, utilization, lease) in expected.items():
            yield means(rows, ["value"], ["lease", "utilization"]).assign(market=kind, varied=key)
            subject = f"In {kind} markets, {{}} {{{{}}}} as the {WORDS[key]} grows"
            yield trend(rows, "value", "utilization", utilization, subject.format("utilization"))
            if kind == "uneven" and key in _SPANS:
                yield from _over_spans(bench, key, lease, subject.format("the best lease"))
            else:
                yield trend(rows, "value", "lease", lease, subject.format("the best lease"))


def large(bench: Bench) -> Findings:
    """Fig. 5's uneven markets, taken to sizes that the paper could not afford."""
    counts = [2, 10, 50, 200, 1000]
    rows = bench.sweep(
        market(2, EVEN), {"value": counts}, partial(_shifted, "count"), samples=bench.size(3, 12)
    )
    even = bench.sweep(
        market(2, EVEN), {"value": counts}, partial(_set_for_all, "count"), name="even"
    )
    for y, words in OUTCOMES.items():
        lines = [curve(even, "value", y, "Even"), curve(rows, "value", y, "Uneven")]
        yield panel([*lines, Mark(label="The paper's 10", x=10)], "Operators", words, log=True)
    yield means(rows, ["value"], list(OUTCOMES)).rename(columns={"value": "operators"})
    subject = "In uneven markets, utilization {} as operators grow (the authors expected this)"
    yield trend(rows, "value", "utilization", "rises, then falls", subject)
