import gc
import json
import os
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pandas as pd
import pytest
from helpers import brief, finding, wait_for

import bandmarket as bm
from bandmarket.analysis.experiments.axes import axis

QUICK = ("--set", "run.epochs=10", "--set", "run.replications=2")
FIELDS = ["metric", "analytic", "simulated", "low", "high", "verdict"]
TROUBLE = """
import os, pathlib, time
import bandmarket as bm

@bm.policy("lease-regulator", "trouble")
def trouble(problem):
    if pathlib.Path(f"die-{problem.channels}").exists():
        os.kill(os.getpid(), 9)
    if pathlib.Path(f"raise-{problem.channels}").exists():
        return 1 / 0
    while pathlib.Path(f"hang-{problem.channels}").exists():
        pathlib.Path("hanging").write_text(str(os.getpid()))
        time.sleep(0.02)
    with open("calls", "a") as calls:
        calls.write(f"{problem.channels}\\n")
    return 400
"""
TROUBLED = ("sweep", "lease", "--plugin", "trouble.py", "--set", "regulator.policy=trouble", *QUICK)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2,3", [1, 2, 3]),
        ("0.1:0.4:4", [0.1, 0.2, 0.3, 0.4]),
        ("-0.2:0.1:4", [-0.2, -0.1, 0, 0.1]),
        ("2:6:3", [2, 4, 6]),
        ("1:100:3:log", [1, 10, 100]),
        ("optimal, satisfy-all", ["optimal", "satisfy-all"]),
        ('{name="a,b", lease=4},true,none', [{"name": "a,b", "lease": 4}, True, None]),
    ],
)
def test_axes_read_as_written(text, values):
    assert axis("key", text) == values


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "channels="], "has no values"),
        (["--vary", "channels=1:4:0"], "has no values"),
        (["--vary", "channels=1,,2"], "empty value"),
        (["--vary", "channels=1:4"], "is not a range"),
        (["--vary", "channels=1,1"], "twice"),
        (["--vary", "channels=1", "--vary", "channels=2"], "twice"),
        (["--vary", "chanels=1,2"], "did you mean 'channels'"),
        (["--vary", "channels=1:9:1000000000"], "200,000 points"),
        (["--vary", "channels=1:1000:1000", "--vary", "run.seed=1:1000:1000"], "1,000,000 points"),
        (["--draw", "operators.*.mean=uniform:2:1"], "low (2) exceeds high (1)"),
        (["--draw", "operators.*.meen=uniform:1:2"], "did you mean 'mean'"),
        (["--vary", "channels=1", "--samples", "5"], "needs something to draw"),
        ([], "something to vary"),
    ],
)
def test_a_bad_design_is_refused_before_any_work(cli, arguments, message):
    outcome = cli("sweep", "lease", *arguments, "--out", "out")
    assert (outcome.status, outcome.out, Path("out").exists()) == (2, "", False)
    assert message in outcome.err


@pytest.mark.slow
def test_a_point_has_the_numbers_of_a_run_whoever_works_on_it(cli):
    grid = ("--vary", "channels=1,2", "--vary", "regulator.policy=optimal,satisfy-all", *QUICK)
    for workers in (0, 2):
        assert cli("sweep", "lease", *grid, "--workers", workers, "--out", workers).status == 0
    assert Path("0/results.csv").read_text() == Path("2/results.csv").read_text()
    results = pd.read_csv("2/results.csv")
    assert list(results) == ["point", "channels", "regulator.policy", *FIELDS]
    row = results.query("point == 2 and metric == 'utilization'").iloc[0]
    ran = cli("run", "lease", *QUICK, "--json").json["metrics"]["utilization"]
    assert row[FIELDS[1:]].to_dict() == pytest.approx(ran)
    assert pd.read_csv("2/points.csv")["solution.lease"][2] == 380


