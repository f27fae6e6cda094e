"""Banchio and Skrzypacz: artificial intelligence and auction design."""

import numpy as np

from bandmarket.analysis.reports.claims import Claim
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.markets.common.exhibits import Bars, Panel
from bandmarket.scenarios.loader import load
from bandmarket.scenarios.words import counted, interval
from bandmarket.studies.study import Bench, Changes, Evidence, Point, Study

_REPORTED = {"pay-as-bid": 0.24, "uniform": 0.95}
_RULE = "regulator.auction"


def _one_replication(settings: Point, rng: np.random.Generator) -> Changes:
    return {**settings, "run.replications": 1}


def auctions(bench: Bench) -> Evidence:
    """Two Q-learning bidders who value one licence at 1, after a million auctions. The paper's
    figures are from a third party's notes on it. Whiskers are 95% intervals over runs."""
    scenario = load("learning")
    runs = bench.size(small=3, full=30)
    axes = {_RULE: list(_REPORTED)}
    rows = bench.sweep(scenario, axes, setup=_one_replication, samples=runs, simulate=True)
    found = {
        rule: estimate(rows.loc[rows[_RULE] == rule, "auction_income"].to_numpy())
        for rule in _REPORTED
    }
    yield Panel(layers=[Bars.of(found, found.values())], x_label="The seller's income per auction")
    yield rows[[_RULE, "sample", "auction_income"]]
    for rule, (mean, low, high) in found.items():
        ours = f"{interval(mean, low, high)}, over {counted(runs, 'run')}"
        paper = _REPORTED[rule]  # which is rounded to two places
        held = (low or mean) - 0.005 <= paper <= (high or mean) + 0.005
        yield Claim(
            f"The seller's income under {rule}",
            paper=str(paper),
            ours=ours,
            held=held,
            further=True,
        )
    first, second = found.values()
    apart = (first.high or first.mean) < (second.low or second.mean)
    told = f"{first.mean:.2f} against {second.mean:.2f}"
    yield Claim(
        "Learners pay less under first price than second",
        paper="yes",
        ours=told,
        held=apart,
        further=True,
    )


STUDIES = {"learning-auctions": Study("Q-learning bidders, by auction rule", auctions, columns=1)}
