"""A market from a plug-in, which is the one in the docs."""

import json
import re
import subprocess
import sys
import threading
from pathlib import Path
from typing import Literal

import pytest
from helpers import ROOT, Slots, assert_agrees

import bandmarket as bm
from bandmarket.analysis.execution.packing import packed
from bandmarket.markets.toolkit import Group
from bandmarket.scenarios.catalog import MARKETS
from bandmarket.scenarios.trace import Trace

PAGE = (ROOT / "docs/guides/add-a-market.md").read_text()
FILES = dict(re.findall(r"```\w+\n# (aloha\.\w+)\n(.*?)```", PAGE, re.DOTALL))
SHORT = {"run.slots": 100, "run.replications": 3}
ALOHA = ("aloha.toml", "--plugin", "aloha.py", "--set", "run.slots=100")


@pytest.fixture(autouse=True)
def aloha(cli):
    for name, text in FILES.items():
        Path(name).write_text(text)
    return bm.load_plugin("aloha.py")


def edit(old, new):
    assert old in FILES["aloha.py"]
    Path("aloha.py").write_text(FILES["aloha.py"].replace(old, new))
    bm.load_plugin("aloha.py")


@pytest.mark.slow
def test_it_agrees_with_theory_in_any_number_of_workers():
    result = bm.run("aloha.toml")
    assert_agrees(result)
    assert result.metrics["utilization"].analytic == pytest.approx(0.8**4)
    assert bm.run("aloha.toml", workers=2).replications.equals(result.replications)


def test_stepping_it_ends_with_the_first_replication():
    scenario = bm.load("aloha.toml", SHORT | {"users.user.count": 1})
    model = bm.model(scenario)
    model.step()
    assert (model.delivered, model.measure()) == (1, {"utilization": 1})
    model = bm.model(scenario := bm.load("aloha.toml", SHORT))
    model.run_until(37)
    model.run_model()
    assert model.measure() == bm.run(scenario).replications.iloc[0].to_dict()


def test_observers_see_each_of_its_slots():
    result = bm.run(bm.load("aloha.toml", SHORT), observers=[slots := Slots()])
    assert slots.of("user-1", "slot") == list(range(100))
    assert sum(each.served for each in slots.records) / 100 == result.replications.utilization[0]


def test_the_explorer_needs_nothing_of_it():
    from bandmarket.explorer import answers, controls, form, live

    scenario = bm.load("aloha.toml")
    found = controls.controls_of(scenario, {}, {})
    changed = controls.edited(scenario, found, {"run.seed": "7"})
    assert {form.MARKET, form.NUMERICAL} < form.sections(found).keys()
    assert answers.theory_in_full(changed).text == bm.solve(changed).answer
    last = live.frames(changed, "aloha", 0, 10**9, 1)[0]
    assert last.mean == bm.run(changed).replications["utilization"][0]


def test_list_shows_it(cli):
    markets = cli("list", "--plugin", "aloha.py", "--json").json["markets"]
    assert markets["aloha"] == "Users who send at random on one channel"
    assert "lease" in markets


def test_registering_again_replaces_it_here_and_in_idle_workers():
    scenario, vary = bm.load("aloha.toml", SHORT), {"users.user.count": [1, 2]}
    assert list(bm.sweep(scenario, vary, workers=1).results.analytic) == [1, 0.5]
    edit("(1 - scenario.loss) *", "0.5 *")
    assert list(bm.sweep(scenario, vary, workers=1).results.analytic) == [0.5, 0.25]
    edit("    loss: Share", "    added: Count = 7\n    loss: Share")
    assert bm.solve(scenario).scenario.added == 7


def test_a_market_from_a_notebook_cell_reaches_workers():
    exec(FILES["aloha.py"], {"__name__": "__main__"})
    swept = bm.sweep(bm.load("aloha.toml", SHORT), {"users.user.count": [1, 2]}, workers=2)
    assert list(swept.results.analytic) == [1, 0.5]


def test_dask_gives_the_local_numbers():
    distributed = pytest.importorskip("distributed")
    scenario, vary = bm.load("aloha.toml", SHORT), {"chance": [0.1, 0.3]}
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        remote = bm.sweep(scenario, vary, scheduler=cluster.scheduler_address)
    assert len(remote.results) == 2
    assert remote.results.equals(bm.sweep(scenario, vary, workers=0).results)


def test_a_sweep_resumes_until_the_plug_in_is_edited(cli):
    command = ("sweep", *ALOHA, "--vary", "chance=0.1,0.2", "--out", "swept")
    assert cli(*command).status == 0
    journal = Path("swept/points.jsonl")
    first, second = journal.read_text().splitlines()
    journal.write_text(first + "\n")
    assert cli(*command).status == 0
    assert journal.read_text().splitlines() == [first, second]
    edit("(1 - scenario.loss) *", "0.5 *")
    assert "differs in its market code" in " ".join(cli(*command).err.split())


