"""Kasbekar, Sarkar, Kar, Muthusamy and Gupta: dynamic contract trading."""

import numpy as np
import pandas as pd

from bandmarket.analysis.reports.claims import Claim
from bandmarket.analysis.runs.run_result import Result
from bandmarket.markets.common.exhibits import Line, Mark
from bandmarket.markets.contracts.plan import ContractsPlan
from bandmarket.scenarios.loader import load
from bandmarket.scenarios.words import number
from bandmarket.simulator.rounding import ROUNDING
from bandmarket.studies.evidence import (
    LEVEL,
    across,
    curve,
    curves,
    means,
    panel,
    trend,
)
from bandmarket.studies.study import Axes, Bench, Changes, Evidence, Point, Study

_PRIMARY = {"secondaries": None}
_REVENUE = "revenue.broadcaster"
_STATIC = "static_value.broadcaster"
_CHAINS = ("prices.guaranteed", "prices.opportunistic", "primaries.broadcaster.demand")


def _sales(result: Result) -> dict[str, list[int]]:
    assert isinstance(result.plan, ContractsPlan)
    state = {"held": 0, "demand": 4, "guaranteed_price": 2, "opportunistic_price": 1}
    return {"sold": result.plan.policy_table("broadcaster", **state)["trade"].tolist()}


def fig1(bench: Bench) -> Evidence:
    """With nothing sold yet, demand 4, prices 2 and 1, and a step probability of 0.4."""
    rows = bench.sweep(load("contracts", _PRIMARY), {"horizon": [50]}, measure=_sales)
    rows = rows.explode("sold").assign(slots_left=range(1, 51)).astype({"sold": int})
    yield panel(
        [curve(rows, x="slots_left", y="sold")],
        x_label="Slots left",
        y_label="Guaranteed contracts sold",
    )
    yield rows[["slots_left", "sold"]]
    yield trend(
        rows,
        x="slots_left",
        y="sold",
        way="falls",
        subject="The number of guarantees sold {} with the time left",
    )
    first = int(rows["sold"].iloc[-1])
    yield Claim(
        "The number sold at the window's start", paper="0", ours=str(first), held=first == 0
    )


def fig2(bench: Bench) -> Evidence:
    """The primary's revenue per slot. Prices and demand step each way with the same probability."""

    def setup(at: Point, rng: np.random.Generator) -> Changes:
        return {
            "horizon": at["horizon"],
            **{f"{each}.step_probability": at["step"] for each in _CHAINS},
        }

    axes: Axes = {
        "step": [0.1, 0.2, 0.3, 0.4],
        "horizon": [10, 20, 50, 100, 200, 500, 1000, 2000],
    }
    rows = bench.sweep(load("contracts", _PRIMARY), axes, setup=setup)
    usual = rows[rows["horizon"] == 50]
    static = Line(label="Static", x=[10, 2000], y=rows[_STATIC].iloc[[0, -1]], style="dashed")
    both = [
        curve(usual, x="step", y=_REVENUE, label="Dynamic"),
        curve(usual, x="step", y=_STATIC, label="Static"),
    ]
    yield panel(
        both, x_label="Step probability", y_label="Revenue per slot", title="Windows of 50 slots"
    )
    yield panel(
        [*curves(rows, x="horizon", y=_REVENUE, by="step", label="Step {}"), static],
        x_label="Slots in a window",
        y_label="Revenue per slot",
        log=True,
    )
    yield rows[[*axes, _REVENUE, _STATIC]]
    low = rows[_STATIC].min()
    high = rows[_STATIC].max()
    yield Claim(
        "Static revenue depends on neither",
        paper="invariant",
        ours=f"{number(low)} to {number(high)}",
        held=bool(high - low < ROUNDING),
    )
    gain = rows[_REVENUE] / rows[_STATIC] - 1
    yield Claim(
        "Dynamic trading earns more than static",
        paper="much more",
        ours=f"{gain.min():.0%} to {gain.max():.0%} more",
        held=bool(gain.min() > LEVEL),
    )
    yield trend(
        usual,
        x="step",
        y=_REVENUE,
        way="rises",
        subject="Dynamic revenue {} with the step probability",
    )
    yield trend(
        rows, x="horizon", y=_REVENUE, way="rises", subject="Dynamic revenue {} with the window"
    )
    yield from _settling(rows)


def _settling(rows: pd.DataFrame) -> Evidence:
    table = rows.pivot(index="horizon", columns="step", values=_REVENUE)
    slopes = 100 * table.diff().div(np.diff(table.index, prepend=0), axis=0).dropna()
    first = slopes.iloc[0]
    last = slopes.iloc[-1]
    ours = f"{first.mean():.2f} for each 100 slots at first, and {last.mean():.2f} at last"
    yield Claim(
        "Longer windows add less in the end",
        paper="diminishing",
        ours=ours,
        held=bool((last < first).all()),
    )
    ours = f"100 more slots add {last.iloc[0]:.2f} at step 0.1, and {last.iloc[-1]:.2f} at 0.4"
    yield Claim(
        "Revenue settles sooner with larger steps",
        paper="sooner",
        ours=ours,
        held=last.is_monotonic_decreasing,
    )


def fig3(bench: Bench) -> Evidence:
    """The heuristic, with contracts of 20 slots. Constant prices and demand would give 25."""

    def setup(at: Point, rng: np.random.Generator) -> Changes:
        policy = {"name": "rolling", "q": at["q"]}
        return {
            "primaries.broadcaster.policy": policy,
            "primaries.broadcaster.penalty": at["penalty"],
        }

    run = {"horizon": 20, "run.epochs": bench.size(small=1000, full=5000), "run.replications": 1}
    axes: Axes = {"penalty": [3, 4, 5], "q": range(0, 13, 2)}
    rows = bench.sweep(
        load("contracts", _PRIMARY | run),
        axes,
        setup=setup,
        samples=bench.size(small=5, full=10),
        simulate=True,
    )
    lines = curves(rows, x="q", y=_REVENUE, by="penalty", label="Penalty {}")
    yield panel(
        [*lines, Mark(label="The benchmark", y=25)], x_label="q", y_label="Revenue per slot"
    )
    table = means(rows, keys=list(axes), values=[_REVENUE])
    yield table
    best = table.groupby("penalty")[_REVENUE].max()
    claim = "With the best q it earns close to the benchmark"
    options = {
        f"penalty {penalty}": Claim(
            claim, paper="25", ours=f"{value:.1f}", held=abs(value / 25 - 1) <= LEVEL
        )
        for penalty, value in best.items()
    }
    yield across("the penalty", options)


STUDIES = {
    "contracts-fig1": Study("When guarantees are sold", fig1, columns=1),
    "contracts-fig2": Study("Dynamic against static trading", fig2),
    "contracts-fig3": Study("The heuristic for rolling contracts", fig3, columns=1),
}
