"""What a user of Mesa expects of a model: its own step, stopping, recorders and changes by hand."""

import copy

import mesa
import pytest
from helpers import ROOT, blocks, brief

import bandmarket as bm
from bandmarket.markets.toolkit import (
    Group,
    MarketModel,
    Participant,
    Plan,
    Prediction,
    Scenario,
    members,
)
from bandmarket.scenarios.catalog import MARKETS


class Workers(Group):
    pace: float = 1.0


class Shop(Scenario):
    workers: tuple[Workers, ...]
    rate: float = 1.0


class Worker(Participant):
    def step(self):
        self.pace = 2.0  # its own attribute, which is also a key of the scenario


class Idle(MarketModel):
    def __init__(self, scenario, plan, streams, recorder):
        super().__init__(streams, recorder, slots=10, warm_up=2)
        self.staff = [Worker(self, name) for name in members(scenario.workers)]
        self.done = 0

    def start_measuring(self):
        self.done = 0

    def metrics(self):
        return {"utilization": self.done / self.slots_done}


class WorksFirst(Idle):
    def step(self):
        self.done += 1
        super().step()


class RunsItself(Idle):
    def step(self):
        self.done += 1
        self.run_for(1)


class OnlyWorks(Idle):
    def step(self):
        self.done += 1


class Stops(Idle):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.env.process(self.work())

    def work(self):
        while True:
            self.done += 1
            if self.slot == 0:
                self.rate = 0.5
            self.running = self.slot < 4
            yield self.env.timeout(1)


def solve(scenario):
    predictions = {"utilization": Prediction(1.0)}
    return Plan(decision="Work.", solution={}, predictions=predictions, units="", random=False)


@pytest.fixture
def shop():
    def of(model):
        bm.market("shop", Shop, solve, model)
        return bm.build("shop", workers=[{"name": "ada"}], run={})

    yield of
    MARKETS.pop("shop", None)


@pytest.mark.parametrize("kind", [WorksFirst, RunsItself, OnlyWorks])
def test_a_models_own_step_is_called_once_a_slot_however_it_is_run(shop, kind):
    scenario = shop(kind)
    assert bm.run(scenario).replications.utilization[0] == 1
    model = bm.model(scenario)
    model.step()
    model.run_for(3)
    assert (model.slot, model.done) == (4, 4)
    twin = model.fork()
    twin.run_model()
    twin.step()
    assert (twin.slot, twin.done, model.done) == (10, 10, 4)


def test_a_market_that_stops_itself_finishes_its_slot_however_it_is_run(shop):
    scenario = shop(Stops)
    stepped = bm.model(scenario)
    while stepped.running:
        stepped.step()
    whole = bm.model(scenario)
    whole.run_model()
    assert stepped.slot == whole.slot == whole.fork().slot == 5
    assert bm.run(scenario).replications.utilization[0] == 1


@pytest.mark.parametrize("name", ["lease", "sellers-crowded", "contracts", "relicensing"])
def test_a_users_process_can_stop_a_run_which_can_then_go_on(name):
    model = bm.model(brief(name))
    whole = model.fork()

    def stop():
        yield model.env.timeout(7)
        model.running = False

    model.env.process(stop())
    model.run_model()
    assert model.slot == 8
    model.running = True
    model.run_model()
    whole.run_model()
    assert model.measure() == pytest.approx(whole.measure(), nan_ok=True)


@pytest.mark.skipif(not hasattr(mesa.Model, "observe"), reason="recorders came with Mesa 3.5")
def test_mesas_recorder_sees_every_slot(shop):
    from mesa.experimental.data_collection import DataRecorder

    model = bm.model(shop(Stops))
    recorder = DataRecorder(model)
    model.data_registry.track_model(model, "work", fields="done").record(recorder)
    model.step()
    model.run_model()
    recorder.finalise()
    table = recorder.get_table_dataframe("work")
    assert table.time.tolist() == [0, 1, 2, 3, 4, 5]
    assert table.done.tolist() == [0, 1, 2, 3, 4, 5]
    with pytest.raises(bm.BandmarketError, match="Mesa recorder"):
        model.fork()


