"""Saha, Abouzeid, Khan and Matinmikko-Blue: the duration of spectrum leases."""

import numpy as np
import pandas as pd

from bandmarket.analysis.reports.claims import Claim
from bandmarket.markets.common.exhibits import Heatmap
from bandmarket.scenarios.laws import truncated_normal
from bandmarket.scenarios.words import number
from bandmarket.simulator.rounding import ROUNDING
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
from bandmarket.studies.study import Axes, Bench, Changes, Evidence, Point, Study

_UNSURE = UNEVEN | {
    "time_constant": (150, 250),
    "bid_accuracy": (0.5, 0.7),
    "max_lease": (500, 2000),
}


def fig2(bench: Bench) -> Evidence:
    """One market drawn as for Fig. 8, with every estimate off by up to 25%."""

    def setup(at: Point, rng: np.random.Generator) -> Changes:
        fixed = {"regulator.policy": {"name": "fixed", "lease": at["lease"]}}
        return misjudged(rng, drawn(rng, _UNSURE), dict.fromkeys(_UNSURE, 0.25)) | fixed

    rows = bench.sweep(market(2, EVEN), {"lease": range(10, 2600, 10)}, setup=setup)
    for y, words in {"utilization": "Utilization", "entrants": "Operators that enter"}.items():
        true = curve(rows, x="lease", y=y, label="True", style="steps")
        believed = curve(rows, x="lease", y=f"perceived_{y}", label="Perceived", style="steps")
        yield panel([true, believed], x_label="Lease (slots)", y_label=words)
    yield rows[["lease", "utilization", "perceived_utilization", "entrants", "perceived_entrants"]]
    perceived = rows["perceived_utilization"]
    entrants = rows["perceived_entrants"]
    gap = (rows["utilization"] - perceived).abs().max()
    yield Claim(
        "Perceived and true utilization can differ",
        paper="they do",
        ours=f"by up to {number(gap)}",
        held=bool(gap > LEVEL * perceived.max()),
    )
    steps = perceived.diff().abs()[(entrants > 0) & (entrants.shift() > 0)]
    changed = entrants.diff()[steps.index] != 0
    jump = steps[changed].max()
    usual = steps[~changed].median()
    yield Claim(
        "Perceived utilization jumps when the entrants change",
        paper="it does",
        ours=f"by up to {number(jump)} in 10 slots, against a usual {number(usual)}",
        held=bool(jump > 10 * usual),
    )


def fig6(bench: Bench) -> Evidence:
    """The loss is a share of the best utilization, since satisfying everyone may give none."""

    def means_differ(at: Point, rng: np.random.Generator) -> Changes:
        return operators(
            EVEN, mean=truncated_normal(rng.random(10), mean=1, std=at["cv"], low=0.5, high=1.5)
        )

    def needs_differ(at: Point, rng: np.random.Generator) -> Changes:
        return operators(
            EVEN,
            min_revenue=truncated_normal(
                rng.random(10), mean=500, std=500 * at["cv"], low=100, high=900
            ),
            max_lease=truncated_normal(
                rng.random(10), mean=5000, std=5000 * at["cv_longest"], low=900, high=9100
            ),
        )

    size = bench.size(small=10, full=100)
    spreads = [0.02, 0.1, 0.2, 0.4]
    first = bench.sweep(
        market(2, EVEN),
        {"cv": [0.01, 0.05, 0.1, 0.2, 0.3]},
        setup=means_differ,
        measure=rivals,
        samples=size,
        name="means",
    )
    second = bench.sweep(
        market(2, EVEN),
        {"cv": spreads, "cv_longest": spreads},
        setup=needs_differ,
        measure=rivals,
        samples=size,
        name="needs",
    )
    for rows in (first, second):
        rows["loss"] = 100 * (1 - rows["satisfy_all"] / rows["utilization"])
    labels = {"entrants": "Operators that enter", "loss": "Loss from satisfying all (%)"}
    for y, words in labels.items():
        yield panel(
            [curve(first, x="cv", y=y)],
            x_label="Coefficient of variation of mean revenue",
            y_label=words,
        )
    for y, words in labels.items():
        grid = Heatmap(
            label=words,
            x=spreads,
            y=spreads,
            values=second.pivot_table(y, index="cv_longest", columns="cv").to_numpy(),
        )
        yield panel(
            [grid], x_label="Variation of minimum revenue", y_label="Variation of longest lease"
        )
    yield means(first, keys=["cv"], values=list(labels)).assign(varied="mean")
    yield means(second, keys=["cv", "cv_longest"], values=list(labels)).assign(varied="min_revenue")
    for rows, x, words in [
        (first, "cv", "mean revenues"),
        (second, "cv", "minimum revenues"),
        (second, "cv_longest", "longest leases"),
    ]:
        yield trend(rows, x=x, y="entrants", way="falls", subject=f"Entry {{}} as {words} spread")
        yield trend(
            rows,
            x=x,
            y="loss",
            way="rises",
            subject=f"The loss from satisfying everyone {{}} as {words} spread",
        )


