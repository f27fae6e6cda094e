import runpy
import sys
import threading
import warnings

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import ROOT
from pettingzoo.test import parallel_api_test, parallel_seed_test

import bandmarket as bm
from bandmarket.policies.registry import ROLES

ROLE_CASES = [
    ("lease", "carrier-2", "operator", "forecast"),
    ("lease-term", "national", "operator", "value"),
    ("tiered", "carrier-1", "operator", "forecast"),
    ("sellers", "north", "seller", "equilibrium"),
    ("sellers-crowded", "north", "seller", "equilibrium"),
    ("contracts", "broadcaster", "primary", "dynamic"),
    ("contracts", "wisp", "secondary", "dynamic"),
    ("band", "carrier-1", "operator", "forecast"),
    ("band", "carrier-1:contracts", "primary", "dynamic"),
    ("band", "wisp-1", "secondary", "dynamic"),
    ("band", "broadcaster-1", "seller", "equilibrium"),
]
IDS = [f"{name}-{agent}" for name, agent, *_ in ROLE_CASES]
SHORT = {
    "lease": {"run.epochs": 12, "regulator.policy": {"name": "fixed", "lease": 400}},
    "lease-term": {
        "run.epochs": 12,
        "run.warm_up": 3,
        "regulator.policy": {"name": "fixed", "lease": 120},
    },
    "tiered": {
        "run.epochs": 12,
        "regulator.policy": {"name": "fixed", "channels": 4, "licensed": 2},
    },
    "sellers": {},
    "sellers-crowded": {"run.stages": 60},
    "contracts": {"run.epochs": 3, "horizon": 8},
    "band": {
        "run.epochs": 5,
        "lease": 6,
        "regulator.policy": {"name": "fixed", "channels": 4, "licensed": 3},
    },
}


def short(name, **run):
    return bm.load(name, SHORT[name]).replace(run={"replications": 1, **run})


def play(env, act, seed=1):
    observation, info = env.reset(seed=seed)
    rewards = []
    infos = []
    ended = False
    while not ended:
        slot = info["slot"]
        observation, reward, terminated, truncated, info = env.step(act(observation))
        ended = terminated or truncated
        rewards.append((slot, reward))
        infos.append(info)
    return rewards, infos


@pytest.mark.parametrize(("name", "agent", "role", "policy"), ROLE_CASES, ids=IDS)
def test_each_role_passes_the_libraries_own_checks(name, agent, role, policy):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*symmetric and normalized")  # actions have real units
        check_env(bm.env(short(name), agent), skip_render_check=True)
    parallel_api_test(bm.parallel_env(short(name), [agent]), num_cycles=500)
    parallel_seed_test(lambda: bm.parallel_env(short(name), [agent]), num_cycles=20)


def test_all_roles_of_a_band_can_learn_at_once():
    agents = [agent for name, agent, *_ in ROLE_CASES if name == "band"]
    parallel_api_test(bm.parallel_env(short("band"), agents), num_cycles=500)
    parallel_seed_test(lambda: bm.parallel_env(short("band"), agents), num_cycles=100)


@pytest.mark.parametrize(("name", "agent", "role", "policy"), ROLE_CASES, ids=IDS)
def test_a_built_in_policys_actions_earn_exactly_what_run_gives(name, agent, role, policy):
    scenario = short(name)
    threads = threading.active_count()
    env = bm.env(scenario, agent)
    twin = bm.model(scenario)
    firm = twin.agent(agent.removesuffix(":contracts"))
    own = ROLES[role].policies[policy].load()() if role == "seller" else firm.policy
    by_size = {}
    if agent.endswith(":contracts"):
        by_size = {firm.contracts.most: firm.contracts.decider.policy}

    def act(observation):
        view = env.view
        answer = getattr(by_size.get(getattr(view, "most", 0), own), ROLES[role].method)(view)
        return np.ravel(answer)

    rewards, infos = play(env, act)
    twin.run_model()
    assert not any(each["clipped"] for each in infos)
    assert infos[-1]["metrics"] == pytest.approx(
        dict(bm.run(scenario).replications.iloc[0]), rel=1e-12, nan_ok=True
    )
    if name != "sellers-crowded":  # whose first measured slot may find it absent
        assert sum(r for slot, r in rewards if slot >= 0) == pytest.approx(firm.profit, rel=1e-12)
    assert firm.profit
    assert threading.active_count() == threads


