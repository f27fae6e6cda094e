import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT

import bandmarket as bm
from bandmarket.markets.common.exhibits import Table
from bandmarket.terminal import print_table

QUICK = ("--set", "run.epochs=40", "--set", "run.replications=4")


def test_run_prints_the_decision_and_then_the_table(cli):
    outcome = cli("run", "lease", "--check", *QUICK)
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out.startswith("The best lease is 380 slots: all 10 operators enter")
    assert "Utilization 2.635" in outcome.words


def test_json_has_the_fixed_shape(cli):
    ran = cli("run", "lease", "--json", "--seed", 5, *QUICK).json
    assert (ran["format"], ran["market"], ran["seed"]) == (1, "lease", 5)
    assert list(ran["metrics"]["utilization"]) == [
        "analytic",
        "simulated",
        "low",
        "high",
        "verdict",
    ]
    assert ran["timing"]["slots"] == 40 * 4 * 380
    solved = cli("solve", "lease", "--json", "--set", "operators.carrier.count=8").json
    assert solved["solution"]["lease"] == 307
    assert solved["metrics"]["utilization"] == {"analytic": pytest.approx(2.610070)}


def test_a_hundred_operators_fit_the_screen(cli):
    crowd = ("--set", "operators.carrier.count=100", "--set", "operators.carrier.min_revenue=1")
    lines = cli("run", "lease", *crowd, *QUICK).out.splitlines()
    assert len(lines) < 30
    assert max(map(len, lines)) <= 80
    assert "Profit of carrier" in " ".join(lines)
    rows = [line for line in lines if not line.startswith("!")]  # a warning may name one bidder
    assert not [line for line in rows if "carrier-" in line or "more rows" in line]
    assert "revenue.carrier-100" in cli("solve", "lease", *crowd, "--all").out


def test_check_exits_3_when_theory_is_wrong(cli, monkeypatch):
    monkeypatch.setattr("bandmarket.policies.lease.LeaseProblem.auction_income", lambda *_: 1.0)
    assert cli("run", "lease", *QUICK).status == 0
    assert cli("run", "lease", "--check", *QUICK).status == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "leese"], "did you mean 'lease'"),
        (["run", "missing.toml"], "missing.toml: no such file"),
        (["run", "."], "cannot be read"),
        (["run", "lease", "--set", "channels"], "write KEY=VALUE"),
        (["run", "lease", "--set", "channels=nan"], "channels: must be a finite"),
        (["run", "lease", "--workers", "-1"], "workers: must be"),
        (["run", "lease", "--plugin", "missing.py"], "missing.py: cannot be read"),
        (["run", "lease", "--slots"], "need --out"),
        (["init", "leese"], "did you mean 'lease'"),
    ],
)
def test_bad_input_exits_2_with_its_cause(cli, arguments, message):
    outcome = cli(*arguments, "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.slow
def test_init_and_out_need_force_to_overwrite(cli):
    assert cli("init", "lease").status == 0
    assert bm.load("lease.toml") == bm.load("lease")
    Path("lease.toml").write_text("mine")
    assert (cli("init", "lease").status, Path("lease.toml").read_text()) == (2, "mine")
    assert cli("init", "lease", "--force").status == 0
    command = ("run", "lease.toml", "--out", "out", "--events", *QUICK)
    assert [cli(*command).status, cli(*command).status, cli(*command, "--force").status] == [
        0,
        2,
        0,
    ]
    assert Path("out/events.csv").read_text().startswith("slot,kind,agent")
    assert "is a file" in cli("solve", "lease", "--out", "lease.toml/out").err


def test_a_plug_in_reaches_the_workers_and_cannot_spoil_json(cli):
    Path("mine.py").write_text(
        "print('hello')\n" + (ROOT / "examples/custom_policy.py").read_text()
    )
    command = ("run", "lease", "--plugin", "mine.py", "--set", "operators.carrier-1.policy=wary")
    alone, shared = (cli(*command, *QUICK, "--json", "--workers", n).json for n in (1, 2))
    assert alone["metrics"] == shared["metrics"]
    assert "wary" in cli("list", "--json").json["policies"]["operator"]
    Path("broken.py").write_text("\nundefined")
    assert "NameError" in cli("list", "--plugin", "broken.py").err


@pytest.mark.parametrize("argument", ["--help", "list"])
def test_help_and_list_load_no_numerical_library(argument):
    command = [sys.executable, "-X", "importtime", "-m", "bandmarket", argument]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "pandas", "numba", "mesa", "matplotlib"}


def test_a_long_label_and_a_mixed_verdict_fold_between_phrases(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    figures = ["0.86028", "0.86008", "5,168.3 to 5,839.6"]
    rows = [
        ["Opportunistic service", *figures, "agrees"],
        ["Revenue of national (each of 10)", *figures, "2 differ, 1 inconclusive"],
    ]
    columns = ["Metric", "Analytic", "Simulated", "95% interval", "Verdict"]
    print_table(Table(name="t", title="", columns=columns, rows=rows, tones=["good", "bad"]))
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) <= 80
    for phrase in ("Opportunistic", "(each of 10)", figures[2], "2 differ,"):
        assert phrase in printed


@pytest.mark.slow
def test_solving_a_lease_imports_nothing_that_only_simulations_and_reports_need():
    script = "import sys, bandmarket.cli as cli\ntry: cli.main(['solve', 'lease'])\n"
    script += "finally: print(*sys.modules)"
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    loaded = set(ran.stdout.split())
    assert "bandmarket.markets.lease.plan" in loaded
    assert not loaded & {"mesa", "pandas", "matplotlib", "jinja2", "scipy.stats", "scipy.optimize"}
