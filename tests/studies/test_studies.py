import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import bandmarket as bm
from bandmarket.analysis.reports.claims import Claim
from bandmarket.studies.evidence import across, trend
from bandmarket.studies.random_stays import revenue_per_stage
from bandmarket.studies.reproduce import STUDIES


@pytest.mark.parametrize(
    ("samples", "holds"),
    [
        ([[1, 2, 2, 3]], "rises"),
        ([[3, 2, 1]], "falls"),
        ([[1, 3, 2]], "rises, then falls"),
        ([[1, 3, 2, 4]], None),
        ([[1, 5], [2, 6.1], [3, 7]], "rises"),
        ([[100, 101], [102, 101], [99, 99]], "stays level"),
        ([[1, 5], [6, 2], [3, 7]], None),
    ],
)
def test_a_trend_holds_only_if_it_is_there(samples, holds):
    rows = pd.DataFrame(
        [(sample, x, y) for sample, values in enumerate(samples) for x, y in enumerate(values)],
        columns=["sample", "x", "y"],
    )
    for way in ("rises", "falls", "rises, then falls", "stays level"):
        assert trend(rows, "x", "y", way, "{}").held == (way == holds)


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        (True, True, "held"),
        (True, False, "depends"),
        (False, True, "depends"),
        (False, False, "not held"),
    ],
)
def test_a_claim_depends_on_a_choice_only_if_its_options_disagree(first, second, verdict):
    options = {"a": Claim("It rises", "", "1", first), "b": Claim("It rises", "", "2", second)}
    claim = across("the rule", options)
    assert (claim.verdict, claim.held) == (verdict, verdict == "held")
    assert claim.choice == ("the rule" if verdict == "depends" else "")
    assert "a: 1" in claim.ours and "b: 2" in claim.ours


@pytest.mark.slow
def test_a_claim_that_depends_names_its_choice_wherever_it_is_shown(cli, monkeypatch):
    """On only the ends of the range of efficiencies."""
    monkeypatch.setattr("bandmarket.studies.study.Bench.size", lambda bench, small, full: 8)
    outcome = cli("reproduce", "tiered-fig5", "--out", "out", "--workers", 0)
    assert "depends The number of channels falls" in outcome.words
    assert "The paper leaves open the access rule." in outcome.words
    assert "depend on a choice the paper leaves open" in outcome.words
    saved = bm.load_result("out")
    for claims in (saved.claims, pd.read_csv("out/claims.csv")):
        row = claims.iloc[1]
        assert (row.held, row.verdict, row.choice) == (False, "depends", "the access rule")
    assert re.search(r'class="unsure[^"]*">depends on the access rule<', saved.report())


def test_planned_stays_that_are_rounded_up_earn_what_the_simulator_finds():
    """With a rival so large and brief that rounding it to the nearest stage would show."""
    brief = {"mean_on": 0.25, "mean_off": 2, "rounding": "up"}
    rival = {"sellers.south.stock": 120, "sellers.south.on_off": brief}
    keys = rival | {"run.stages": 1000, "run.replications": 10}
    scenario = bm.load("sellers-on-off", keys)
    simulated = bm.run(scenario).metrics["revenue.north"].simulated
    up, nearest = (
        np.array([revenue_per_stage(scenario.replace(run={"seed": k}), way) for k in range(10)])
        for way in (math.ceil, round)
    )
    noise = 3 * up.std(ddof=1) * math.sqrt(2 / up.size)
    assert abs(up.mean() - simulated) < noise < nearest.mean() - simulated


def test_the_counts_in_the_docs_are_those_of_the_tables():
    page = (ROOT / "docs/explanation/reproduction.md").read_text()
    verdicts = re.findall(r"^\| `.*\| \**(held|not held|depends)[^|]*\|$", page, re.MULTILINE)
    held, failed, depend = map(verdicts.count, ["held", "not held", "depends"])
    for text in (page, (ROOT / "README.md").read_text()):
        words = " ".join(text.split())
        for count in (
            f"{len(verdicts)} claims",
            f"{held} hold",
            f"{failed} do not",
            f"{depend} depend",
        ):
            assert count in words


@pytest.mark.slow
def test_learners_pay_a_quarter_under_first_price_and_nearly_all_under_second(monkeypatch):
    """One run under each rule. Another implementation gave 0.225, give or take 0.086, and 0.950."""
    monkeypatch.setattr("bandmarket.studies.study.Bench.size", lambda bench, small, full: 1)
    result = bm.reproduce("learning", workers=0)
    first, second = result.tables["learning-auctions"]["auction_income"]
    assert (first, second) == (pytest.approx(0.225, abs=2 * 0.086), pytest.approx(0.95, abs=0.001))
    assert result.headline()[0].startswith("Apart from the five papers', of 3 claims")


@pytest.mark.slow
@pytest.mark.parametrize("name", [each for each in STUDIES if each != "learning-auctions"])
def test_each_study_makes_the_claims_that_the_docs_list(name, monkeypatch):
    """A study with no random markets must also give the docs' figures and verdicts."""
    sampled = []

    def size(bench, small, full):
        sampled.append(small)
        return small if small >= 1000 else 2

    monkeypatch.setattr("bandmarket.studies.study.Bench.size", size)
    result = bm.reproduce(name, workers=0)
    assert [each.kind for each in result.exhibits] == ["figure", "table"]
    page = (ROOT / "docs/explanation/reproduction.md").read_text()
    listed = re.findall(rf"^\| `{name}` \| (.*) \| (.*) \| (.*) \| (.*) \|$", page, re.MULTILINE)
    assert [row[0] for row in listed] == list(result.claims.claim)
    if not sampled:
        marked = {"held": "held", "not held": "**not held**", "depends": "*depends on {}*"}
        ours = [
            (each.ours, marked[each.verdict].format(each.choice))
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