@pytest.mark.parametrize(("name", "agent", "role", "policy"), ROLE_CASES, ids=IDS)
def test_a_function_earns_the_same_as_a_policy_as_in_its_environment(name, agent, role, policy):
    scenario = short(name)
    env = bm.env(scenario, agent)
    space = env.action_space
    size = space.n - 1 if hasattr(space, "n") else space.high

    def function(observation):
        return size * (0.2 + 0.2 * np.tanh(observation.sum()))

    found = bm.run(scenario.replace({env.key: env.policy(function)})).replications.iloc[0]
    assert play(env, function)[1][-1]["metrics"] == pytest.approx(dict(found), nan_ok=True)


def test_an_action_that_is_not_allowed_is_clipped_and_nonsense_is_refused():
    env = bm.env(short("contracts"), "broadcaster")
    env.reset()
    assert not env.step(15)[4]["clipped"]
    assert env.step(15)[4]["clipped"]
    assert env.view.held == 20
    with pytest.raises(bm.PolicyError, match="must be one number"):
        env.step(float("nan"))
    bidder = bm.env(short("lease-term"), "national")
    bidder.reset()
    assert bidder.step([100, 200, 0, 0])[4]["clipped"]


def test_a_seed_repeats_and_a_plain_reset_moves_on():
    env = bm.env(short("lease"), "carrier-1")
    first = env.reset(seed=5)[0]
    second = env.reset()[0]
    again = env.reset(seed=5)[0]
    assert (first == again).all()
    assert (first != second).any()


@pytest.mark.parametrize(
    ("name", "agent", "cause"),
    [
        ("band", "campus", "unlicensed"),
        ("band", "incumbent", "nothing to decide"),
        ("lease", "carrier", "did you mean 'carrier-"),
        ("lease", "carrier-1:contracts", "in a band"),
    ],
)
def test_an_agent_that_cannot_learn_is_refused(name, agent, cause):
    with pytest.raises(bm.ScenarioError, match=cause):
        bm.env(short(name), agent)


def test_without_the_extra_the_error_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "gymnasium", None)
    with pytest.raises(bm.BandmarketError, match=r"bandmarket\[learn\]"):
        bm.env("lease", "carrier-1")


def test_the_benchmarks_own_rule_scores_in_full_and_a_seller_under_hindsight():
    bidder = bm.env(short("lease"), "carrier-1")
    found = bidder.score(lambda seen: 400 * float(seen[2]), replications=10, epochs=1000)
    assert (found.benchmark, found.share.mean) == ("value", pytest.approx(1, abs=1e-4))
    found = bm.env(short("sellers"), "north").score(lambda seen: 1.0)
    assert found.benchmark == "hindsight"
    assert 0 < found.share.mean < 1


@pytest.mark.slow
def test_the_examples_learner_comes_close_to_the_dynamic_program():
    example = runpy.run_path(str(ROOT / "examples" / "learn_contracts.py"))
    solved = bm.solve(example["market"])
    best = solved.metrics["revenue.seller"].analytic
    score = example["score"]
    assert solved.solution["static_value.seller"] < 0.9 * best
    assert score.share.low > 0.95
    assert score.gap.low <= 0
    assert example["judged"].options["mean"][2] == pytest.approx(best * score.share.mean, rel=0.02)


def test_two_learnt_policies_are_stressed_under_their_own_names():
    env = bm.env(short("sellers-crowded"), "north")
    policies = [env.policy(lambda seen: 5.0, "slow"), env.policy(lambda seen: 20.0, "fast")]
    found = bm.stress(
        short("sellers-crowded"),
        stresses=["more-rivals"],
        compare={env.key: policies},
        run={"replications": 2, "stages": 60},
        workers=1,
    )
    assert {row[0] for row in found.main_table().rows} == {"slow", "fast"}


def test_a_learnt_bidder_meets_the_entrants_that_it_learnt_among():
    market = bm.load("lease", {"operators.carrier.policy": "value", "run.epochs": 5})
    env = bm.env(market, "carrier-1")
    learnt = market.replace({env.key: env.policy(lambda seen: [380 * seen[2]], "mine")})
    written = bm.run(market)
    result = bm.run(learnt)
    assert result.solution["entrants"] == written.solution["entrants"]
    assert result.replications["profit.carrier-1"].tolist() == pytest.approx(
        written.replications["profit.carrier-1"].tolist(), abs=1e-3
    )
    assert 'policy = "mine"' in learnt.to_toml()
    assert env.policy(np.sum, "value").__name__ == "learnt value"
