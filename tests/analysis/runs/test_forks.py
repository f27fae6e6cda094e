"""Copies of a model, and policies that are replaced part of the way through a run."""

import copy
import pickle
import random
import threading

import mesa
import numpy as np
import pytest
from helpers import Slots, brief, strategic

import bandmarket as bm
from bandmarket.policies.bidding import Forecast, Value
from bandmarket.simulator.recorder import Transcript

BAND_PLAN = {"regulator.policy": {"name": "fixed", "channels": 4, "licensed": 3}}
SHORT = {
    "lease": {"regulator.policy": {"name": "fixed", "lease": 400}},
    "learning": {},
    "strategic": {},
    "relicensing": {"resale.cost": 15, "regulator.renewal": 0.3},
    "tiered": BAND_PLAN,
    "sellers": {},
    "sellers-crowded": {"run.stages": 60},
    "contracts": {"horizon": 8},
    "band": BAND_PLAN | {"lease": 6},
}


def short(name):
    if name == "strategic":
        return strategic()
    scenario = bm.load(name) if name == "sellers" else brief(name, 12)
    return scenario.replace(SHORT[name])


def under_way(name, **options):
    """In the middle of an epoch."""
    model = bm.model(short(name), **options)
    model.step()
    if name != "sellers":  # whose stocks soon run out
        model.run_until(model.slots // 3 + 1)
    return model


def ending(model):
    model.run_model()
    return pytest.approx(model.measure(), rel=1e-11, nan_ok=True)


def same_ends(*models):
    for model in models:
        model.run_model()
    for model in models[1:]:
        np.testing.assert_equal(model.measure(), models[0].measure())


@pytest.mark.parametrize("name", SHORT)
def test_every_copy_is_independent_and_ends_with_the_same_numbers(name, monkeypatch):
    empty = np.empty

    def dirty(*given, **options):  # memory never written must not pass for a change by hand
        array = empty(*given, **options)
        array.fill(random.randrange(100))
        return array

    model = bm.model(short(name))
    with monkeypatch.context() as patch:
        patch.setattr(np, "empty", dirty)
        at_first = model.fork()
    model.run_until(slot := model.slots // 3 + 1)
    for agent in model.agents:
        assert np.isfinite(agent.profit)
        assert agent.rng is agent.rng
    copies = [model.fork(), copy.deepcopy(model), pickle.loads(pickle.dumps(model))]
    assert [each.slot for each in copies] == [slot] * 3
    copies[0].run_model()
    assert model.slot == slot
    same_ends(model, *copies, model.fork())
    assert model.fork().measure() == ending(at_first)


REPLACEMENTS = [
    ("lease", "carrier-1", "operators.carrier-1.policy", "present"),
    ("lease", "carrier-1", "operators.carrier-1.policy", "q-learning"),
    ("tiered", "carrier-1", "operators.carrier-1.policy", "value"),
    ("relicensing", "metro", "operators.metro.policy", "q-learning"),
    ("sellers", "north", "sellers.north.policy", "even"),
    ("contracts", "broadcaster", "primaries.broadcaster.policy", "static"),
    ("contracts", "wisp", "secondaries.wisp.policy", "static"),
    ("band", "carrier-1:contracts", "operators.carrier-1.contract_policy", "static"),
    ("band", "wisp-1", "secondaries.wisp-1.policy", "static"),
    ("band", "broadcaster-1", "sellers.broadcaster-1.policy", "anticipating"),
    ("band", "incumbent", "incumbent.policy", "licensed-first"),
]


@pytest.mark.parametrize(("name", "agent", "key", "policy"), REPLACEMENTS)
def test_a_policy_given_at_the_start_plays_as_if_the_scenario_had_it(name, agent, key, policy):
    scenario = short(name)
    if name == "band":
        scenario = scenario.replace({"incumbent.on_off": None})
    if name == "lease":  # so that all enter, whatever they bid
        scenario = scenario.replace({"operators.carrier.min_revenue": 0})
    model = bm.model(scenario)
    model.replace_policy(agent, policy)
    expected = ending(bm.model(scenario.replace({key: policy})))
    model.run_model()
    assert model.measure() == expected


class Abstainer:
    """It does nothing in any role, and notes when it is asked and what it is shown."""

    def __init__(self):
        self.asked = []
        self.shown = []

    def bid(self, view):
        self.asked.append(view.slot)
        return -1.0

    def trade(self, view):
        self.asked.append(view.slot)
        return 0

    def offer(self, view):
        self.asked.append(view.stage - 1)
        return 0.0

    def on_slot(self, record):
        self.shown.append(record.slot)


@pytest.mark.parametrize(
    ("name", "agent"),
    [
        ("lease", "carrier-1"),
        ("strategic", "carrier-1"),
        ("tiered", "carrier-1"),
        ("sellers", "north"),
        ("contracts", "broadcaster"),
        ("band", "carrier-1"),
        ("band", "wisp-1"),
    ],
)
def test_a_policy_replaced_in_a_fork_acts_from_that_slot_and_only_there(name, agent):
    model = under_way(name)
    slot = model.slot
    fork = model.fork()
    fork.agent(agent).policy = policy = Abstainer()
    fork.run_for(3)
    grandchild = fork.fork()
    same_ends(fork, grandchild)
    lease = model.lease if agent.startswith("carrier") else 1
    assert policy.asked[0] == slot + -slot % lease
    assert policy.shown[:2] == [slot, slot + 1]
    assert grandchild.agent(agent).policy is not policy
    assert vars(grandchild.agent(agent).policy) == vars(policy)
    same_ends(model, under_way(name))
    assert fork.agent(agent).profit != model.agent(agent).profit


@pytest.mark.parametrize(
    ("name", "agent", "policy"),
    [
        ("lease", "carrier-1", "forecast"),
        ("relicensing", "metro", "value"),
        ("contracts", "broadcaster", "dynamic"),
        ("band", "carrier-1", "dynamic"),
    ],
)
def test_replacing_a_policy_by_its_like_changes_nothing(name, agent, policy):
    model = under_way(name)
    fork = model.fork()
    if name == "band":
        fork.agent(agent).contracts.policy = policy
    else:
        fork.agent(agent).policy = policy
    fork.run_model()
    assert fork.measure() == ending(model)


@pytest.mark.parametrize("name", ["lease", "relicensing"])
def test_a_strategic_bidders_factors_go_with_its_policy(name):
    scenario = strategic(name)
    model = bm.model(scenario)
    shading = model.fork()
    for operator in model.operators.values():
        operator.policy = "value"
    truthful = ending(bm.model(scenario.replace({"operators.*.policy": "value"})))
    model.run_model()
    shading.run_model()
    assert model.measure() == truthful
    assert shading.measure() != truthful


def test_a_learner_hears_only_of_the_epochs_in_which_it_bid():
    class Diarist(Forecast):
        def __init__(self, model):
            self.model = model
            self.outcomes = []

        def on_epoch(self, outcome):
            self.outcomes.append(outcome)

    model = under_way("lease")
    for agent in model.operators.values():
        agent.policy = Diarist(model)
    model.run_until(2100)
    best = max(model.operators.values(), key=lambda agent: agent.revenue)
    best.policy = Diarist(model)
    model.run_until(2400)
    before = best.revenue
    fork = model.fork()
    assert fork.agent(best.name).policy.model is fork
    model.run_model()
    assert [each.slot for each in best.policy.outcomes] == list(range(2400, model.slots, 400))
    assert sum(each.revenue for each in best.policy.outcomes) == pytest.approx(
        best.revenue - before
    )


def test_a_licensees_new_policy_hears_only_of_the_tenures_that_it_bid_for():
    class Diarist(Value):
        def __init__(self):
            self.outcomes = []

        def on_epoch(self, outcome):
            self.outcomes.append(outcome)

    scenario = brief("relicensing", 2)
    whole, late = bm.model(scenario), bm.model(scenario)
    whole.agent("national").policy = first = Diarist()
    late.run_until(20)
    late.agent("national").policy = second = Diarist()
    same_ends(late, late.fork())
    whole.run_model()
    assert second.outcomes[0].slot == 30
    assert np.array(second.outcomes) == pytest.approx(np.array(first.outcomes[2:]))


def test_what_a_learner_has_learnt_is_carried_over_and_not_shared():
    model = under_way("learning")
    fork = model.fork()
    learners = [each.regulator.bidders[0].policy for each in (model, fork)]
    assert learners[0].q == learners[1].q
    fork.run_model()
    assert learners[0].q != learners[1].q


@pytest.mark.parametrize(
    ("name", "agent", "policy", "cause"),
    [
        ("lease", "carrier-1", "valu", "did you mean 'value'"),
        ("lease", "carrier-1", 3, r"an object with bid\(\)"),
        ("lease", "carrier-1", "strategic", "only when a scenario is solved"),
        ("relicensing", "metro", "strategic", "only when a scenario is solved"),
        ("relicensing", "metro", "equilibrium", "no formula"),
        ("lease", "regulator", "optimal", "no policy that acts during the run"),
        ("contracts", "broadcaster", {"name": "rolling", "q": 1}, "end with their window"),
    ],
)
def test_a_policy_that_cannot_act_is_refused_and_nothing_changes(name, agent, policy, cause):
    model = under_way(name)
    with pytest.raises(bm.BandmarketError, match=cause):
        model.agent(agent).policy = policy
    same_ends(model.fork(), under_way(name))


def test_observers_stay_behind_and_a_forks_own_watch_from_its_slot():
    model = under_way("lease", observers=[log := Transcript()])
    told = len(log.events)
    fork = model.fork(observers=[later := Transcript(), slots := Slots()])
    fork.run_model()
    assert len(log.events) == told
    assert slots.records[0].slot == model.slot
    model.run_model()
    assert later.events == log.events[told:]


def test_a_users_own_agents_and_attributes_are_copied_into_the_fork():
    model = under_way("lease")
    model.collector = mesa.DataCollector({"slot": "slot"})
    model.collector.collect(model)
    mesa.Agent(model).remove()
    auditor = mesa.Agent(model)
    auditor.client = model.agent("carrier-1")
    model.agents.shuffle()
    fork = model.fork().fork()
    twin = list(fork.agents)[-1]
    assert (twin.model, twin.client) == (fork, fork.agent("carrier-1"))
    assert twin.unique_id == auditor.unique_id
    assert fork.random.random() == model.random.random()
    fork.collector.collect(fork)
    assert len(fork.collector.model_vars["slot"]) == len(model.collector.model_vars["slot"]) + 1


def test_a_users_process_is_refused_until_it_has_ended():
    model = under_way("lease")

    def switch():
        yield model.env.timeout(10)
        model.agent("carrier-1").policy = "present"

    model.env.process(switch())
    for copier in (copy.deepcopy, pickle.dumps):
        with pytest.raises(bm.BandmarketError, match="your process 'switch'"):
            copier(model)
    model.run_for(900)
    same_ends(model.fork(), model)


def give_a_locked_policy(model):
    policy = Abstainer()
    policy.lock = threading.Lock()
    model.agent("carrier-1").policy = policy


def bid_by_global_chance(model):
    model.agent("carrier-1").policy = lambda auction: 1e4 * (1 + random.random())
    model.run_for(900)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda model: model.ledger.pay("regulator", "carrier-1", "grant", 1), "ledger"),
        (lambda model: model.agent("carrier-1").rng.random(), r"carrier-1\.rng"),
        (lambda model: model.paths.values.fill(0), r"model\.paths\.values"),
        (lambda model: setattr(model.agent("carrier-1").policy, "x", 1), r"carrier-1\.policy\.x"),
        (lambda model: setattr(model, "advance", print), r"model\.advance"),
        (lambda model: model.env.timeout(5).callbacks.append(print), "events on its clock"),
        (give_a_locked_policy, "cannot be copied"),
        (bid_by_global_chance, "view's rng"),
    ],
)
def test_what_a_replay_would_lose_is_refused_by_name(change, cause):
    model = under_way("lease")
    change(model)
    with pytest.raises(bm.BandmarketError, match=f"cannot be forked: .*{cause}"):
        model.fork()