def test_stress_ranks_its_choices_under_a_users_stressor():
    scenario = bm.load("aloha.toml", SHORT)
    rows = bm.stress(scenario, compare={"chance": [0.2, 0.6]}, workers=2).results
    assert set(rows[rows.best].policy) == {"0.2"}
    worst = rows[(rows.level == 0.5) & rows.best].iloc[0]
    assert worst["mean"] == pytest.approx(0.5 * 0.8**4, abs=worst.high - worst.low)


@pytest.mark.parametrize(
    "command", [["run"], ["sweep", "--vary", "loss=0,0.5"], ["stress", "--compare", "chance=0.2,1"]]
)
def test_a_saved_result_opens_without_the_plug_in(cli, command):
    assert cli(*command, *ALOHA, "--out", "saved").status == 0
    before = bm.load_result("saved")
    del MARKETS["aloha"]
    after = bm.load_result("saved")
    assert after.to_dict() == before.to_dict()
    assert after.scenario.files() == before.scenario.files()
    assert cli("report", "saved").status == 0
    assert "--plugin" in cli("run", "saved/scenario.toml").err
    with pytest.raises(bm.ScenarioError, match=r"'aloha' is not a market.*--plugin"):
        bm.run(after.scenario)
    bm.load_plugin("aloha.py")
    assert bm.solve(after.scenario).solution == {"sending_chance": 0.2}


def test_a_saved_result_opens_after_its_market_lost_a_key():
    bm.solve("aloha.toml").save("saved")
    edit("loss", "erasure")
    saved = bm.load_result("saved")
    assert saved.solution == {"sending_chance": 0.2}
    with pytest.raises(bm.ScenarioError, match="loss: unknown key"):
        bm.run(saved.scenario)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('return {"utilization"', 'return {"use"', "predicts 'utilization', .*measures 'use', "),
        ('predictions={"utilization"', 'predictions={"use"', "must predict 'utilization'"),
        (": Prediction(throughput(", ": (throughput(", "'utilization' must be a Prediction"),
        ("def metrics", "def measure", "AlohaModel needs a method metrics"),
        ("return AlohaPlan(", "return dict(", "solve must return a Plan"),
        ("solve, AlohaModel,", "solve, lambda *given: None,", "must return a MarketModel"),
    ],
)
def test_a_wrong_answer_is_named(old, new, message):
    edit(old, new)
    with pytest.raises(bm.ScenarioError, match=f"market 'aloha': .*{message}"):
        bm.run(bm.load("aloha.toml", SHORT))


def test_a_wrong_registration_is_named(aloha):
    class Other(aloha.AlohaScenario):
        market: Literal["other"] = "other"

    class Runless(aloha.AlohaScenario):
        run: int = 1

    good = {"name": "mine", "scenario": aloha.AlohaScenario, "solve": aloha.solve}
    for wrong, message in [
        ({"name": "lease"}, "'lease' is a built-in market"),
        ({"name": "my market"}, "name must be letters"),
        ({"scenario": dict}, "must be a subclass of bandmarket.Scenario"),
        ({"scenario": Other}, "Other says that its market is 'other'"),
        ({"scenario": Runless}, "run must be a subclass of RunSettings"),
        ({"solve": aloha.AlohaModel}, r"callable as solve\(scenario\)"),
        ({"exhibits": []}, r"callable as exhibits\(scenario, plan, runs\)"),
    ]:
        with pytest.raises(bm.ScenarioError, match=message):
            bm.market(**good | wrong, model=aloha.AlohaModel)
    assert "mine" not in MARKETS


def test_a_job_carries_only_the_market_that_it_needs(aloha):
    lock = threading.Lock()
    bm.market("locked", aloha.AlohaScenario, lambda scenario: lock, aloha.AlohaModel)
    assert b"AlohaModel" in packed(bm.load("aloha.toml").to_toml)
    assert b"AlohaModel" not in packed(bm.load("lease").to_toml)
    with pytest.raises(bm.ScenarioError, match="cannot be sent to a worker"):
        packed(bm.load("aloha.toml", {"market": "locked"}).to_toml)


def test_the_built_in_markets_are_named_without_importing_them():
    code = (
        "import json, sys; from bandmarket.scenarios.catalog import MARKETS;"
        "print(json.dumps([list(MARKETS), 'numpy' in sys.modules]))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code])
    assert json.loads(printed) == [
        ["lease", "tiered", "sellers", "contracts", "band", "relicensing"],
        False,
    ]


def test_a_saved_result_keeps_its_traces_without_the_plug_in(aloha):
    class User(Group):
        trace: Trace

    class Mine(aloha.AlohaScenario):
        users: tuple[User, ...]

    bm.market("mine", Mine, aloha.solve, aloha.AlohaModel)
    scenario = bm.build("mine", users=[{"name": "user", "trace": [1, 0, 1]}])
    bm.solve(scenario).save("saved")
    del MARKETS["mine"]
    saved = bm.load_result("saved").scenario
    assert len(scenario.files()) > 1
    assert (saved.files(), saved.remarks) == (scenario.files(), scenario.remarks)
