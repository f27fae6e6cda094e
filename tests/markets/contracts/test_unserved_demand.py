"""`unserved_cost`, in the contracts market and in a band."""

import re
import tomllib

import pytest
from helpers import Slots, assert_agrees, brief, finding, kinds, refusal

import bandmarket as bm
from bandmarket.scenarios.catalog import SAMPLE_TRAFFIC

KEY = "secondaries.wisp.unserved_cost"
DEAR = {"low": 5, "high": 5.5, "states": 2, "step_probability": 0.3}
DEAR_BAND = {"prices.guaranteed": DEAR, "prices.opportunistic": DEAR, "sellers": None}


def test_the_reference_value():
    def cost(loss):
        return bm.solve(bm.load("contracts", {KEY: loss})).metrics["cost.wisp"].analytic

    assert cost(2.5) == pytest.approx(19.444496, abs=1e-6)
    assert cost(1e6) == pytest.approx(22.191297, abs=1e-6)
    assert cost(0) == 0


@pytest.mark.parametrize("policy", ["dynamic", "static"])
def test_simulation_agrees_with_theory(policy):
    wisp = {
        "unserved_cost": 2.5,
        "policy": policy,
        "usage": 0.9,
        "guaranteed_yield": 0.8,
        "demand_error": {"values": [-1, 0, 2], "probabilities": [0.3, 0.5, 0.2], "confidence": 0.7},
    }
    changes = {f"secondaries.wisp.{key}": value for key, value in wisp.items()}
    result = bm.run(bm.load("contracts", {**changes, "primaries": None, "run.epochs": 400}))
    assert_agrees(result)
    assert result.metrics["cost.wisp"].verdict == "agrees"
    assert result.metrics["unserved.wisp"].simulated > 1


def test_slot_records_carry_the_loss():
    slots = Slots()
    scenario = brief("contracts", 3).replace({KEY: 2.5, "run.replications": 1})
    metrics = bm.run(scenario, observers=[slots]).metrics
    unserved = sum(slots.of("wisp", "demand")) - sum(slots.of("wisp", "served"))
    assert unserved / 150 == pytest.approx(metrics["unserved.wisp"].simulated)
    assert -sum(slots.of("wisp", "income")) / 150 == pytest.approx(metrics["cost.wisp"].simulated)


def test_no_one_buys_at_5_for_customers_who_pay_1():
    result = bm.run(brief("band", 2).replace(DEAR_BAND))
    assert result.metrics["cost.wisp-1"].simulated == 0
    assert result.metrics["profit.wisp-1"].simulated == result.metrics["revenue.wisp-1"].simulated
    assert result.solution["trading_gain"]["mean"] == 0
    assert "buys-at-a-loss" not in kinds(result)


def test_without_the_key_such_trade_is_no_plain_gain():
    result = bm.run(brief("band", 2).replace({**DEAR_BAND, KEY: None}))
    assert result.metrics["profit.wisp-1"].simulated < 0
    warning = finding(result, "buys-at-a-loss")
    assert warning.level == "warning"
    assert (warning.figures["pays"], warning.figures["earns"]) == (11, 1)
    assert KEY in warning.text


def test_the_limit_holds_for_leases():
    leasing = {"prices": None, "price_intercept": 5, "secondaries.wisp.max_price": None}
    limited = brief("band", 2).replace(leasing)

    def lease_price(result):
        paid = sum(result.metrics[f"cost.wisp-{k}"].simulated for k in (1, 2))
        return paid / limited.lease / result.metrics["leased_service"].simulated

    unlimited = bm.run(limited.replace({KEY: None}))
    assert "buys-at-a-loss" in kinds(unlimited)
    assert lease_price(unlimited) > 4
    same_limit = limited.replace({KEY: None, "secondaries.wisp.max_price": 1})
    assert lease_price(bm.run(limited)) == lease_price(bm.run(same_limit))


@pytest.mark.parametrize("market", ["band", "contracts"])
def test_the_buyer_that_calibrate_offers_has_a_limit(market):
    text = bm.calibrate(SAMPLE_TRAFFIC, market).to_toml()
    fitted, example = re.split(r"# To add .*\n", text)
    (buyer,) = bm.load(tomllib.loads(fitted + re.sub(r"(?m)^# ", "", example))).secondaries
    assert buyer.unserved_cost


@pytest.mark.parametrize("market", ["band", "contracts"])
@pytest.mark.parametrize("value", [-1, "2", True, float("nan"), float("inf")])
def test_a_bad_value_is_refused_by_key(market, value):
    assert f"{KEY}: must be" in refusal(market, {KEY: value})
