import re
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT

import bandmarket as bm
from bandmarket.studies.evidence import trend
from bandmarket.studies.reproduce import STUDIES


@pytest.mark.parametrize(
    ("samples", "holds"),
    [
        ([[1, 2, 2, 3]], "rises"),
        ([[3, 2, 1]], "falls"),
        ([[1, 3, 2]], "rises, then falls"),
        ([[1, 3, 2, 4]], None),
        ([[1, 5], [2, 6.1], [3, 7]], "rises"),
        ([[1, 5], [6, 2], [3, 7]], "stays level"),
    ],
)
def test_a_trend_holds_only_if_it_is_there(samples, holds):
    rows = pd.DataFrame(
        [(sample, x, y) for sample, values in enumerate(samples) for x, y in enumerate(values)],
        columns=["sample", "x", "y"],
    )
    for way in ("rises", "falls", "rises, then falls", "stays level"):
        assert trend(rows, "x", "y", way, "{}").held == (way == holds)


@pytest.mark.parametrize("name", STUDIES)
def test_each_study_makes_the_claims_that_the_docs_list(name, monkeypatch):
    """A study with no random markets must also give the docs' figures and verdicts."""
    sampled = []

    def size(bench, small, full):
        sampled.append(small)
        return small if small >= 1000 else 2

    monkeypatch.setattr("bandmarket.studies.study.Bench.size", size)
    result = bm.reproduce(name, workers=0)
    assert [each.kind for each in result.exhibits] == ["figure", "table"]
    page = (ROOT / "docs/reproduction.md").read_text()
    listed = re.findall(rf"^\| `{name}` \| (.*) \| (.*) \| (.*) \| (.*) \|$", page, re.MULTILINE)
    assert [row[0] for row in listed] == list(result.claims.claim)
    if not sampled:
        ours = [
            (each.ours, "held" if each.held else "**not held**")
            for each in result.claims.itertuples()
        ]
        assert [row[2:] for row in listed] == ours


def test_reproduce_prints_what_did_not_hold_and_saves_it(cli):
    outcome = cli("reproduce", "sellers-table1", "--out", "out", "--workers", 0)
    assert outcome.status == 0
    assert "not held All decompositions. Paper: 660,000 at 8 stages. Ours: 65,536" in outcome.words
    assert Path("out/figures/sellers-table1.png").exists()
    assert list(pd.read_csv("out/tables/sellers-table1.csv").checked[:4]) == [13, 121, 1093, 9841]
    assert bm.load_result("out").report() == Path("out/report.html").read_text()
    again = cli("reproduce", "sellers-table1", "--out", "out", "--json").json
    assert [each["held"] for each in again["claims"]] == [False, True]
    assert "did you mean 'lease-fig" in cli("reproduce", "lease-fig9").err
