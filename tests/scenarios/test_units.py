"""`[units]`: durations for counts of slots, and labels in what is reported."""

import pickle
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bandmarket as bm
from bandmarket.policies.lease import FixedLease
from bandmarket.scenarios.units import Units
from bandmarket.simulator.errors import ScenarioError

MONTHLY = {"units.slot": "1 month"}


@pytest.mark.parametrize(
    ("slot", "text", "slots"),
    [
        ("1 month", "10 years", 120),
        ("1 month", "10y", 120),
        ("month", "1.5 Years", 18),
        ("1 month", "365 days", 12),
        ("3 months", "2 quarters", 2),
        ("1 week", "10y", 520),
        ("1 week", "18 months", 78),
        ("2w", "28d", 2),
        ("1 day", "1y", 365),
        ("15 min", "36h", 144),
        ("0.1 s", "0.3 s", 3),
    ],
)
def test_a_duration_is_so_many_slots(slot, text, slots):
    assert bm.load("tiered", {"lease": text, "units.slot": slot}).lease == slots


@pytest.mark.parametrize(
    ("name", "key", "text", "slots"),
    [
        ("lease", "regulator.max_lease", "30y", 360),
        (
            "lease",
            "regulator.policy",
            {"name": "fixed", "lease": "3y"},
            {"name": "fixed", "lease": 36},
        ),
        ("lease", "operators.*.max_lease", "5y", 60),
        ("lease", "operators.*.time_constant", "2.5 months", 2.5),
        ("lease", "operators.*.estimate.time_constant", "1y", 12),
        (
            "lease",
            "operators.*.trace",
            {"values": [1] * 30, "block": "1y"},
            {"values": [1] * 30, "block": 12},
        ),
        ("lease", "world.cycle_period", "1y", 12),
        ("contracts", "horizon", "2y", 24),
        (
            "contracts",
            "primaries.*.policy",
            {"name": "rolling", "length": "1y"},
            {"name": "rolling", "length": 12},
        ),
        ("sellers", "sellers.*.stages", "1y", 12),
        ("sellers", "sellers.*.start", "1y", 12),
        ("sellers-on-off", "run.stages", "10y", 120),
        ("sellers-on-off", "sellers.*.on_off.mean_on", "1y", 12),
        ("band", "incumbent.on_off.mean_off", "73 days", 2.4),
    ],
)
def test_every_count_of_slots_may_be_a_duration(name, key, text, slots):
    scenario = bm.load(name, MONTHLY)
    assert scenario.replace({key: text}).to_toml() == scenario.replace({key: slots}).to_toml()


def test_a_policy_option_may_be_a_duration():
    for policy in [{"name": "fixed", "lease": "1y"}, FixedLease(5)]:
        scenario = bm.load("lease-term", {"regulator.policy": policy})
        assert bm.solve(scenario.replace({"regulator.policy.lease": "3y"})).solution["lease"] == 36


def test_a_spreadsheet_may_hold_durations(tmp_path):
    table = tmp_path / "operators.csv"
    table.write_text("name,mean,std,time_constant,max_lease\na,1,1,2 years,15y\nb,1,1,7,60\n")
    operators = bm.load("lease-term", {"operators": str(table)}).operators
    assert [(each.time_constant, each.max_lease) for each in operators] == [(24, 180), (7, 60)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lease": "10y"}, r"^tiered: lease: '10y' is a duration, but .* set units\.slot"),
        (MONTHLY | {"lease": "100 days"}, r"lease: .* 3\.288 slots .* '3 months' \(3 slots\)"),
        (MONTHLY | {"lease": "1 day"}, r"the nearest is '1 month' \(1 slot\)"),
        (MONTHLY | {"lease": "3651 days"}, r"120\.03 slots .* '10 years' \(120 slots\)"),
        (MONTHLY | {"lease": "18m"}, "lease: '18m' could be minutes or months"),
        (MONTHLY | {"lease": "2 moons"}, "lease: '2 moons' is not a length of time"),
        (MONTHLY | {"lease": "-1y"}, "lease: must be at least 1, not -12"),
        (MONTHLY | {"capacity": "1y"}, "capacity: must be a number"),
        ({"units.slot": "1M"}, "units.slot: '1M' could be minutes or months"),
        ({"units.slot": "0 days"}, "units.slot: must be longer than 0"),
        ({"units.slot": 7}, "units.slot: must be a length of time"),
        ({"units.mony": "$"}, "units.mony: unknown key; did you mean 'money'"),
        ({"units": 10}, "units: must be a table"),
    ],
)
def test_a_bad_duration_is_refused_by_its_key(changes, message):
    with pytest.raises(ScenarioError, match=message):
        bm.load("tiered", changes)


