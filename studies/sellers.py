"""Fan, Chen, Jiang, An, Yang and Xing: leasing with two sellers.

The paper's stage n is the one with n stages of the longer period left.
"""

from itertools import groupby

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
from bandmarket.studies.study import Axes, Bench, Changes, Evidence, Point, Study

_NEGLIGIBLE = 1e-7
_STOCK = "sellers.north.stock"
_SHARED = "sellers.south.stages"
_ALONE = 3


def _game(result: Result) -> Game:
    assert isinstance(result.plan, SellersPlan) and result.plan.trajectory
    return result.plan.trajectory.meetings[0].offers.game


def _shared_epoch(result: Result) -> dict[str, object]:
    """The offers when north brings all its stock to the shared stages, and Theorem 3's G and H."""
    game = _game(result)
    offers = equilibrium(game, reserve=0.0)
    north, south = offers.amounts
    left = game.weights()[0]
    prices = offers.prices
    north_offers = north > _NEGLIGIBLE
    south_offers = south > _NEGLIGIBLE
    both = north_offers & south_offers
    alone = north_offers & ~south_offers
    who = {"both": both, "north": alone, "south": south_offers & ~north_offers}
    own = (prices - game.slope * north)[both]
    rival = (prices - game.slope * south)[both]
    weights = left[both] / (9 * game.slope)
    top = game.intercept
    earned_alone = (left * prices * north)[alone].sum()
    return {
        "north": north.tolist(),
        "south": south.tolist(),
        "who": "; ".join(f"{k} in {sorted(map(int, left[v]))}" for k, v in who.items() if v.any()),
        "U": float(offers.revenues[0]),
        "G": float(weights @ (rival + top) ** 2),
        "H": float(weights @ (own * (rival + 2 * own + top)) - earned_alone),
    }


def _follows(rows: pd.DataFrame, expected: str) -> Claim:
    found = list(rows["who"].unique())
    return Claim(
        "Who offers in which stages",
        paper=expected,
        ours=" / ".join(found),
        held=found == [expected],
    )


def fig2(bench: Bench) -> Evidence:
    """One seller with three stages."""
    alone = load("sellers", {"sellers": [{"name": "north", "stock": 0, "stages": _ALONE}]})
    rows = bench.sweep(alone, {_STOCK: range(0, 101, 5)})
    revenue = rows["revenue.north"]
    chord = Line(label="Chord", x=[0, 100], y=revenue.iloc[[0, -1]], style="dashed")
    yield panel(
        [curve(rows, x=_STOCK, y="revenue.north", label="Revenue"), chord],
        x_label="Stock",
        y_label="Revenue",
    )
    yield rows[[_STOCK, "revenue.north"]]
    yield trend(rows, x=_STOCK, y="revenue.north", way="rises", subject="Revenue {} with stock")
    curvature = np.diff(revenue, 2).max()
    yield Claim(
        "Revenue is concave",
        paper="concave",
        ours=f"second differences at most {curvature:.1f}",
        held=bool(curvature <= _NEGLIGIBLE),
    )


def _offers(bench: Bench, stocks: list[int], expected: str, seller: str, stage: int) -> Evidence:
    rows = bench.sweep(load("sellers"), {_STOCK: stocks}, measure=_shared_epoch)
    for name in ("north", "south"):
        lines = [
            Line(label=f"North has {stock}", x=range(8, 3, -1), y=offers[:5], style="marked")
            for stock, offers in zip(stocks, rows[name], strict=True)
        ]
        yield panel(lines, x_label="Stages of north's period left", y_label="Offer", title=name)
        yield pd.DataFrame(
            [each[:5] for each in rows[name]], columns=[f"stage {n}" for n in range(8, 3, -1)]
        ).assign(seller=name, stock=stocks)
    yield _follows(rows, expected)
    rows["offer"] = [each[8 - stage] for each in rows[seller]]
    yield trend(
        rows,
        x=_STOCK,
        y="offer",
        way="rises",
        subject=f"The offer of {seller} in stage {stage} {{}} with north's stock",
    )


def fig3(bench: Bench) -> Evidence:
    """Five shared stages, and three more for north. South has 60."""
    expected = "both in [7, 8]; north in [6]"
    return _offers(bench, stocks=[70, 80, 90], expected=expected, seller="north", stage=6)


def fig4(bench: Bench) -> Evidence:
    """The same, when north brings little."""
    expected = "both in [8]; south in [7]"
    return _offers(bench, stocks=[2, 5, 8], expected=expected, seller="south", stage=7)


def _parts(bench: Bench, reserves: range, expected: str) -> Evidence:
    def setup(at: Point, rng: np.random.Generator) -> Changes:
        return {_STOCK: 100 - at["x"]}

    rows = bench.sweep(load("sellers"), {"x": reserves}, setup=setup, measure=_shared_epoch)
    yield panel(
        [curve(rows, x="x", y=part, label=part) for part in "UGH"],
        x_label="Reserve",
        y_label="Revenue",
    )
    yield rows[["x", "U", "G", "H", "who"]]
    yield _follows(rows, expected)
    for part in "GH":
        yield trend(rows, x="x", y=part, way="rises", subject=f"{part} {{}} with the reserve")


