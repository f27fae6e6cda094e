import itertools

import numpy as np
import pytest
from helpers import assert_agrees, brief, shared
from hypothesis import given, settings
from hypothesis import strategies as st

import bandmarket as bm
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.policies.sellers import MeanField, arrivals, monopoly
from bandmarket.policies.sellers.arrivals import Arrivals, Visitor
from bandmarket.policies.sellers.averages import long_run_averages
from bandmarket.simulator.presence import OnOff, mean_slots
from bandmarket.simulator.recorder import Transcript

CROWDED = bm.load("sellers-crowded")
HABITS = ["monopoly", "even", "mean-field"]
visitors = st.builds(
    Visitor,
    st.just(0.0) | st.floats(1, 400),
    st.builds(OnOff, st.floats(0.1, 0.7), st.floats(0.1, 5)),
    st.sampled_from(HABITS),
)


def among(everyone, slope=3):
    return Arrivals({f"s{k}": each for k, each in enumerate(everyone)}, 480, slope)


def stages_of(visitor, market):
    """Each stage of each length of stay: its chance among ON stages, stages left, and offer."""
    mean, rows = visitor.durations.mean_on, []
    for length in range(1, 19):
        chance = (np.exp((1 - length) / mean) - np.exp(-length / mean)) / mean_slots(mean)
        offers = monopoly(visitor.stock, length, market.planned_on(visitor), 3).amounts[0]
        if visitor.habit == "even":
            offers = [visitor.stock / length] * length
        rows += [(chance, length - age, offer) for age, offer in enumerate(offers)]
    return np.array(rows).T


def test_two_monopolists_earn_the_reference_values():
    scenario = bm.load("sellers-on-off", {"sellers.*.policy": "monopoly", "run.stages": 2000})
    result = bm.run(scenario)
    assert result.metrics["revenue.north"].analytic == pytest.approx(40_107.6, abs=0.05)
    assert result.metrics["revenue.south"].analytic == pytest.approx(25_233.7, abs=0.05)
    assert_agrees(result)


@settings(max_examples=25)
@given(st.lists(visitors, min_size=2, max_size=3))
def test_revenue_is_within_its_error_of_a_sum_over_every_combination_of_offers(everyone):
    market, chances, supply = among(everyone), np.ones(1), np.zeros(1)
    for rival in everyone[1:]:
        chance, _, offers = stages_of(rival, market)
        on = rival.durations.share_on
        chances = np.outer(chances, [1 - on, *(on * chance)]).ravel()
        supply = np.add.outer(supply, [0, *offers]).ravel()
    exact = sum(
        chance * left * offer * (chances * np.maximum(480 - 3 * (offer + supply), 0)).sum()
        for chance, left, offer in stages_of(everyone[0], market).T
    )
    found = long_run_averages(market)[0]["s0"]
    assert abs(found.value - exact) <= found.error + 1e-8 * exact + 1e-6


@given(st.lists(visitors, min_size=1, max_size=10))
def test_the_mean_field_is_the_mean_of_the_offers_made_against_it(everyone):
    market, means = among(everyone), []
    for each in everyone:
        chance, _, offers = stages_of(each, market)
        means.append(each.durations.share_on * chance @ offers)
    for each, own in zip(everyone, means, strict=True):
        expected = max(480 - 3 * (sum(means) - own), 0)
        assert market.intercept_left(each) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("habit", HABITS)
def test_grouping_long_stays_keeps_within_the_stated_error(habit, monkeypatch):
    market = among([Visitor(30_000, OnOff(150, 50), habit)])
    grouped, used = long_run_averages(market)
    monkeypatch.setattr(arrivals, "_FINE", 10**9)
    exact, exactly_used = long_run_averages(market)
    assert 0 < abs(grouped["s0"].value - exact["s0"].value) < grouped["s0"].error
    assert abs(used.value - exactly_used.value) < used.error


@pytest.mark.slow
@pytest.mark.parametrize(("count", "slope"), [(2, 1), (3, 6), (5, 0.5), (7, 4), (10, 3)])
def test_theory_and_simulation_agree_on_random_uneven_markets(count, slope):
    rng = np.random.default_rng(count)
    sellers = [
        {
            "name": f"s{k}",
            "stock": rng.uniform(20, 150),
            "on_off": {"mean_on": rng.uniform(0.5, 5), "mean_off": rng.uniform(0.5, 5)},
            "policy": HABITS[(count + k) % 3],
        }
        for k in range(count)
    ]
    log = Transcript()
    scenario = CROWDED.replace(sellers=sellers, price_slope=slope, run={"stages": 1200})
    assert_agrees(bm.run(scenario))
    bm.run(scenario.replace(run={"replications": 1}), observers=[log])
    floored = np.mean([each.price == 0 for each in log.events if each.kind == "price"])
    assert floored > 0.02 if slope > 1 else floored == 0


