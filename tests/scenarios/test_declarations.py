"""A schema declares what its keys are, and the loader knows no market's keys by name."""

from typing import Annotated, Literal

import pytest
from pydantic import Field

import bandmarket as bm
from bandmarket.scenarios import released_names
from bandmarket.scenarios.choice import PolicyChoice, chooses
from bandmarket.scenarios.declarations import quantity_of
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import (
    Count,
    Group,
    RealSlots,
    RunSettings,
    Slots,
    default,
    optional,
)
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.quantities import Quantity


class Masts(Group):
    outage: RealSlots | None = None
    uptime: float | None = None

    alternative_keys = (("outage", "uptime"),)


class Towers(Scenario):
    market: Literal["towers"] = "towers"
    run: RunSettings = default({})
    notice: Slots = 1
    horizon: Count = 1
    height: Count = Field(default=30, repr=False)
    floors: Count = optional(2)
    sale: Annotated[PolicyChoice, chooses("auction", kept=("reserve",))] = default("uniform")
    masts: tuple[Masts, ...] = ()


def towers(**keys):
    return Towers.check({"units": {"slot": "1 day"}, **keys})


@pytest.mark.parametrize(
    ("name", "key", "quantity"),
    [
        ("lease", "regulator.max_lease", Quantity.WHOLE_SLOTS),
        ("lease", "regulator.policy.lease", Quantity.WHOLE_SLOTS),
        ("lease", "regulator.auction.reserve", Quantity.MONEY),
        ("lease", "operators.*.time_constant", Quantity.REAL_SLOTS),
        ("lease", "operators.a.co.uk.estimate.max_lease", Quantity.WHOLE_SLOTS),
        ("lease", "operators.carrier.trace.block", Quantity.WHOLE_SLOTS),
        ("lease", "operators.carrier.min_profit", Quantity.MONEY),
        ("lease", "world.cycle_period", Quantity.REAL_SLOTS),
        ("lease", "channels", None),
        ("band", "lease", Quantity.WHOLE_SLOTS),
        ("band", "capacity", Quantity.BANDWIDTH),
        ("band", "incumbent.on_off.mean_on", Quantity.REAL_SLOTS),
        ("band", "sellers.north.start", Quantity.WHOLE_SLOTS),
        ("sellers", "run.stages", Quantity.WHOLE_SLOTS),
        ("contracts", "horizon", Quantity.WHOLE_SLOTS),
        ("contracts", "primaries.*.policy.length", Quantity.WHOLE_SLOTS),
    ],
)
def test_the_built_in_markets_declare_what_their_keys_count(name, key, quantity, monkeypatch):
    monkeypatch.setattr(released_names, "QUANTITIES", {})
    assert quantity_of(type(bm.load(name)), key) is quantity


def test_a_key_of_any_name_takes_a_duration_if_it_is_declared_to_count_slots():
    scenario = towers(notice="2 weeks", masts=[{"name": "a.b", "outage": "6 h"}])
    assert scenario.notice == 14
    assert scenario.masts[0].outage == 0.25
    with pytest.raises(ScenarioError, match=r"notice: .* must be a whole number"):
        towers(notice="6 h")
    with pytest.raises(ScenarioError, match="height: must be a number"):
        towers(height="2 days")


def test_a_released_plug_ins_key_and_option_still_count_slots_by_their_names():
    assert towers(horizon="2 days").horizon == 2
    assert quantity_of(Towers, "sale.length") is Quantity.WHOLE_SLOTS


def test_setting_a_key_drops_its_declared_alternative():
    scenario = towers(masts=[{"name": "a", "outage": 1}]).replace({"masts.a.uptime": 0.9})
    assert scenario.masts[0].to_dict() == {"name": "a", "uptime": 0.9}
    with pytest.raises(ScenarioError, match="give outage or uptime, not both"):
        towers(masts=[{"name": "a", "outage": 1, "uptime": 0.9}])


def test_a_policy_key_of_any_name_takes_options_and_keeps_those_declared():
    scenario = Towers.check({"sale": "uniform"}, changes={"sale.reserve": 3})
    assert scenario.replace(sale="vickrey").sale.written() == {"name": "vickrey", "reserve": 3}


def test_only_an_optional_key_is_left_out_of_the_file_at_its_default():
    assert towers().to_dict()["height"] == 30
    assert "floors" not in towers().to_dict()
    assert towers(floors=3).to_dict()["floors"] == 3