def fig5(bench: Bench) -> Evidence:
    """North's revenue U in the shared stages, as the difference of Theorem 3's G and H."""
    return _parts(bench, reserves=range(0, 31, 2), expected="both in [7, 8]; north in [6]")


def fig6(bench: Bench) -> Evidence:
    """The same, for larger reserves."""
    return _parts(bench, reserves=range(40, 71, 2), expected="both in [7, 8]")


def fig7(bench: Bench) -> Evidence:
    """Periods of six and four stages, and 200 of stock between the two."""

    def setup(at: Point, rng: np.random.Generator) -> Changes:
        return {
            _STOCK: at["stock"],
            "sellers.south.stock": 200 - at["stock"],
            "sellers.*.policy": at["policy"],
        }

    axes: Axes = {"stock": [50, 100, 150], "policy": ["equilibrium", "cooperative"]}
    rows = bench.sweep(load("sellers", {"sellers.north.stages": 6, _SHARED: 4}), axes, setup=setup)
    yield rows[[*axes, "revenue.north", "revenue.south"]]
    for name in ("north", "south"):
        table = rows.pivot(index="stock", columns="policy", values=f"revenue.{name}")
        names = [f"{each} and {200 - each}" for each in table.index]
        bars = [Bars(label=policy, names=names, values=table[policy]) for policy in axes["policy"]]
        yield panel(bars, x_label="Revenue", y_label="Stocks", title=name)
        gap = (table["equilibrium"] / table["cooperative"] - 1).abs().max()
        yield Claim(
            f"The revenue of {name} is very close to that under cooperation",
            paper="very close",
            ours=f"within {gap:.1%}",
            held=bool(gap <= LEVEL),
        )


def _sharing(at: Point, rng: np.random.Generator) -> Changes:
    return {
        "sellers.north.stages": at["shared"] + _ALONE,
        _SHARED: at["shared"],
        _STOCK: at.get("stock", 100),
    }


def _counts(result: Result) -> dict[str, int]:
    shared = min(_game(result).stages)
    return {"all": 4**shared, "checked": len(decompositions(shared))}


def table1(bench: Bench) -> Evidence:
    """The paper's columns up to 10 stages. Beyond that there are too many to list."""
    printed = {"all": [16, 256, 4096, 6.6e5, 1.0e6], "checked": [13, 121, 1093, 9841, 8.9e4]}
    rows = bench.sweep(
        load("sellers"), {"shared": [2, 4, 6, 8, 10]}, setup=_sharing, measure=_counts
    )
    lines = [
        Line(label=kind, x=rows["shared"], y=np.log10(rows[kind]), style="marked")
        for kind in printed
    ]
    yield panel(lines, x_label="Shared stages", y_label="Decompositions (power of ten)")
    yield rows[["shared", *printed]]
    for kind, words in {"all": "All decompositions", "checked": "Those to check"}.items():
        cases = zip(rows["shared"], printed[kind], rows[kind], strict=True)
        paper = []
        ours = []
        for stages, theirs, count in cases:
            if theirs not in (count, float(f"{count:.2g}")):
                paper.append(f"{theirs:,.0f} at {stages} stages")
                ours.append(f"{count:,.0f} at {stages} stages")
        if paper:
            yield Claim(words, paper="; ".join(paper), ours="; ".join(ours), held=False)
        else:
            yield Claim(words, paper=f"{len(rows)} counts", ours="the same", held=True)


def _pieces(result: Result) -> dict[str, int]:
    game = _game(result)
    reserves = np.linspace(0, game.stocks[0], 400, endpoint=False)
    offers = (equilibrium(game, each).amounts[:, : game.stages[1]] for each in reserves)
    return {"iterations": len(list(groupby((each > _NEGLIGIBLE).tobytes() for each in offers)))}


def table3(bench: Bench) -> Evidence:
    """The paper's search takes one iteration for each decomposition that the reserve crosses."""
    printed = [2, 2, 2, 3, 3, 2, 2, 3, 3, 3, 2, 3, 3, 3, 3]
    axes = {"shared": [4, 6, 8], "stock": [20, 40, 60, 80, 100]}
    rows = bench.sweep(load("sellers"), axes, setup=_sharing, measure=_pieces).assign(
        printed=printed
    )
    yield panel(
        curves(rows, x="stock", y="iterations", by="shared", label="{} shared stages"),
        x_label="North's stock",
        y_label="Iterations",
    )
    yield rows[[*axes, "iterations", "printed"]]
    found = rows["iterations"]
    same = int((found == printed).sum())
    yield Claim(
        "The search needs few iterations",
        paper="2 or 3",
        ours=f"{found.min()} to {found.max()}",
        held=bool(found.isin([2, 3]).all()),
    )
    yield Claim(
        "The entries of the table",
        paper="15 entries",
        ours=f"{same} are the same",
        held=same == len(printed),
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
