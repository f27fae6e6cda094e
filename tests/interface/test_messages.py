"""Errors that name the fix, and what differs between shells and notebooks."""

import re
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT, refusal
from scipy import stats

from bandmarket.scenarios.laws import law


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve lease --set regulator.policy.lease=120", 'name = "fixed", lease = ...'),
        ("solve tiered --set regulator.policy.channels=3", '"fixed", channels = ..., licensed'),
        ("solve tiered --set incumbent.share=0.4", 'market = "band"'),
        ("solve tiered --set operators.wisp.contract_policy=static", 'market = "band"'),
        ("sweep lease --vary channels=1-4", "low:high:count, as in 1:4:4"),
        ("sweep lease --vary channels=2..6", "as in 2:6:5"),
        ("sweep lease --draw operators.*.std=uniform:0.6:0.3", "low (0.6) exceeds high (0.3)"),
        ("sweep lease --draw operators.*.std=normal:1:1:2:0", "low (2) exceeds high (0)"),
        ("sweep lease --draw operators.*.std=normal:1:-1", "standard deviation must be above 0"),
    ],
)
def test_the_message_names_the_fix(cli, command, words):
    outcome = cli(*command.split())
    assert outcome.status == 2
    assert words in outcome.err


@pytest.mark.parametrize("ends", [(0.9, 1.0), (0.0, 0.1), (0.51, 0.53)])
def test_a_normal_may_be_truncated_far_from_its_mean(ends):
    draw, rng = law("x", "normal:0.5:0.01:{}:{}".format(*ends)), np.random.default_rng(0)
    expected = stats.truncnorm(*((end - 0.5) / 0.01 for end in ends), 0.5, 0.01)
    assert stats.kstest([draw(rng) for _ in range(300)], expected.cdf).pvalue > 0.001


def test_single_quotes_that_cmd_passes_on_are_dropped_and_the_docs_need_none(cli):
    assert (
        cli("solve", "lease", "--set", "'operators.*.count=8'", "--json").json["solution"]["lease"]
        == 307
    )
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        assert not re.findall(r"(?m)^bandmarket .* '.*", page.read_text()), page.name


@pytest.mark.parametrize("command", ["run", "sweep", "calibrate"])
def test_help_gives_a_flag_no_type(cli, command):
    text = cli(command, "--help").out
    assert "--json" in text
    assert "bool" not in text.lower()


@pytest.mark.slow
def test_a_notebooks_later_plots_still_show():
    code = """
from IPython.core.interactiveshell import InteractiveShell
InteractiveShell.enable_gui = lambda shell, gui=None: None
InteractiveShell.instance()
import os; os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
import bandmarket as bm
bm.solve("sellers").plot()
from matplotlib import pyplot
from matplotlib_inline.backend_inline import show
pyplot.plot([1, 2])
assert show._draw_called and show._to_draw
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_decimal_comma_and_a_key_one_table_too_high_are_named(tmp_path):
    (tmp_path / "s.toml").write_text('market = "lease"\nchannels = 0,5\n')
    assert "decimal point" in refusal(tmp_path / "s.toml")
    assert "did you mean 'regulator.cap'?" in refusal("lease", {"cap": 2})
