"""Fan, Chen, Jiang, An, Yang and Xing: leasing with two sellers.

The paper's stage n is the one with n stages of the longer period left.
"""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from bandmarket.analysis.reports.claims import Claim
from bandmarket.analysis.runs.run_result import Result
from bandmarket.markets.common.exhibits import Bars, Line
from bandmarket.markets.sellers.plan import SellersPlan
from bandmarket.policies.sellers import Game, equilibrium
from bandmarket.policies.sellers.enumeration import decompositions
from bandmarket.scenarios.loader import load
from bandmarket.studies.evidence import LEVEL, curve, curves, panel, trend
from bandmarket.studies.random_stays import fig8
from bandmarket.studies.study import Bench, Findings, Study

_NEGLIGIBLE = 1e-7
_STOCK, _SHARED, _ALONE = "sellers.north.stock", "sellers.south.stages", 3


def _game(result: Result) -> Game:
    assert isinstance(result.plan, SellersPlan) and result.plan.trajectory
    return result.plan.trajectory.meetings[0].offers.game


def _shared_epoch(result: Result) -> dict[str, Any]:
    """The offers when north brings all its stock to the shared stages, and Theorem 3's G and H."""
    game = _game(result)
    offers = equilibrium(game, reserve=0.0)
    (north, south), n, prices = offers.amounts, game.weights()[0], offers.prices
    both, alone = (
        (north > _NEGLIGIBLE) & (south > _NEGLIGIBLE),
        (north > _NEGLIGIBLE) & (south <= _NEGLIGIBLE),
    )
    own, rival = (prices - game.slope * north)[both], (prices - game.slope * south)[both]
    weights, top = n[both] / (9 * game.slope), game.intercept
    who = {"both": both, "north": alone, "south": (south > _NEGLIGIBLE) & ~both}
    return {
        "north": north.tolist(),
        "south": south.tolist(),
        "who": "; ".join(f"{k} in {sorted(map(int, n[v]))}" for k, v in who.items() if v.any()),
        "U": float(offers.revenues[0]),
        "G": float(weights @ (rival + top) ** 2),
        "H": float(weights @ (own * (rival + 2 * own + top)) - (n * prices * north)[alone].sum()),
    }


def _follows(rows: pd.DataFrame, expected: str) -> Claim:
    found = list(rows["who"].unique())
    return Claim("Who offers in which stages", expected, " / ".join(found), found == [expected])


def fig2(bench: Bench) -> Findings:
    """One seller with three stages."""
    alone = load("sellers", {"sellers": [{"name": "north", "stock": 0, "stages": _ALONE}]})
    rows = bench.sweep(alone, {_STOCK: range(0, 101, 5)})
    revenue = rows["revenue.north"]
    chord = Line(label="Chord", x=[0, 100], y=revenue.iloc[[0, -1]], style="dashed")
    yield panel([curve(rows, _STOCK, "revenue.north", "Revenue"), chord], "Stock", "Revenue")
    yield rows[[_STOCK, "revenue.north"]]
    yield trend(rows, _STOCK, "revenue.north", "rises", "Revenue {} with stock")
    curvature = np.diff(revenue, 2).max()
    yield Claim(
        "Revenue is concave",
        "concave",
        f"second differences at most {curvature:.1f}",
        bool(curvature <= _NEGLIGIBLE),
    )


def _offers(stocks: list[int], expected: str, seller: str, stage: int, bench: Bench) -> Findings:
    rows = bench.sweep(load("sellers"), {_STOCK: stocks}, measure=_shared_epoch)
    for name in ("north", "south"):
        lines = [
            Line(label=f"North has {stock}", x=range(8, 3, -1), y=offers[:5], style="marked")
            for stock, offers in zip(stocks, rows[name], strict=True)
        ]
        yield panel(lines, "Stages of north's period left", "Offer", name)
        yield pd.DataFrame(
            [each[:5] for each in rows[name]], columns=[f"stage {n}" for n in range(8, 3, -1)]
        ).assign(seller=name, stock=stocks)
    yield _follows(rows, expected)
    rows["offer"] = [each[8 - stage] for each in rows[seller]]
    yield trend(
        rows,
        _STOCK,
        "offer",
        "rises",
        f"The offer of {seller} in stage {stage} {{}} with north's stock",
    )


def fig3(bench: Bench) -> Findings:
    """Five shared stages, and three more for north. South has 60."""
    return _offers([70, 80, 90], "both in [7, 8]; north in [6]", "north", 6, bench)


def fig4(bench: Bench) -> Findings:
    """The same, when north brings little."""
    return _offers([2, 5, 8], "both in [8]; south in [7]", "south", 7, bench)