@pytest.mark.parametrize(
    ("name", "agent", "attribute", "key"),
    [
        ("lease", "carrier-1", "mean", "operators.carrier-1.mean"),
        ("lease", "carrier-1", "demand", "is for reading"),
        ("lease", None, "channels", "channels"),
        ("lease", None, "epochs", "run.epochs"),
        ("lease", None, "lease", "is for reading"),
        ("lease", "regulator", "price", "is for reading"),
        ("sellers-crowded", "north", "mean_on", "sellers.north.on_off.mean_on"),
        ("sellers-crowded", "north", "present", "is for reading"),
        ("contracts", "broadcaster", "penalty", "primaries.broadcaster.penalty"),
        ("contracts", "broadcaster", "demand", "primaries.broadcaster.demand"),
        ("relicensing", "metro", "investment", "operators.metro.investment"),
        ("relicensing", "regulator", "renewal", "regulator.renewal"),
        ("relicensing", None, "horizon", "horizon"),
        ("relicensing", None, "term", "is for reading"),
        ("contracts", None, "time", "run_until"),
    ],
)
def test_an_assignment_that_would_change_nothing_is_refused(name, agent, attribute, key):
    model = bm.model(brief(name))
    target = model.agent(agent) if agent else model
    before = getattr(target, attribute, None)
    with pytest.raises(bm.BandmarketError, match=key):
        setattr(target, attribute, 3)
    assert getattr(target, attribute, None) == before

    def shock():
        yield model.env.timeout(2)
        setattr(target, attribute, 3)

    model.env.process(shock())
    with pytest.raises(bm.BandmarketError, match=key):
        model.run_model()


def test_a_markets_agent_cannot_be_removed_but_a_users_own_can():
    model = bm.model(brief("lease"))
    with pytest.raises(bm.BandmarketError, match="leave it out of the scenario"):
        model.agent("carrier-1").remove()
    own = mesa.Agent(model)
    own.mean = 3
    own.remove()
    assert own not in model.agents
    assert model.agent("carrier-1") in model.agents


def test_a_plug_in_is_guarded_from_its_user_but_not_from_itself(shop):
    model = bm.model(shop(Stops))
    ada = model.agent("ada")
    with pytest.raises(AttributeError, match=r"workers\.ada\.pace"):
        ada.pace = 3
    with pytest.raises(bm.BandmarketError, match="'rate' is fixed"):
        model.rate = 3
    with pytest.raises(bm.BandmarketError, match="cannot be removed"):
        ada.remove()
    model.agents.do("step")
    model.done = 1
    model.step()
    assert (ada.pace, model.rate, model.done) == (2, 0.5, 2)
    assert copy.copy(ada).pace == 2


def test_any_replication_can_be_opened():
    scenario = brief("lease")
    model = bm.model(scenario, seed=3, replication=1)
    model.run_model()
    assert model.measure() == bm.run(scenario, seed=3).replications.loc[1].to_dict()
    for wrong in (-1, 1.5, True):
        with pytest.raises(bm.ScenarioError, match="replication"):
            bm.model(scenario, replication=wrong)


def test_the_manuals_batch_run_gives_the_replications_of_run(monkeypatch):
    monkeypatch.setattr("multiprocessing.set_start_method", lambda *given, **options: None)
    [recipe] = [
        code
        for _, code in blocks(ROOT / "docs/reference/python.md", "python")
        if "batch_run" in code
    ]
    names = {"bm": bm, "scenario": brief("lease").replace(run={"replications": 3})}
    exec(recipe, names)
    for channels in (2, 3):
        expected = bm.run(names["scenario"].replace(channels=channels)).replications.utilization
        found = [row["utilization"] for row in names["rows"] if row["channels"] == channels]
        assert found == expected.tolist()
