"""What a user of Gymnasium or PettingZoo expects: seeds, endings, copies and wrappers."""

import copy
import pickle
import re
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium import wrappers
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env
from helpers import ROOT, strategic

import bandmarket as bm
from bandmarket.scenarios.catalog import MARKETS

BAND_PLAN = {"regulator.policy": {"name": "fixed", "channels": 4, "licensed": 3}}
SHORT = {
    "lease": {"regulator.policy": {"name": "fixed", "lease": 400}},
    "tiered": BAND_PLAN,
    "contracts": {"horizon": 8},
    "band": BAND_PLAN | {"lease": 6},
}


def short(name, epochs=4):
    if name == "strategic":
        return strategic(epochs=epochs)
    if name == "relicensing":
        return strategic(name, epochs)
    return bm.load(name, SHORT[name] | {"run.epochs": epochs, "run.replications": 3})


def steady(env):
    space = env.action_space
    return 1 if hasattr(space, "n") else 0.4 * space.high


def finish(env):
    steps = [env.step(steady(env))]
    while not any(steps[-1][2:4]):
        steps.append(env.step(steady(env)))
    return steps


def test_unseeded_copies_play_their_own_episodes_and_say_which():
    scenario = short("lease")
    vector = gymnasium.vector.SyncVectorEnv([lambda: bm.env(scenario, "carrier-1")] * 3)
    observations, info = vector.reset()
    assert len({*info["seed"], scenario.run.seed}) == 4
    again, _ = bm.env(scenario, "carrier-1").reset(seed=int(info["seed"][1]))
    assert again.tolist() == observations[1].tolist() != observations[0].tolist()
    infos = [bm.parallel_env(scenario, ["carrier-1"]).reset()[1] for _ in range(2)]
    assert infos[0]["carrier-1"]["seed"] != infos[1]["carrier-1"]["seed"]


@pytest.mark.parametrize(
    ("name", "agent"),
    [
        ("lease", "carrier-1"),
        ("strategic", "carrier-1"),
        ("tiered", "carrier-1"),
        ("contracts", "broadcaster"),
        ("band", "wisp-1"),
        ("band", "carrier-1"),
    ],
)
def test_a_run_is_truncated_with_the_observation_of_the_next_decision(name, agent):
    env = bm.env(short(name), agent)
    env.reset(seed=1)
    steps = finish(env)
    observation, _, terminated, truncated, info = steps[-1]
    assert (terminated, truncated) == (False, True)
    assert env.view.slot == info["slot"] == bm.model(short(name)).slots
    longer = bm.env(short(name, epochs=5), agent)
    longer.reset(seed=1)
    assert observation == pytest.approx(finish(longer)[len(steps) - 1][0])


def test_a_seller_who_comes_back_is_truncated_and_one_who_does_not_is_terminated():
    env = bm.env(bm.load("sellers-crowded", {"run.stages": 30}), "north")
    env.reset(seed=1)
    *_, truncated, info = finish(env)[-1]
    assert truncated
    assert env.view.stage > info["slot"]
    env = bm.env("sellers", "north")
    env.reset(seed=1)
    assert finish(env)[-1][2:4] == (True, False)


def test_a_relicensing_is_terminated_since_nothing_counts_after_its_horizon():
    env = bm.env(short("relicensing"), "metro")
    env.reset(seed=1)
    assert finish(env)[-1][2:4] == (True, False)


def test_a_loop_that_heeds_only_terminated_still_ends_with_the_same_rewards():
    env = bm.env(short("lease"), "carrier-1")
    env.reset(seed=1)
    metrics = finish(env)[-1][4]["metrics"]
    _, reward, terminated, _, info = env.step(steady(env))
    assert (reward, terminated, info["metrics"], env.view) == (0, True, metrics, None)
    with pytest.raises(bm.BandmarketError, match="call reset"):
        env.step(steady(env))


def test_parallel_learners_are_truncated_together():
    env = bm.parallel_env(short("lease"), ["carrier-1", "carrier-2"])
    env.reset(seed=1)
    while env.agents:
        seen, _, terminated, truncated, _ = env.step(dict.fromkeys(env.agents, 400.0))
    assert all(truncated.values())
    assert not any(terminated.values())
    assert all(each.all() for each in seen.values())


def test_gymnasium_can_make_it():
    spec = EnvSpec("Lease-v0", entry_point=bm.env)
    env = gymnasium.make(spec, scenario=short("lease"), agent="carrier-1", render_mode=None)
    env.reset(seed=1)
    assert len(finish(env)) == 4
    assert bm.parallel_env(short("lease"), ["carrier-1"], render_mode=None).render_mode is None
    with pytest.raises(bm.ScenarioError, match="render_mode"):
        bm.env(short("lease"), "carrier-1", render_mode="human")