def test_every_grid_point_meets_the_same_random_markets():
    draw = {"operators.*.mean": "uniform:0.8:1.2", "operators.carrier-1.std": "choice:0.4,0.6"}
    swept = bm.sweep("lease", {"channels": [1, 2]}, draw=draw, samples=4, simulate=False, workers=0)
    means = swept.points.filter(like=".mean").to_numpy()
    assert means.shape == (8, 10)
    assert (means[:4] == means[4:]).all()
    assert len(set(means.flat)) == 40
    again = bm.solve(bm.load("lease", swept.points.filter(regex="^operators").iloc[5].to_dict()))
    assert again.solution["lease"] == swept.points["solution.lease"][5]
    assert swept.results["simulated"].isna().all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "vary", "draw", "layers"),
    [
        ("tiered", {"access": "overlay,interweave"}, {}, ["bars"]),
        ("sellers", {"price_slope": "1,2", "sellers.south.stock": "0,60"}, {}, ["line", "heatmap"]),
        ("contracts", {"horizon": "5,10"}, {}, ["line"]),
        ("band", {"units": "2,4"}, {}, ["line"]),
        ("lease", {}, {"operators.*.mean": "normal:1:0.1:0.5:1.5"}, ["line"]),
    ],
)
def test_a_sweep_of_any_market_is_saved_whole(name, vary, draw, layers, tmp_path):
    samples = 3 if draw else None
    swept = bm.sweep(brief(name, 8), vary, draw=draw, samples=samples, workers=0, out=tmp_path)
    assert swept.failures.empty
    assert [panel.layers[0].kind for panel in swept.exhibits[0].panels] == layers
    page = (tmp_path / "report.html").read_text()
    (tmp_path / "report.html").unlink()
    assert bm.report(tmp_path).read_text() == page
    assert bm.load_result(tmp_path).to_dict() == swept.to_dict()


