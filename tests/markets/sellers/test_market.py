import numpy as np
import pytest
from helpers import assert_agrees, refusal, shared
from hypothesis import given
from hypothesis import strategies as st

import bandmarket as bm
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.policies.registry import ROLES
from bandmarket.simulator.recorder import Transcript

FIXED = bm.load("sellers")
ON_OFF = bm.load("sellers-on-off").replace(run={"stages": 2500})
policies = st.sampled_from(ROLES["seller"].built_in)
stocks = st.just(0) | st.floats(1, 100) | st.floats(100, 2000)
fixed = st.fixed_dictionaries(
    {"stock": stocks, "start": st.integers(1, 6), "stages": st.integers(1, 8), "policy": policies}
)
durations = st.fixed_dictionaries({"mean_on": st.floats(0.1, 6), "mean_off": st.floats(0.1, 6)})
roaming = st.fixed_dictionaries({"stock": stocks, "on_off": durations, "policy": policies})


def market(sellers, **keys):
    named = [{"name": f"s{k}", **each} for k, each in enumerate(sellers)]
    return FIXED.replace(sellers=named, **keys)


def events(scenario):
    transcript = Transcript()
    return bm.run(scenario, observers=[transcript]), transcript.events


@pytest.mark.parametrize("name", ["sellers", "sellers-on-off"])
def test_the_reference_scenarios_run_as_they_are(name):
    result = bm.run(shared(f"scenarios/{name}.toml"))
    assert result.comparison.dropna().verdict.tolist() == ["agrees"] * (
        5 if name == "sellers" else 2
    )


@pytest.mark.parametrize("method", ["multipliers", "enumeration"])
def test_reference_offers(method):
    result = bm.run(FIXED.replace({"sellers.*.policy.method": method}))
    north, south = result.solution["offers.north"], result.solution["offers.south"]
    assert north == pytest.approx([45.3577, 40.9437, 13.6986, 0, 0, 0, 0, 0], abs=5e-5)
    assert south == pytest.approx([49.8326, 10.1674, 0, 0, 0], abs=5e-5)
    assert result.solution["reserve"] == 0
    assert result.comparison.simulated.iloc[1:3].tolist() == pytest.approx(
        [300_880.81, 113_323.08], abs=0.005
    )


@given(st.lists(fixed, min_size=1, max_size=5))
def test_any_arrangement_of_fixed_periods_and_policies_equals_theory(sellers):
    table = bm.run(market(sellers)).comparison
    assert table.simulated.tolist() == pytest.approx(table.analytic.tolist(), rel=1e-7)


@given(st.lists(fixed | roaming, min_size=1, max_size=5))
def test_no_seller_leases_more_than_its_stock(sellers):
    scenario = market(sellers, run={"stages": 60, "replications": 1})
    left = {}
    for event in events(scenario)[1]:
        if event.kind == "arrive":
            left[event.agent] = event.quantity
        elif event.kind == "lease" and event.agent in left:
            left[event.agent] -= event.quantity
            assert left[event.agent] >= -1e-9


def test_a_seller_knows_nothing_of_a_later_arrival_and_then_plans_again():
    first = {"stock": 300, "stages": 10}
    alone = bm.solve(market([first])).solution["offers.s0"]
    met = bm.solve(market([first, {"stock": 100, "start": 3, "stages": 2}])).solution["offers.s0"]
    assert met[:2] == alone[:2]
    assert met[2] < alone[2] - 5


def test_an_exact_event_log():
    seller = {"stock": 10, "stages": 2, "policy": "even"}
    _, log = events(market([seller, seller | {"start": 2, "stages": 1}]))
    assert [tuple(event) for event in log] == [
        (0, "arrive", "s0", "", 10, 0),
        (0, "price", "coordinator", "", 5, 475),
        (0, "lease", "s0", "buyers", 5, 475),
        (1, "arrive", "s1", "", 10, 0),
        (1, "price", "coordinator", "", 15, 465),
        (1, "lease", "s0", "buyers", 5, 465),
        (1, "lease", "s1", "buyers", 10, 465),
    ]


def test_a_seller_with_no_stock_changes_nothing():
    two = FIXED.replace({"sellers.north.stages": 14, "sellers.south.stages": 2})
    three = two.replace(sellers=[*two.to_dict()["sellers"], {"name": "x", "stock": 0, "stages": 3}])
    assert bm.solve(three).solution["offers.north"] == bm.solve(two).solution["offers.north"]


