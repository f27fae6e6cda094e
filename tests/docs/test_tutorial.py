"""The tutorial shows what its commands print, and what it says of that is so."""

import shlex

import pandas as pd
import pytest
from helpers import ROOT, blocks

import bandmarket as bm

pytestmark = pytest.mark.slow


def test_the_tutorial_shows_real_output_and_a_real_answer(cli):
    for language, code in blocks(ROOT / "docs/tutorials/licence-term.md", "sh", "text"):
        if language == "sh":
            printed = " ".join(cli(*shlex.split(code)[1:]).out.split())
        else:
            for shown in code.split("...\n"):
                assert " ".join(shown.split()) in printed
    assert bm.load_result("memo").best == "10d"
    assert not pd.read_csv("memo/figures/options.csv").empty