@pytest.mark.slow
def test_failures_are_recorded_and_tried_again(cli):
    Path("trouble.py").write_text(TROUBLE)
    bm.run(brief("lease"))  # so that no point spends its time compiling
    markers = [Path(name) for name in ("die-1", "raise-3", "hang-4")]
    for marker in markers:
        marker.touch()
    command = (*TROUBLED, "--vary", "channels=0:5:6", "--out", "out", "--workers", 2, "--json")
    outcome = cli(*command, "--timeout", 8)
    causes = {each["channels"]: each["error"] for each in outcome.json["failures"]}
    assert (outcome.status, list(causes)) == (4, [0, 1, 3, 4])
    assert "must be at least 1" in causes[0]
    assert "died of signal 9" in causes[1]
    assert "ZeroDivisionError" in causes[3]
    assert "timeout of 8 seconds" in causes[4]
    assert set(pd.read_csv("out/results.csv").channels) == {2, 5}
    for marker in markers:
        marker.unlink()
    assert cli(*command).json["finished"] == 5
    assert sorted(Path("calls").read_text().split()) == list("12345")


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_sweep_resumes_to_the_same_results(cli, how):
    Path("trouble.py").write_text(TROUBLE)
    Path("hang-3").touch()
    command = (*TROUBLED, "--vary", "channels=1:4:4", "--workers", "1", "--out")
    with subprocess.Popen(
        [sys.executable, "-m", "bandmarket", *command, "out"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as sweep:
        try:
            worker = int(wait_for(lambda: Path("hanging").read_text()))
            wait_for(lambda: Path("out/points.jsonl").read_text().count("\n") == 2)
            assert "another sweep is running" in cli(*command, "out").err
            os.kill(sweep.pid, how)
            said = sweep.communicate(timeout=60)[1]
        finally:
            sweep.kill()
    if how == signal.SIGINT:
        assert (sweep.returncode, said[:8]) == (130, "Stopped.")
    wait_for(lambda: not is_running(worker))
    Path("hang-3").unlink()
    with Path("out/points.jsonl").open("a") as journal:
        journal.write('{"point": 2, "sam')
    assert "2 points not yet run" in bm.report("out").read_text()
    assert cli(*command, "out").status == 0
    assert Path("calls").read_text().split() == list("1234")
    assert cli(*command, "whole").status == 0
    for name in ("results.csv", "points.csv", "points.jsonl", "summary.json"):
        assert Path("out", name).read_text() == Path("whole", name).read_text()


@pytest.mark.slow
def test_a_folder_of_other_work_is_refused_and_kept(cli):
    Path("trouble.py").write_text(TROUBLE)
    command = (*TROUBLED, "--workers", 0, "--out", "out", "--vary")
    assert cli(*command, "channels=1,2").status == 0
    before = Path("out/points.jsonl").read_text()
    assert "varied keys" in cli(*command, "channels=1,3").err
    refusal = " ".join(cli(*command, "channels=1,2", "--seed", 2).err.split())
    assert "its scenario); go on with it by sweeping out/scenario.toml" in refusal
    assert "solving or simulating" in cli(*command, "channels=1,2", "--solve-only").err
    Path("trouble.py").write_text(TROUBLE.replace("400", "500"))
    assert "policy code" in cli(*command, "channels=1,2").err
    assert cli("solve", "lease", "--out", "out").status == 2
    assert Path("out/points.jsonl").read_text() == before
    assert cli(*command, "channels=1,2", "--force").status == 0
    assert (
        json.loads(Path("out/points.jsonl").read_text().split("\n")[0])["solution"]["lease"] == 500
    )
    assert cli("solve", "lease", "--out", "one").status == 0
    assert "already holds" in cli("sweep", "lease", "--vary", "channels=1", "--out", "one").err


@pytest.mark.slow
def test_memory_is_flat_over_a_thousand_points():
    scenario = brief("lease", 1).replace({"operators.carrier.count": 2, "run.replications": 1})
    held = {}

    def look(done, total):
        if done == 750:
            tracemalloc.start()
        elif done in (800, 1000):
            gc.collect()
            held[done] = tracemalloc.get_traced_memory()[0]
            if done == 1000:
                tracemalloc.stop()

    fixed = scenario.replace({"regulator.policy": {"name": "fixed", "lease": 200}})
    swept = bm.sweep(fixed, {"run.seed": range(1000)}, workers=0, progress=look)
    assert swept.results["simulated"].notna().sum() == 9000
    assert held[1000] - held[800] < 100_000  # one kept model is about 10,000 bytes


def test_points_that_tie_are_not_called_the_highest():
    def answer(values):
        return bm.sweep("lease", {"channels": values}, simulate=False, workers=0).answer

    assert "2 points tie" in answer([2, 10, 11])
    assert "with channels 10 or 11." in answer([2, 10, 11])
    assert "highest, at 10.00, with channels 10." in answer([2, 10])


CELL = """
SHADE = 0.9
calls = []

def shaded(value):
    return SHADE * value

class Base:
    bonus = 0.0

class Mine(Base):
    def bid(self, auction, extra=0.0):
        calls.append(auction.slot in {"a", "b"})
        return shaded(auction.forecast) + self.bonus + extra + 1.0
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "edit",
    [
        ("+ 1.0", "+ 2.0"),
        ("+ extra", "- extra"),
        ("= 0.9", "= 0.8"),
        ("SHADE * ", "SHADE + "),
        ("bonus = 0.0", "bonus = 5.0"),
        ("extra=0.0", "extra=5.0"),
    ],
)
def test_an_edit_in_a_notebook_is_noticed_and_a_cell_run_again_is_not(edit, tmp_path):
    def sweep(cell):
        exec(cell, names := {"__name__": "__main__"})
        changes = {
            "operators.carrier-1.policy": names["Mine"],
            "run.epochs": 2,
            "run.replications": 2,
        }
        for _ in range(2):
            bm.sweep(bm.load("lease", changes), {"channels": [1]}, out=tmp_path, workers=0)
        return names["calls"]

    assert sweep(CELL)
    assert not sweep("\n\n" + CELL)
    with pytest.raises(bm.StorageError, match="code in memory"):
        sweep(CELL.replace(*edit))


def test_rows_of_unlike_samples_are_counted():
    vary, draw = (
        {"operators.carrier-1.bid_accuracy": [0.5, 0.98]},
        {"operators.*.bid_accuracy": "+-20%"},
    )
    swept = bm.sweep("lease", vary, draw=draw, samples=8, simulate=False, workers=0)
    table = swept.main_table()
    assert [row[table.columns.index("Markets")] for row in table.rows] == [
        8,
        8 - len(swept.failures),
    ]
    assert 0 < len(swept.failures) < 8
    assert "mean of 8" not in table.caption


def test_an_empty_sweep_gives_the_cause():
    scenario = bm.load("lease", {"regulator.policy": {"name": "fixed", "lease": 60}})
    swept = bm.sweep(scenario, {"regulator.policy.lease": [10, 20]}, simulate=False, workers=0)
    assert finding(swept, "always-zero").figures["decision"] == swept.points["decision"][1]