@pytest.mark.parametrize("policy", HABITS)
def test_planning_again_at_arrivals_changes_no_offer(policy):
    def offers(rivals_start):
        first = {"name": "north", "stock": 300, "stages": 12, "policy": policy}
        others = [{"name": f"r{k}", "stock": 9, "start": k, "stages": 2} for k in rivals_start]
        roaming = {"name": "x", "stock": 80, "on_off": {"mean_on": 1, "mean_off": 1}}
        log, run = Transcript(), {"stages": 12, "replications": 1}
        bm.run(CROWDED.replace(sellers=[first, roaming, *others], run=run), observers=[log])
        return [e.quantity for e in log.events if e.kind == "lease" and e.agent == "north"]

    assert len(offers([])) > 3
    assert offers(range(2, 12)) == pytest.approx(offers([]))


def test_expected_offers_are_the_mean_of_those_of_later_stays():
    rival = Visitor(60, OnOff(2, 3), "monopoly")
    spells = rival.durations.spells(np.random.default_rng(0), 0)
    stays = list(itertools.islice(spells, 20_000))
    offers = np.zeros(stays[-1][1])
    for start, stop in stays:
        offers[start:stop] = monopoly(60, stop - start, 480, 3).amounts[0]
    after = np.array([offers[stop : stop + 6] for _, stop in stays[:-6]])
    expected = among([rival]).expected(8, {"s0": 2})
    assert expected[:3].tolist() == pytest.approx([0, 0, 0], abs=1e-9)
    margin = 4 * after.std(axis=0) / np.sqrt(len(after)) + 1e-9
    assert (abs(expected[2:] - after.mean(axis=0)) < margin).all()
    assert among([rival]).expected(6, {}) == pytest.approx(expected[2:])


def test_looking_ahead_pays_in_the_crowded_market():
    def north(policy):
        return bm.run(CROWDED.replace({"sellers.north.policy": policy, "run.stages": 1000}))

    written = north("equilibrium").replications
    base = written["revenue.north"]
    gains = {
        policy: estimate(((north(policy).replications["revenue.north"] - base) / base).to_numpy())
        for policy in ("anticipating", "monopoly")
    }
    assert gains["anticipating"].low > 0
    assert gains["monopoly"].low < -0.021 < gains["monopoly"].high < 0
    hindsight = estimate((written["hindsight.north"] / base - 1).to_numpy())
    assert gains["anticipating"].high < hindsight.low < 0.023 < hindsight.high


def test_the_bundled_crowded_market_is_the_reference_one():
    assert bm.load(shared("scenarios/sellers-crowded.toml")).to_dict() == CROWDED.to_dict()


def test_the_reason_for_no_prediction_names_the_policies_that_have_one():
    reason = bm.run(brief("sellers-crowded")).metrics["revenue.north"].reason
    assert all(f"'{name}'" in reason for name in ["equilibrium", *HABITS])


def test_under_stress_a_seller_keeps_believing_the_written_rates():
    believed = set()

    class Telling(MeanField):
        def plan(self, stage):
            believed.add(tuple(self.arrivals.visitors.items()))
            return super().plan(stage)

    scenario = brief("sellers-crowded", 100).replace({"sellers.north.policy": Telling})
    run = {"replications": 2}
    bm.stress(scenario, stresses=["faster-arrivals", "more-rivals"], run=run, workers=1)
    [told] = believed
    assert [each.durations for _, each in told] == [OnOff(5, 5)] * 6


@pytest.mark.parametrize("policy", ["mean-field", "anticipating"])
def test_forecasters_lease_in_a_band(policy):
    result = bm.run(brief("band", 2).replace({"sellers.*.policy": policy}))
    assert result.replications.filter(regex="offered").to_numpy().sum() > 0


def test_a_forecaster_that_was_told_nothing_refuses():
    wrapped = {"sellers.north.policy": lambda stage: MeanField().offer(stage)}
    with pytest.raises(bm.PolicyError, match="has not been told the arrival rates"):
        bm.run(brief("sellers-crowded").replace(wrapped))