def fig7(bench: Bench) -> Evidence:
    """Eight operators need 100, and the other two need more."""

    def setup(at: Point, rng: np.random.Generator) -> Changes:
        return operators(EVEN, min_revenue=[100] * 8 + [at["need"]] * 2)

    rows = bench.sweep(market(2, EVEN), {"need": range(100, 351)}, setup=setup, measure=rivals)
    labels = OUTCOMES | {"candidates": "Operators that might enter"}
    for y, words in labels.items():
        yield panel(
            [curve(rows, x="need", y=y, style="steps")],
            x_label="Minimum revenue of the two",
            y_label=words,
        )
    yield rows[["need", *labels]]
    yield from _three_regions(rows)


def _three_regions(rows: pd.DataFrame) -> Evidence:
    last = rows.iloc[-1]
    regions = [
        tuple(each)
        for each in rows[["entrants", "candidates"]].drop_duplicates().to_numpy().tolist()
    ]
    worse = rows.loc[rows["utilization"] < last["utilization"] - ROUNDING, "need"]
    ends = (int(worse.min()) - 1, int(worse.max()) + 1)
    yield Claim(
        "There are three regions of (entrants, candidates)",
        paper="(10, 10), (8, 10), (8, 8)",
        ours=", ".join(map(str, regions)),
        held=regions == [(10, 10), (8, 10), (8, 8)],
    )
    yield Claim(
        "The lease that eight operators need",
        paper="306",
        ours=f"{last['lease']}",
        held=bool(last["lease"] == 306),
    )
    yield Claim(
        "Their utilization",
        paper="2.61",
        ours=number(last["utilization"]),
        held=bool(round(last["utilization"], 2) == 2.61),
    )
    yield Claim(
        "The two lower utilization if their minimum is strictly between",
        paper="111 and 308",
        ours=f"{ends[0]} and {ends[1]}",
        held=ends == (111, 308),
    )


def fig8(bench: Bench) -> Evidence:
    """Estimates are off by a uniform share of the truth, within the window."""

    def setup(at: Point, rng: np.random.Generator) -> Changes:
        keys = _UNSURE if at["wrong"] == "all" else [at["wrong"]]
        return misjudged(rng, drawn(rng, _UNSURE), dict.fromkeys(keys, at["window"] / 100))

    axes: Axes = {"wrong": ["all", *_UNSURE], "window": [0, 5, 15, 25]}
    rows = bench.sweep(
        market(2, EVEN), axes, setup=setup, measure=informed, samples=bench.size(small=12, full=100)
    )
    rows["loss"] = 100 * (1 - rows["utilization"] / rows["informed"]).round(12)
    yield panel(
        curves(rows, x="window", y="loss", by="wrong"),
        x_label="Error window (%)",
        y_label="Utilization lost (%)",
    )
    yield means(rows, keys=list(axes), values=["loss"])
    yield trend(
        rows[(rows["wrong"] == "all") & (rows["window"] > 0)],
        x="window",
        y="loss",
        way="rises",
        subject="The loss {} with the error in all estimates",
    )
    widest = rows[(rows["window"] == 25) & (rows["wrong"] != "all")].groupby("wrong")["loss"].mean()
    ours = ", ".join(f"{WORDS[key]} {loss:.1f}%" for key, loss in widest.nlargest(2).items())
    yield Claim(
        "The error that costs most", paper="mean revenue", ours=ours, held=widest.idxmax() == "mean"
    )
    lucky = rows["loss"] < -1e-6
    yield Claim(
        "Wrong estimates sometimes raise utilization",
        paper="sometimes",
        ours=f"in {lucky.mean():.1%} of cases",
        held=bool(lucky.any()),
    )


STUDIES = {
    "lease-fig2": Study("True and perceived utilization", fig2),
    "lease-fig5": Study("How the best lease moves with each parameter", fig5),
    "lease-fig6": Study("The best lease against satisfying everyone", fig6),
    "lease-fig7": Study("Two demanding operators among ten", fig7),
    "lease-fig8": Study("The cost of wrong estimates", fig8, columns=1),
    "lease-large": Study("Uneven markets of up to 1,000 operators", large),
}
