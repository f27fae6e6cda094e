"""What each agent could gain, in every kind of market."""

import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import kinds
from hypothesis import given, settings
from hypothesis import strategies as st

import bandmarket as bm
from bandmarket.analysis.runs.replications import replicate_once
from bandmarket.markets.registry import market_named
from bandmarket.markets.toolkit import (
    Deviation,
    Dials,
    Group,
    MarketModel,
    Measure,
    Plan,
    Prediction,
    RunSettings,
    default,
)

SHORT = {"run.epochs": 200, "run.replications": 8}


def incentives(name, changes=None, **options):
    return bm.incentives(bm.load(name, changes), workers=0, **options)


def test_like_agents_are_valued_once_and_each_is_reported():
    counts = []
    result = incentives("lease", progress=lambda done, total: counts.append(total))
    assert set(counts) == {1}
    assert list(result.agents) == [f"carrier-{k}" for k in range(1, 11)]
    assert result.agents["carrier-7"]["profit"] == pytest.approx(8.55, abs=0.01)


def test_simulation_finds_the_gain_that_theory_does():
    """A bidder of the user's own, which bids just as `forecast` does."""
    changes = SHORT | {"operators.carrier.bid_accuracy": 0.3, "operators.carrier.count": 3}
    theory = incentives("lease", changes).agents["carrier-1"]
    own = {"operators.carrier.policy": lambda auction: auction.forecast}
    simulated = incentives("lease", changes | own).agents["carrier-1"]
    assert (theory["method"], simulated["method"]) == ("theory", "simulation")
    gain = simulated["gain"]
    assert 0 < gain["low"] < theory["gain"]["mean"] < gain["high"]


def test_an_outsider_gains_by_entering_only_where_it_would_earn_its_minimum():
    short = {"regulator.policy": {"name": "fixed", "lease": 200}}
    fearful = incentives("lease", short).agents["carrier-1"]
    assert fearful["profit"] == 0
    assert fearful["deviation"].startswith("enter")
    assert fearful["gain"]["mean"] == pytest.approx(200, rel=1e-3)
    free = incentives("lease", short | {"entry": "free"}).agents
    outsiders = [each for each in free.values() if not each["revenue"]]
    assert [each["gain"]["mean"] for each in outsiders] == [0] * 6
    unaffordable = incentives("lease", short | {"operators.carrier.max_lease": 150})
    assert unaffordable.agents["carrier-1"]["gain"]["mean"] == 0


def test_a_bidder_that_loses_money_gains_at_least_its_loss():
    agent = incentives("lease", {"operators.carrier.bid_accuracy": 0.3}).agents["carrier-1"]
    assert agent["gain"]["mean"] > -agent["profit"] > 7


@pytest.mark.slow
def test_a_seller_gains_what_solving_with_its_other_policy_gives():
    scenario = bm.load("sellers")
    name = scenario.sellers[0].name
    key = f"sellers.{name}.policy"
    agent = incentives("sellers", {key: "even"}).agents[name]
    revenues = {
        policy: bm.solve(scenario.replace({key: policy})).metrics[f"revenue.{name}"].analytic
        for policy in ("even", "equilibrium", "nash", "cooperative", "monopoly", "anticipating")
    }
    assert agent["gain"]["mean"] == pytest.approx(max(revenues.values()) - revenues["even"])
    assert agent["gain"]["mean"] > 0


def test_where_no_one_gains_the_figure_shows_what_each_would_lose():
    result = incentives("sellers")
    tried = result.tables["deviations"].set_index(["Agent", "It could"]).Gain
    assert tried["north", "switch to 'cooperative'"] == 0
    assert tried["north", "stop trading"] == pytest.approx(-result.agents["north"]["profit"])
    assert len(result.plot("gains").axes) == 2


def random_contracts(seed, policy):
    rng = np.random.default_rng(seed)

    def chain(high, states):
        step = rng.uniform(0.05, 0.45)
        return {"low": 0, "high": high, "states": states, "step_probability": step}

    shared = {"demand": chain(4, 5), "policy": policy}
    return bm.build(
        "contracts",
        horizon=int(rng.integers(2, 12)),
        prices={kind: chain(rng.uniform(1, 4), 3) for kind in ("guaranteed", "opportunistic")},
        primaries=[{"name": "seller", "channels": 5, "penalty": rng.uniform(0, 6), **shared}],
        secondaries=[{"name": "buyer", **shared}],
    )


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_the_dynamic_programs_provider_gains_nothing_and_a_static_one_the_difference(seed):
    dynamic = bm.incentives(random_contracts(seed, "dynamic"), workers=0).agents
    static = bm.incentives(random_contracts(seed, "static"), workers=0).agents
    for name in ("seller", "buyer"):
        assert dynamic[name]["gain"]["high"] == 0
        lost = dynamic[name]["profit"] - static[name]["profit"]
        assert static[name]["gain"]["mean"] == pytest.approx(lost, abs=1e-7)