def test_a_refusal_names_the_agent():
    with pytest.raises(ScenarioError, match=r"operators\.national\.time_constant: .*units\.slot"):
        bm.load("lease-term", {"units.slot": None, "regulator.max_lease": 360})


@given(
    st.sampled_from(["1 month", "2 weeks", "7 days", "15 min", "1.5 h", "1 quarter", "2 years"]),
    st.integers(1, 10**5),
    st.sampled_from(["h", "d", "w", "mo", "y"]),
)
def test_the_nearest_duration_is_accepted_and_nearest(slot, amount, unit):
    units, text = Units(slot=slot), f"{amount}{unit}"
    exact = units.count(text, whole=False)
    try:
        found = units.count(text)
    except ValueError as error:
        found = units.count(str(error).split("'")[-2])
    assert abs(found - exact) <= 0.5 or (found == 1 and exact < 1)


@pytest.mark.parametrize(
    ("slot", "count", "words"),
    [
        (None, 120, "120 slots"),
        ("1 month", 120, "10 years"),
        ("1 month", 1, "1 month"),
        ("1 month", 18, "18 months"),
        ("1 month", 30, "2.5 years"),
        ("1 month", 61, "about 5.1 years (61 months)"),
        ("1 week", 52, "1 year"),
        ("1 week", 6, "6 weeks"),
        ("15 min", 96, "1 day"),
        ("15 min", 10, "2.5 hours"),
        ("2 days", 3, "6 days"),
    ],
)
def test_slots_in_words(slot, count, words):
    assert Units(slot=slot).slots(count) == words


def test_slots_in_a_year():
    slots = [None, "1 month", "1 week", "1 day", "2 years"]
    assert [Units(slot=each).slots_per_year for each in slots] == [None, 12, 52, 365, 0.5]


@pytest.mark.parametrize("name", ["lease-term", "cbrs", "band"])
def test_units_survive_a_file_and_a_worker(name):
    scenario = bm.load(name)
    assert scenario.measures.slot
    assert bm.load(tomllib.loads(scenario.to_toml())) == scenario
    assert pickle.loads(pickle.dumps(scenario)).measures == scenario.measures
    assert scenario.replace({"units.money": "k$"}) != scenario


def test_a_scenario_without_units_is_written_without():
    assert "units" not in bm.load("lease").to_dict()
    assert bm.load("band").replace(units=None).to_dict()["units"] == 10


def test_a_bands_units_are_also_its_parts():
    band = bm.load("band", {"units": 1000})
    assert (band.units, band.measures.bandwidth) == (1000, "MHz")
    assert band.replace({"units.parts": 4}).units == 4
    bare = bm.load({**band.to_dict(), "units": 5})
    assert (bare.units, bare.measures, bare.to_dict()["units"]) == (5, Units(), 5)
    for changes in [MONTHLY, {"units": {"slot": "1 month"}}]:
        named = bare.replace({"lease": "1y", **changes})
        assert (named.units, named.lease) == (5, 12)
    for scenario, key in [(bare, "units"), (band, "units.parts")]:
        with pytest.raises(ScenarioError, match=f"^{key}: must be at most 1,000"):
            scenario.replace(units=1001)


def test_a_draw_of_slots_may_be_in_durations_and_is_whole_where_it_must_be():
    fixed = bm.load("lease-term", {"regulator.policy": {"name": "fixed", "lease": 90}})
    key, quick = "regulator.policy.lease", {"samples": 6, "simulate": False, "workers": 0}
    years, mixed, slots = (
        list(bm.sweep(fixed, draw={key: each}, **quick).points[key])
        for each in ("uniform:5y:10y", "uniform:60mo:10y", "uniform:60:120")
    )
    assert years == mixed == slots
    assert len(set(slots)) > 3
    assert all(60 <= each <= 120 and each % 1 == 0 for each in slots)
    for draw, words in [
        ({"channels": "uniform:1y:2y"}, "channels: does not count slots"),
        ({key: "uniform:5:10y"}, "in 'uniform:5:10y', .*'5'"),
        ({key: "times:uniform:1y:2y"}, "a factor has no unit"),
    ]:
        with pytest.raises(bm.ScenarioError, match=words):
            bm.sweep(fixed, draw=draw, **quick)
