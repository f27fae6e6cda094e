import tomllib

import pytest
from helpers import refusal
from relicensing_markets import small

import bandmarket as bm


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"channels": 5}, "operators.regional.holds"),
        ({"regulator.cap": 2}, "operators.national.holds"),
        ({"operators.national.max_licences": 2}, "operators.national.holds"),
        ({"regulator.set_aside": {"licences": 1, "operators": ["x"]}}, "set_aside.operators"),
        ({"regulator.set_aside": {"licences": 1, "operators": []}}, "set_aside.operators"),
        ({"regulator.set_aside": {"licences": 7, "operators": ["metro"]}}, "set_aside.licences"),
        ({"regulator.renewal": 1.2}, "regulator.renewal"),
        ({"operators.metro.bidding_credit": 1}, "operators.metro.bidding_credit"),
        ({"operators.metro.bidding_credit": -0.1}, "operators.metro.bidding_credit"),
        ({"operators.metro.risk_aversion": -1}, "operators.metro.risk_aversion"),
        ({"operators.metro.growth": 0.9, "horizon": 2000}, "operators.metro.growth"),
        ({"operators.metro.growth": 2}, "operators.metro.growth"),
        ({"operators.metro.policy": "equilibrium"}, "operators.metro.policy"),
        ({"discount_rate": 3.5}, "discount_rate"),
        ({"discount_rate": "3.5%"}, "discount_rate"),
        ({"units.slot": None, "horizon": 60}, "discount_rate"),
        ({"resale.cost": -1}, "resale.cost"),
        ({"world.cycle": 0.5}, "world.cycle"),
    ],
)
def test_bad_values_are_refused_by_key(changes, key):
    assert f"{key}: " in refusal("relicensing", changes)


def test_a_saved_scenario_is_the_same_market():
    set_aside = {"licences": 1, "operators": ["challenger"]}
    scenario = small({"units.slot": "1 month", "resale.cost": 5, "regulator.set_aside": set_aside})
    assert bm.load(tomllib.loads(scenario.to_toml())) == scenario


def test_a_set_aside_may_name_a_group_or_a_member():
    def favoured(name):
        set_aside = {"licences": 1, "operators": [name]}
        return small({"operators.challenger.count": 2, "regulator.set_aside": set_aside}).favoured

    assert favoured("challenger") == ["challenger-1", "challenger-2"]
    assert favoured("challenger-2") == ["challenger-2"]


def test_monthly_slots_give_about_the_same_value_as_yearly_ones():
    """A year's revenue is discounted from its start, so months are worth a little less."""
    free = {"operators.*.investment": 0}
    yearly = bm.solve(small(free)).metrics["npv"].analytic
    monthly = bm.solve(small({**free, "units.slot": "1 month"})).metrics["npv"].analytic
    assert 0.975 < monthly / yearly < 1