def test_a_glut_is_left_unsold():
    result = bm.run(market([{"stock": 5000, "stages": 3}]))
    assert result.solution["offers.s0"] == [240, 240, 240]
    assert "unsold" in result.notes[0]


def test_the_gain_from_deviating_is_reported():
    assert bm.solve(FIXED).solution["deviation_gain"] < 1e-6
    careless = bm.solve(FIXED.replace({"sellers.south.policy": "even"}))
    assert careless.solution["deviation_gain"] > 10_000
    assert "could gain" in careless.notes[-1]


@pytest.mark.parametrize("policy", ["equilibrium", "cooperative", "even"])
def test_a_lone_on_off_seller_agrees_with_theory(policy):
    lone = ON_OFF.replace(sellers=[ON_OFF.to_dict()["sellers"][0] | {"policy": policy}])
    result = bm.run(lone)
    assert set(result.comparison.dropna().verdict) == {"agrees"}
    if policy == "equilibrium":
        assert result.metrics["revenue.north"].analytic == pytest.approx(40_626.4, abs=0.05)
        assert result.solution["mean_period.north"] == pytest.approx(5.5167, abs=5e-5)


def test_neither_end_of_a_short_run_biases_the_mean():
    """Counting the last period only as far as the run's end would add about 9% here."""
    lone = ON_OFF.replace(sellers=ON_OFF.sellers[:1], run={"stages": 60, "replications": 600})
    result = bm.run(lone)
    assert_agrees(result)
    assert result.metrics["on_share.north"].verdict == "agrees"


def effect_on_north(key, scenario=ON_OFF):
    """Of a higher rate, which is a shorter mean, with its paired interval."""
    fast, slow = (bm.run(scenario.replace({f"sellers.{key}": mean})) for mean in (1, 5))
    return estimate((fast.replications - slow.replications)["revenue.north"].to_numpy())


def test_three_trends_of_figure_8_hold():
    assert effect_on_north("north.on_off.mean_on").high < 0
    assert effect_on_north("south.on_off.mean_off").high < 0
    flat = effect_on_north("north.on_off.mean_off")
    assert -0.01 * 40_000 < flat.low < flat.high < 0.01 * 40_000


def test_the_fourth_holds_only_for_a_rival_whose_stock_lasts_its_stay():
    """The paper has a rival's shorter stays help. But each brings fresh stock, sold at once."""
    assert effect_on_north("south.on_off.mean_on").high < 0
    lasting = ON_OFF.replace({"sellers.south.stock": 2000})
    assert effect_on_north("south.on_off.mean_on", lasting).low > 0


def test_arrivals_do_not_depend_on_policies_or_rivals():
    def arrivals(scenario):
        log = events(scenario.replace(run={"stages": 200, "replications": 1}))[1]
        return [e.slot for e in log if e.kind == "arrive" and e.agent == "north" and e.slot < 200]

    third = {"name": "x", "stock": 5, "on_off": {"mean_on": 30, "mean_off": 2}}
    other = ON_OFF.replace(sellers=[*ON_OFF.to_dict()["sellers"], third])
    assert arrivals(other.replace({"sellers.*.policy": "even"})) == arrivals(ON_OFF)


def test_a_users_policy_sees_its_rivals_and_is_checked():
    seen = []

    def half(stage):
        seen.append((stage.stage, stage.stages_left, [rival.name for rival in stage.rivals]))
        return stage.stock / 2

    result = bm.run(FIXED.replace({"sellers.north.policy": half, "run.replications": 1}))
    assert seen[4:6] == [(5, 4, ["south"]), (6, 3, [])]
    assert result.metrics["utilization"].verdict == "no-prediction"
    assert "north earns" in result.decision
    for answer in (101, -1, np.inf):
        with pytest.raises(bm.PolicyError, match="of north at stage 1: its offer must be"):
            bm.run(FIXED.replace({"sellers.north.policy": lambda stage, a=answer: a}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"price_slope": 0}, "price_slope: must be more than 0"),
        ({"sellers.north.on_off.mean_on": 0}, "sellers.north.on_off.mean_on: must be more than 0"),
        ({"sellers.north.on_off.mean_off": -1}, "on_off.mean_off: must be more than 0"),
        ({"sellers.north.stock": -1}, "sellers.north.stock: must be at least 0"),
        ({"sellers.north.on_off": None}, "sellers.north.stages: is missing"),
        ({"sellers.north.start": 2}, "sellers.north.start: is for a fixed period"),
        ({"sellers.north.stages": 9000}, "run.stages: must reach"),
    ],
)
def test_bad_input_is_refused_by_key(changes, message):
    assert message in refusal(ON_OFF, changes)
