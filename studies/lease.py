"""Saha, Abouzeid, Khan and Matinmikko-Blue: the duration of spectrum leases."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bandmarket.analysis.reports.claims import Claim
from bandmarket.markets.common.exhibits import Heatmap
from bandmarket.scenarios.laws import truncated_normal
from bandmarket.scenarios.words import number
from bandmarket.studies.evidence import LEVEL, curve, curves, means, panel, trend
from bandmarket.studies.lease_markets import (
    EVEN,
    OUTCOMES,
    UNEVEN,
    WORDS,
    drawn,
    informed,
    market,
    misjudged,
    operators,
    rivals,
)
from bandmarket.studies.lease_trends import fig5, large
from bandmarket.studies.study import Bench, Findings, Study

_UNSURE = UNEVEN | {
    "time_constant": (150, 250),
    "bid_accuracy": (0.5, 0.7),
    "max_lease": (500, 2000),
}


def fig2(bench: Bench) -> Findings:
    """One market drawn as for Fig. 8, with every estimate off by up to 25%."""

    def setup(at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        fixed = {"regulator.policy": {"name": "fixed", "lease": at["lease"]}}
        return misjudged(rng, drawn(rng, _UNSURE), dict.fromkeys(_UNSURE, 0.25)) | fixed

    rows = bench.sweep(market(2, EVEN), {"lease": range(10, 2600, 10)}, setup)
    for y, words in {"utilization": "Utilization", "entrants": "Operators that enter"}.items():
        true, believed = (
            curve(rows, "lease", key, label, "steps")
            for key, label in [(y, "True"), (f"perceived_{y}", "Perceived")]
        )
        yield panel([true, believed], "Lease (slots)", words)
    yield rows[["lease", "utilization", "perceived_utilization", "entrants", "perceived_entrants"]]
    perceived, entrants = rows["perceived_utilization"], rows["perceived_entrants"]
    gap = (rows["utilization"] - perceived).abs().max()
    yield Claim(
        "Perceived and true utilization can differ",
        "they do",
        f"by up to {number(gap)}",
        bool(gap > LEVEL * perceived.max()),
    )
    steps = perceived.diff().abs()[(entrants > 0) & (entrants.shift() > 0)]
    changed = entrants.diff()[steps.index] != 0
    jump, usual = steps[changed].max(), steps[~changed].median()
    yield Claim(
        "Perceived utilization jumps when the entrants change",
        "it does",
        f"by up to {number(jump)} in 10 slots, against a usual {number(usual)}",
        bool(jump > 10 * usual),
    )


def fig6(bench: Bench) -> Findings:
    """The loss is a share of the best utilization, since satisfying everyone may give none."""

    def means_differ(at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        return operators(EVEN, mean=truncated_normal(rng.random(10), 1, at["cv"], 0.5, 1.5))

    def needs_differ(at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        return operators(
            EVEN,
            min_revenue=truncated_normal(rng.random(10), 500, 500 * at["cv"], 100, 900),
            max_lease=truncated_normal(rng.random(10), 5000, 5000 * at["cv_longest"], 900, 9100),
        )

    size, spreads = bench.size(10, 100), [0.02, 0.1, 0.2, 0.4]
    first = bench.sweep(
        market(2, EVEN),
        {"cv": [0.01, 0.05, 0.1, 0.2, 0.3]},
        means_differ,
        rivals,
        size,
        name="means",
    )
    second = bench.sweep(
        market(2, EVEN),
        {"cv": spreads, "cv_longest": spreads},
        needs_differ,
        rivals,
        size,
        name="needs",
    )
    for rows in (first, second):
        rows["loss"] = 100 * (1 - rows["satisfy_all"] / rows["utilization"])
    labels = {"entrants": "Operators that enter", "loss": "Loss from satisfying all (%)"}
    for y, words in labels.items():
        yield panel([curve(first, "cv", y)], "Coefficient of variation of mean revenue", words)
    for y, words in labels.items():
        grid = Heatmap(
            label=words,
            x=spreads,
            y=spreads,
            values=second.pivot_table(y, "cv_longest", "cv").to_numpy(),
        )
        yield panel([grid], "Variation of minimum revenue", "Variation of longest lease")
    yield means(first, ["cv"], list(labels)).assign(varied="mean")
    yield means(second, ["cv", "cv_longest"], list(labels)).assign(varied="min_revenue")
    for rows, x, words in [
        (first, "cv", "mean revenues"),
        (second, "cv", "minimum revenues"),
        (second, "cv_longest", "longest leases"),
    ]:
        yield trend(rows, x, "entrants", "falls", f"Entry {{}} as {words} spread")
        yield trend(
            rows, x, "loss", "rises", f"The loss from satisfying everyone {{}} as {words} spread"
        )


def fig7(bench: Bench) -> Findings:
    """Eight operators need 100, and the other two need more."""

    def setup(at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        return operators(EVEN, min_revenue=[100] * 8 + [at["need"]] * 2)

    rows = bench.sweep(market(2, EVEN), {"need": range(100, 351)}, setup, rivals)
    labels = OUTCOMES | {"candidates": "Operators that might enter"}
    for y, words in labels.items():
        yield panel([curve(rows, "need", y, style="steps")], "Minimum revenue of the two", words)
    yield rows[["need", *labels]]
    last = rows.iloc[-1]
    regions = [
        tuple(each)
        for each in rows[["entrants", "candidates"]].drop_duplicates().to_numpy().tolist()
    ]
    worse = rows.loc[rows["utilization"] < last["utilization"] - 1e-9, "need"]
    ends = (int(worse.min()) - 1, int(worse.max()) + 1)
    yield Claim(
        "There are three regions of (entrants, candidates)",
        "(10, 10), (8, 10), (8, 8)",
        ", ".join(map(str, regions)),
        regions == [(10, 10), (8, 10), (8, 8)],
    )
    yield Claim(
        "The lease that eight operators need", "306", f"{last['lease']}", bool(last["lease"] == 306)
    )
    yield Claim(
        "Their utilization",
        "2.61",
        number(last["utilization"]),
        bool(round(last["utilization"], 2) == 2.61),
    )
    yield Claim(
        "The two lower utilization if their minimum is strictly between",
        "111 and 308",
        f"{ends[0]} and {ends[1]}",
        ends == (111, 308),
    )


def fig8(bench: Bench) -> Findings:
    """Estimates are off by a uniform share of the truth, within the window."""

    def setup(at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        keys = _UNSURE if at["wrong"] == "all" else [at["wrong"]]
        return misjudged(rng, drawn(rng, _UNSURE), dict.fromkeys(keys, at["window"] / 100))

    axes: dict[str, list[Any]] = {"wrong": ["all", *_UNSURE], "window": [0, 5, 15, 25]}
    rows = bench.sweep(market(2, EVEN), axes, setup, informed, bench.size(12, 100))
    rows["loss"] = 100 * (1 - rows["utilization"] / rows["informed"]).round(12)
    yield panel(curves(rows, "window", "loss", "wrong"), "Error window (%)", "Utilization lost (%)")
    yield means(rows, list(axes), ["loss"])
    yield trend(
        rows[(rows["wrong"] == "all") & (rows["window"] > 0)],
        "window",
        "loss",
        "rises",
        "The loss {} with the error in all estimates",
    )
    widest = rows[(rows["window"] == 25) & (rows["wrong"] != "all")].groupby("wrong")["loss"].mean()
    ours = ", ".join(f"{WORDS[key]} {loss:.1f}%" for key, loss in widest.nlargest(2).items())
    yield Claim("The error that costs most", "mean revenue", ours, widest.idxmax() == "mean")
    lucky = rows["loss"] < -1e-6
    yield Claim(
        "Wrong estimates sometimes raise utilization",
        "sometimes",
        f"in {lucky.mean():.1%} of cases",
        bool(lucky.any()),
    )


STUDIES = {
    "lease-fig2": Study("True and perceived utilization", fig2),
    "lease-fig5": Study("How the best lease moves with each parameter", fig5),
    "lease-fig6": Study("The best lease against satisfying everyone", fig6),
    "lease-fig7": Study("Two demanding operators among ten", fig7),
    "lease-fig8": Study("The cost of wrong estimates", fig8, columns=1),
    "lease-large": Study("Uneven markets of up to 1,000 operators", large),
}
