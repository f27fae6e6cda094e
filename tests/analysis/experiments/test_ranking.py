"""Rankings of synthetic scores: a pair of means for each level, the first as written."""

import numpy as np
import pytest

import bandmarket as bm
from bandmarket.analysis.experiments.stress.ranking import AS_WRITTEN, Case, Ranking
from bandmarket.analysis.reports.stress.words import answer, collapse_of_the_leader, sentences
from bandmarket.markets.measures import measure_of

NAMES = {"a": "a", "b": "b"}
PROFIT = measure_of("profit", {})


def ranked(*means, sign=1):
    noise = np.array([0.99, 1.0, 1.01])
    cases = [
        Case(
            "slump" if level else AS_WRITTEN,
            level or None,
            f"the slump reaches {level}",
            {"a": a * noise, "b": b * noise},
        )
        for level, (a, b) in enumerate(means)
    ]
    return Ranking(cases, sign, "a")


def test_a_loss_that_deepens_collapses():
    ranking = ranked((-5, -5), (-6, -50))
    assert [row["collapsed"] for row in ranking.rows] == [False, False, False, True]
    assert "collapses once the slump reaches 1" in sentences(ranking)["b"]


def test_a_cost_does_not_collapse_by_shrinking():
    assert not any(row["collapsed"] for row in ranked((100, 100), (1, 0), sign=-1).rows)


@pytest.mark.parametrize("written", [100, 0])
def test_unlike_losses_are_neither_tied_nor_about_zero(written):
    ranking = ranked((written, written), (-50, -5))
    decision = answer(ranking, "profit", NAMES)
    assert "'b' holds up best" in decision
    [collapse] = collapse_of_the_leader(ranking, NAMES, PROFIT)
    assert collapse.figures["lowest"] == pytest.approx(-5)
    assert ranking.policies[1]["worst_regret_share"] == pytest.approx(45 / max(written, 50))


def test_a_loss_as_written_is_given():
    ranking = ranked((0, -50), (0, -50))
    assert "'a' holds up best" in answer(ranking, "profit", NAMES)
    assert sentences(ranking)["b"].startswith("'b' is at -50")


def test_cases_at_about_zero_rank_nothing():
    ranking = ranked((100, 100), (0, 2))
    assert ranking.leaders() == ["a", "b"]
    [collapse] = collapse_of_the_leader(ranking, NAMES, PROFIT)
    assert [collapse.figures[key] for key in ("policy", "lowest", "count")] == [None, None, 1]
    assert "No policy can be ranked" in answer(ranked((0, 0), (0, 0)), "profit", NAMES)


def test_a_collapse_of_all_is_a_gap_in_the_regret_figure_and_the_table_gives_its_level(tmp_path):
    compare = {"regulator.policy": [{"name": "fixed", "lease": each} for each in (380, 420)]}
    run = {"epochs": 5, "replications": 3}
    result = bm.stress(
        "lease", compare=compare, stresses="wrong-parameters", run=run, workers=1, out=tmp_path
    )
    fallen = result.results.groupby("world", sort=False).collapsed.all().tolist()
    assert fallen[-1] and not fallen[0]
    (figure,) = (each for each in result.exhibits if each.name == "regret")
    for line in figure.panels[0].layers:
        assert [each is None for each in line.y] == fallen
    assert "where every policy collapses" in figure.caption
    [behind] = result.further_tables()
    collapses = {policy: when for policy, when, standing in behind.rows if standing == "collapses"}
    assert collapses["fixed at 380 slots"] == "once mean demand is 5% below the estimate"