def test_a_secondary_that_does_not_trade_pays_nothing():
    market = market_named("band")
    scenario = bm.load("band", {"run.epochs": 3})
    plan = market.solve(scenario)
    *_, abstaining = market.deviations(scenario, plan, "wisp-1")
    changed = scenario.replace(abstaining.changes)
    metrics = replicate_once(market, changed, abstaining.plan, 0).metrics
    assert metrics["cost.wisp-1"] == 0 < metrics["cost.wisp-2"]
    assert metrics["served.wisp-1"] > 0


@pytest.mark.slow
def test_every_kind_of_agent_in_a_band_is_simulated():
    changes = {"run.epochs": 2, "run.replications": 2, "operators.campus.min_revenue": 1e6}
    result = incentives("band", changes)
    assert not result.failures
    assert {"carrier-3", "utility", "campus", "wisp-2", "broadcaster-1"} < set(result.agents)
    assert result.agents["campus"]["gain"]["mean"] == 0
    assert result.agents["carrier-1"]["method"] == "simulation"


class Guessers(Group):
    guess: int = 0


class Lottery(bm.Scenario):
    """Every guess wins a standard normal prize, so that none is better than another."""

    guessers: tuple[Guessers, ...]
    run: RunSettings = default({})


class Draw(MarketModel):
    def __init__(self, scenario, plan, streams, recorder):
        super().__init__(streams, recorder, 1)
        guess = scenario.guessers[0].guess
        self.prize = streams.open("ann", f"guess {guess}").standard_normal()

    def advance(self, start, stop):
        pass

    def metrics(self):
        return {"utilization": 0.0, "prize.ann": self.prize}


def lottery(**parts):
    unknown = dict.fromkeys(["utilization", "prize.ann"], Prediction(None, "it is luck"))
    plan = Plan(decision="Luck.", solution={}, predictions=unknown, units="")
    measures = {"prize": Measure(label="Prize", better="higher", account=True)}
    bm.market("lottery", Lottery, lambda scenario: plan, Draw, measures=measures, **parts)
    return bm.build("lottery", guessers=[{"name": "ann"}], run={"replications": 4})


def guessing(number):
    return Deviation(f"guess {number}", {"guessers.ann.guess": number})


def test_choosing_the_luckiest_of_many_deviations_does_not_bias_the_gain():
    scenario = lottery(deviations=lambda scenario, plan, name: map(guessing, range(1, 20)))
    results = [bm.incentives(scenario, seed=seed, workers=0) for seed in range(30)]
    gains = [each.agents["ann"]["gain"]["mean"] for each in results]
    lucky = [each.to_dict()["groups"][0]["tried"][0]["gain"] for each in results]
    error = np.sqrt(2 / 4 / 30)
    assert abs(np.mean(gains)) < 3 * error < 6 * error < np.mean(lucky)
    assert any("gain-unsure" in kinds(each) for each in results)


def test_a_family_of_deviations_is_searched():
    def at(number):
        return replace(guessing(number), gain=5.0 - abs(number - 13))

    scenario = lottery(deviations=lambda *_: [Dials(grids=[range(30)], start=[0], at=at)])
    assert bm.incentives(scenario, workers=0).agents["ann"]["deviation"] == "guess 13"


def test_a_market_that_offers_no_deviations_or_wrong_ones_is_told_so():
    with pytest.raises(bm.ScenarioError, match="deviations="):
        bm.incentives(lottery())
    with pytest.raises(bm.BandmarketError, match="list of Deviation"):
        bm.incentives(lottery(deviations=lambda *_: ["cheat"]), workers=0)


@pytest.mark.slow
def test_the_command_saves_resumes_and_reports(cli, tmp_path):
    command = ("incentives", "tiered", "--out", "out")
    printed = cli(*command, "--workers", 2, "--json").json
    assert printed["kind"] == "incentives"
    assert printed["agents"] == incentives("tiered").agents
    assert printed["agents"]["wisp-1"]["gain"]["mean"] == 0
    journal = tmp_path / "out/points.jsonl"
    kept = json.loads(journal.read_text().splitlines()[0]) | {"profit": 123.0}
    journal.write_text(json.dumps(kept) + "\n")
    resumed = cli(*command, "--workers", 1)
    assert resumed.status == 0
    assert len(resumed.out.splitlines()) <= 32
    loaded = bm.load_result("out")
    assert sorted(set(loaded.results.profit))[-1] == 123.0
    assert len(loaded.results) == 8
    assert "<img" in bm.report("out").read_text()
    assert cli(*command, "--seed", 5).status == 2
