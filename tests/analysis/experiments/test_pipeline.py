"""What sweeps, comparisons and stress tests have in common."""

import json
import os
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT

import bandmarket as bm
from bandmarket.analysis.execution.job_pool import run_jobs
from bandmarket.analysis.experiments.merging import merged
from bandmarket.analysis.experiments.ties import is_tied
from bandmarket.markets.findings import Finding, from_text
from bandmarket.markets.measures import Measure
from bandmarket.markets.toolkit import MarketModel, Plan, Prediction, Scenario

LEASE = "regulator.policy.lease"
QUICK = {"simulate": False, "workers": 0}
LOADS = {"load": [1, 2, 3]}
LOWER = {"collisions": Measure(label="Collisions", better="lower")}


def crowded(solution=None, **declared):
    """A market whose collisions are its load plus its noise. It hangs while a file says so."""

    class Crowd(Scenario):
        load: float = 1.0
        noise: float = 0.0
        hang: str = ""

    class Model(MarketModel):
        def __init__(self, scenario, plan, streams, recorder):
            super().__init__(streams, recorder, slots=1)
            self.collisions = scenario.load + scenario.noise
            while scenario.noise == 2 and Path(scenario.hang).is_file():
                time.sleep(0.02)

        def metrics(self):
            return {"utilization": 1.0, "collisions": self.collisions}

    def solve(scenario):
        predictions = {"utilization": Prediction(1.0), "collisions": Prediction(scenario.load)}
        return Plan(
            decision="All send.", solution=solution or {}, predictions=predictions, units=""
        )

    bm.market("crowd", Crowd, solve, Model, **declared)
    bm.stressor("noise", levels=[1, 2])(lambda scenario, level: {"noise": level})
    return bm.load({"market": "crowd", "run": {}})


def stressed(scenario, **options):
    options = {"workers": 0, "metric": "collisions", **options}
    return bm.stress(scenario, compare=LOADS, run={"replications": 2}, **options)


def all_three(scenario):
    return (
        bm.sweep(scenario, LOADS, metric="collisions", **QUICK),
        bm.compare(scenario, LOADS, metric="collisions", **QUICK),
        stressed(scenario),
    )


def of_kind(kind, result):
    return [each for each in result.findings if each.kind == kind]


def test_a_declared_direction_ranks_all_three():
    swept, compared, tested = results = all_three(crowded(measures=LOWER))
    assert "Collisions is lowest, at 1.000, with load 1." in swept.answer
    assert compared.best == "1"
    assert list(tested.ranking.policy) == ["1", "2", "3"]
    for result in results:
        assert result.measures["collisions"].better == "lower"
        assert result.to_dict()["measures"]["collisions"]["label"] == "Collisions"
        assert not of_kind("direction-assumed", result)


def test_an_undeclared_direction_is_said_to_be_assumed():
    swept, compared, tested = results = all_three(crowded())
    assert "highest, at 3.000, with load 3." in swept.answer
    assert compared.best == tested.ranking.policy[0] == "3"
    for result in results:
        (finding,) = of_kind("direction-assumed", result)
        assert finding.level == "warning"
        assert finding.figures == {"metric": "collisions", "better": "higher"}
        assert result.headline()[0] == f"{result.answer} {finding.text}"
        assert finding.to_dict() in result.to_dict()["findings"]


def test_a_plug_ins_count_of_entrants_sweeps():
    swept = bm.sweep(crowded(solution={"entrants": 5}), LOADS, **QUICK)
    assert swept.failures.empty
    assert list(swept.points["solution.entrants"]) == [5, 5, 5]


def test_the_winners_curse_is_kept_when_leases_are_compared():
    scenario = bm.load("lease", {"operators.*.bid_accuracy": 0.3})
    compared = bm.compare(scenario, {LEASE: [600, 900]}, **QUICK)
    found = of_kind("bidders-lose", compared)
    assert {label for each in found for label in each.options} == {"600", "900"}
    assert all(any(each.advice in note for note in compared.notes) for each in found)


def test_varying_the_lease_fixes_it_in_all_three():
    vary = {LEASE: "400,800"}
    run = {"epochs": 3, "replications": 2}
    swept = bm.sweep("lease", vary, **QUICK)
    assert list(swept.points["solution.lease"]) == [400, 800]
    compared = bm.compare("lease", vary, **QUICK)
    assert list(compared.sweep.points["solution.lease"]) == [400, 800]
    tested = bm.stress("lease", compare=vary, stresses="daily-cycle", run=run, workers=0)
    plain = bm.run(
        bm.load("lease", {"regulator.policy": {"name": "fixed", "lease": 800}, "run": run})
    )
    as_written = tested.ranking.set_index("policy").as_written
    assert as_written["800"] == pytest.approx(plain.metrics["utilization"].simulated)