@pytest.mark.parametrize(
    ("name", "agent"), [("lease", "carrier-1"), ("contracts", "wisp"), ("relicensing", "metro")]
)
def test_a_copied_environment_goes_on_with_its_episode(name, agent):
    env = bm.env(short(name), agent)
    env.reset()
    env.step(steady(env))
    copies = [copy.deepcopy(copy.deepcopy(env)), pickle.loads(pickle.dumps(env))]
    expected = (finish(env), env.reset())
    for each in copies:
        np.testing.assert_equal((finish(each), each.reset()), expected)


@pytest.mark.parametrize(("name", "agent"), [("strategic", "carrier-1"), ("relicensing", "metro")])
def test_a_score_is_of_the_bids_as_learnt_and_not_scaled_as_the_policy_befores(name, agent):
    env = bm.env(short(name), agent)
    bids = np.full(env.action_space.shape, 0.2 * env.action_space.high[0])
    earned = 0.0
    for seed in (short(name).run.seed, None, None):
        env.reset(seed=seed)
        over = False
        while not over:
            _, reward, terminated, truncated, _ = env.step(bids)
            earned += reward
            over = terminated or truncated
    model = bm.model(short(name))
    assert model.agent(agent).bid_factors != (1, 1)
    assert env.score(lambda observation: bids).value == pytest.approx(earned / 3 / model.slots)


class Trained:
    """A truthful bidder that, like a network fresh from training, cannot be copied."""

    copies_tried = 0

    def act(self, observation):
        return 400 * observation[2:].astype(float)

    def __deepcopy__(self, memo):
        self.copies_tried += 1
        raise RuntimeError("only leaves of the graph can be copied")


def test_a_method_whose_owner_cannot_be_copied_is_scored_and_run():
    env = bm.env(short("lease", epochs=40), "carrier-1")
    owner = Trained()
    assert env.score(owner.act).gap.mean == pytest.approx(0, abs=1e-6)
    assert not owner.copies_tried
    runs = [
        bm.run(short("lease").replace({env.key: env.policy(function)})).replications
        for function in (owner.act, lambda seen: owner.act(seen))
    ]
    assert runs[0].equals(runs[1])


def test_a_function_is_scored_through_its_wrappers_and_warned_of_without_them():
    env = bm.env(short("lease", epochs=40), "carrier-1")
    space = env.action_space
    rescaled = wrappers.RescaleAction(wrappers.TimeLimit(env, 99), np.float64(-1), np.float64(1))
    wrapped = wrappers.TransformObservation(rescaled, lambda seen: seen / 2, None)

    def truthful(halved):
        return 2 * (Trained().act(2 * halved) - space.low) / (space.high - space.low) - 1

    assert env.score(truthful, through=wrapped).gap.mean == pytest.approx(0, abs=1e-6)
    for use in (env.score, env.policy):
        with pytest.warns(UserWarning, match="RescaleAction and TransformObservation"):
            use(truthful)
    with pytest.raises(bm.BandmarketError, match="FrameStackObservation"):
        env.score(truthful, through=wrappers.FrameStackObservation(wrapped, 2))
    with pytest.raises(bm.BandmarketError, match="update_running_mean"):
        env.score(truthful, through=wrappers.NormalizeObservation(wrapped))


def test_a_wrapper_that_only_watches_needs_no_word():
    env = bm.env(short("lease"), "carrier-1")
    watched = wrappers.RecordEpisodeStatistics(env)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert watched.get_wrapper_attr("score")(Trained().act).replications == 3


@pytest.fixture
def aloha(tmp_path):
    page = (ROOT / "docs/guides/add-a-market.md").read_text()
    file = tmp_path / "aloha.py"
    file.write_text(re.search(r"# aloha\.py\n(.*?)```", page, re.DOTALL)[1])
    bm.load_plugin(file)
    yield bm.build("aloha", users=[{"name": "user", "count": 5}], run={"slots": 200})
    MARKETS.pop("aloha")


def test_a_plug_ins_role_is_learnt_and_scored(aloha):
    env = bm.env(aloha, "user-1")
    check_env(env, skip_render_check=True)
    env.reset(seed=1)
    steps = finish(env)
    assert sum(step[1] for step in steps) / 200 == steps[-1][4]["metrics"]["utilization"] > 0
    score = env.score(lambda observation: 1)
    assert score.gap.low < 0.8**4 - 0.2 * 0.8**4 < score.gap.high
    with pytest.raises(bm.ScenarioError, match="nothing to decide"):
        bm.env(aloha, "channel")


def test_a_plug_in_is_forked_and_takes_a_learnt_policy(aloha):
    model = bm.model(aloha)
    model.run_until(50)
    fork = pickle.loads(pickle.dumps(model))
    fork.agent("user-1").policy = bm.env(aloha, "user-1").policy(lambda observation: 1)
    fork.agent("user-2").policy = lambda turn: True
    fork.run_model()
    assert fork.fork().delivered == model.delivered > 0  # the two collide in every slot since