def _parts(reserves: range, expected: str, bench: Bench) -> Findings:
    def setup(at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        return {_STOCK: 100 - at["x"]}

    rows = bench.sweep(load("sellers"), {"x": reserves}, setup, _shared_epoch)
    yield panel([curve(rows, "x", part, part) for part in "UGH"], "Reserve", "Revenue")
    yield rows[["x", "U", "G", "H", "who"]]
    yield _follows(rows, expected)
    for part in "GH":
        yield trend(rows, "x", part, "rises", f"{part} {{}} with the reserve")


def fig5(bench: Bench) -> Findings:
    """North's revenue U in the shared stages, as the difference of Theorem 3's G and H."""
    return _parts(range(0, 31, 2), "both in [7, 8]; north in [6]", bench)


def fig6(bench: Bench) -> Findings:
    """The same, for larger reserves."""
    return _parts(range(40, 71, 2), "both in [7, 8]", bench)


def fig7(bench: Bench) -> Findings:
    """Periods of six and four stages, and 200 of stock between the two."""

    def setup(at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        return {
            _STOCK: at["stock"],
            "sellers.south.stock": 200 - at["stock"],
            "sellers.*.policy": at["policy"],
        }

    axes: dict[str, list[Any]] = {"stock": [50, 100, 150], "policy": ["equilibrium", "cooperative"]}
    rows = bench.sweep(load("sellers", {"sellers.north.stages": 6, _SHARED: 4}), axes, setup)
    yield rows[[*axes, "revenue.north", "revenue.south"]]
    for name in ("north", "south"):
        table = rows.pivot(index="stock", columns="policy", values=f"revenue.{name}")
        names = [f"{each} and {200 - each}" for each in table.index]
        bars = [Bars(label=policy, names=names, values=table[policy]) for policy in axes["policy"]]
        yield panel(bars, "Revenue", "Stocks", name)
        gap = (table["equilibrium"] / table["cooperative"] - 1).abs().max()
        yield Claim(
            f"The revenue of {name} is very close to that under cooperation",
            "very close",
            f"within {gap:.1%}",
            bool(gap <= LEVEL),
        )


def _sharing(at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    return {
        "sellers.north.stages": at["shared"] + _ALONE,
        _SHARED: at["shared"],
        _STOCK: at.get("stock", 100),
    }


def _counts(result: Result) -> dict[str, int]:
    shared = min(_game(result).stages)
    return {"all": 4**shared, "checked": len(decompositions(shared))}


def table1(bench: Bench) -> Findings:
    """The paper's columns up to 10 stages. Beyond that there are too many to list."""
    printed = {"all": [16, 256, 4096, 6.6e5, 1.0e6], "checked": [13, 121, 1093, 9841, 8.9e4]}
    rows = bench.sweep(load("sellers"), {"shared": [2, 4, 6, 8, 10]}, _sharing, _counts)
    lines = [
        Line(label=kind, x=rows["shared"], y=np.log10(rows[kind]), style="marked")
        for kind in printed
    ]
    yield panel(lines, "Shared stages", "Decompositions (power of ten)")
    yield rows[["shared", *printed]]
    for kind, words in {"all": "All decompositions", "checked": "Those to check"}.items():
        cases = zip(rows["shared"], printed[kind], rows[kind], strict=True)
        off = [case for case in cases if case[1] not in (case[2], float(f"{case[2]:.2g}"))]
        paper, ours = (
            "; ".join(f"{case[k]:,.0f} at {case[0]} stages" for case in off) for k in (1, 2)
        )
        yield Claim(words, paper or f"{len(rows)} counts", ours or "the same", not off)


def _pieces(result: Result) -> dict[str, int]:
    game = _game(result)
    reserves = np.linspace(0, game.stocks[0], 400, endpoint=False)
    offers = (equilibrium(game, each).amounts[:, : game.stages[1]] for each in reserves)
    return {"iterations": len(list(groupby((each > _NEGLIGIBLE).tobytes() for each in offers)))}


def table3(bench: Bench) -> Findings:
    """The paper's search takes one iteration for each decomposition that the reserve crosses."""
    printed = [2, 2, 2, 3, 3, 2, 2, 3, 3, 3, 2, 3, 3, 3, 3]
    axes = {"shared": [4, 6, 8], "stock": [20, 40, 60, 80, 100]}
    rows = bench.sweep(load("sellers"), axes, _sharing, _pieces).assign(printed=printed)
    yield panel(
        curves(rows, "stock", "iterations", "shared", "{} shared stages"),
        "North's stock",
        "Iterations",
    )
    yield rows[[*axes, "iterations", "printed"]]
    found, same = rows["iterations"], int((rows["iterations"] == printed).sum())
    yield Claim(
        "The search needs few iterations",
        "2 or 3",
        f"{found.min()} to {found.max()}",
        bool(found.isin([2, 3]).all()),
    )
    yield Claim(
        "The entries of the table", "15 entries", f"{same} are the same", same == len(printed)
    )


STUDIES = {
    "sellers-fig2": Study("Revenue against stock, for a seller alone", fig2, columns=1),
    "sellers-fig3": Study("Offers when the longer seller brings much", fig3),
    "sellers-fig4": Study("Offers when the longer seller brings little", fig4),
    "sellers-fig5": Study("Revenue against a small reserve", fig5, columns=1),
    "sellers-fig6": Study("Revenue against a large reserve", fig6, columns=1),
    "sellers-fig7": Study("Equilibrium against cooperation", fig7),
    "sellers-fig8": Study("Revenue under random arrivals", fig8),
    "sellers-table1": Study("How many decompositions there are", table1, columns=1),
    "sellers-table3": Study("How long the search for the reserve is", table3, columns=1),
}