@pytest.mark.parametrize("command", ["solve", "run"])
def test_no_workers_is_this_process(cli, command):
    ask = (command, "lease", "--set", "run.epochs=3", "--json", "--workers")
    assert cli(*ask, 0).json["metrics"] == cli(*ask, 1).json["metrics"]
    assert {pid for _, pid in run_jobs([os.getpid] * 2, workers=0)} == {os.getpid()}


def test_a_stopped_stress_test_resumes(tmp_path):
    def stop(done, total):
        if done == 4:
            raise KeyboardInterrupt

    scenario = crowded(measures=LOWER)
    with pytest.raises(KeyboardInterrupt):
        stressed(scenario, out=tmp_path, progress=stop)
    with pytest.raises(bm.StorageError, match="is unfinished"):
        bm.load_result(tmp_path)
    told = []
    resumed = stressed(scenario, out=tmp_path, progress=lambda done, total: told.append(done))
    assert told == [4, 5, 6, 7, 8, 9]
    assert resumed.to_dict() == stressed(scenario).to_dict() == bm.load_result(tmp_path).to_dict()
    with pytest.raises(bm.StorageError, match="differs in its metric"):
        stressed(scenario, out=tmp_path, metric="utilization")
    bm.stressor("noise", levels=[1, 2])(lambda scenario, level: {"noise": 3 * level})
    with pytest.raises(bm.StorageError, match="differs in its stresses"):
        stressed(scenario, out=tmp_path)


@pytest.mark.slow
def test_a_case_that_times_out_is_left_out_and_tried_again(tmp_path):
    marker = tmp_path / "hang"
    marker.touch()
    scenario = crowded(measures=LOWER).replace({"hang": str(marker)})
    ask = {"compare": {"load": [1]}, "run": {"replications": 2}, "out": tmp_path / "out"}
    tested = bm.stress(scenario, workers=1, timeout=8, **ask)
    assert list(tested.failures.level) == [2]
    assert "timeout of 8 seconds" in tested.failures.error[0]
    assert of_kind("failed-cases", tested)[0].figures == {"count": 1, "cases": 3}
    assert len(tested.results) == 2
    marker.unlink()
    again = bm.stress(scenario, workers=0, **ask)
    assert again.failures.empty
    assert len(again.results) == 3


def test_a_failure_with_no_stress_is_raised():
    def broken(stage):
        return 1 / 0

    with pytest.raises(bm.PolicyError, match="ZeroDivisionError"):
        bm.stress("sellers", compare={"sellers.north.policy": [broken]}, workers=0)


def test_the_journal_keeps_measures_by_kind(tmp_path):
    swept = bm.sweep("lease", {"channels": [2]}, out=tmp_path, **QUICK)
    record = json.loads((tmp_path / "points.jsonl").read_text())
    assert not any("carrier" in key for key in record["measures"])
    solved = bm.solve("lease")
    assert swept.measures == solved.plan.metric_measures(solved.scenario.measures)


@pytest.mark.parametrize("kind", ["sweep", "compare", "stress"])
def test_a_released_result_has_an_answer_and_measures(kind, tmp_path):
    result = bm.load_result(
        shutil.copytree(ROOT / "tests/released/format-1" / kind, tmp_path / kind)
    )
    assert result.headline()[0].startswith(result.answer)
    assert result.measures[result.metric or "utilization"].better == "higher"
    assert all(each.text for each in result.findings)


def test_findings_merge_by_kind_and_figures():
    def cliff(margin):
        return Finding("cliff", figures={"margin": margin})

    found = merged(
        {"a": [cliff(1), from_text("One.")], "b": [cliff(2), from_text("Two.")], "c": [cliff(1)]}
    )
    assert [each.options for each in found] == [["a", "c"], ["a"], ["b"], ["b"]]


@pytest.mark.parametrize(
    ("leads", "tied"),
    [
        ([1.0, 1.1, 0.9], False),
        ([3.0, -2.0, 1.0], True),
        ([1e-12, 1e-12], True),
        ([0.1], False),
        ([0.1, np.nan], True),
    ],
)
def test_a_lead_must_beat_chance_and_rounding(leads, tied):
    assert is_tied(np.array(leads), size=1.0) == tied
