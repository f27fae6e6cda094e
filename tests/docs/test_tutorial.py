"""The tutorials show what their commands print, and what they say of that is so."""

import re
import shlex

import pytest
from helpers import ROOT, blocks

import bandmarket as bm

pytestmark = pytest.mark.slow


def flat(text):
    return " ".join(text.split())


def follow(page, cli):
    """Runs each command. An excerpt has only what was printed, and all of its warnings."""
    for language, code in blocks(ROOT / "docs/tutorials" / page, "sh", "text"):
        if language == "sh":
            outcome = cli(*shlex.split(code)[1:])
            assert outcome.status == 0, outcome.err
            continue
        for shown in code.split("...\n"):
            assert flat(shown) in flat(outcome.out)
        for warning in re.findall(r"^! .*(?:\n  .*)*", outcome.out, re.MULTILINE):
            assert flat(warning) in flat(code)


def test_how_long_licences_should_last(cli):
    follow("licence-term.md", cli)
    memo = bm.load_result("memo").to_dict()
    two, _, ten, *_ = memo["scorecard"]
    assert memo["practically_tied"] == ["5y", "10y"]
    assert round(1 - two["npv"] / ten["npv"], 3) == 0.017


def test_whether_a_plan_like_cbrs_is_good(cli):
    follow("band-plan.md", cli)
    places = bm.load_result("plan").places

    def change(metric):
        chosen = places["population"] @ places[metric]
        reference = places["population"] @ places[f"reference.{metric}"]
        return round(reference / chosen - 1, 2)

    assert change("profit.local-1") == 0.56
    assert change("profit.national-1") == -0.23
    assert change("auction_income") == 0.61
