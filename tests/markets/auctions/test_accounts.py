"""Profits, welfare, and what they show of a bidder."""

import pytest
from helpers import ACCESS_RULES, assert_agrees, brief

import bandmarket as bm

CONTESTS = {
    "lease": {"name": "fixed", "lease": 800},
    "tiered": {"name": "fixed", "channels": 6, "licensed": 1},
}


@pytest.mark.parametrize("name", ["lease", "tiered", "cbrs", "band"])
def test_profits_and_the_regulators_income_sum_to_welfare_which_is_what_customers_pay(name):
    model = bm.model(brief(name, 4))
    for slot in (3, model.lease + 9, model.slots):
        model.run_until(slot)
        found = model.measure()
        profits = sum(value for key, value in found.items() if key.startswith("profit."))
        assert (profits + found["auction_income"]) / model.lease == pytest.approx(found["welfare"])
        firms = [*model.operators.values(), *getattr(model, "secondaries", [])]
        assert sum(each.revenue for each in firms) / slot == pytest.approx(found["welfare"])
        assert sum(each.profit for each in model.agents) / slot == pytest.approx(found["welfare"])
    for each in model.agents:
        if each.paid or each.revenue:
            assert found[f"profit.{each.name}"] == pytest.approx(each.profit / 4)


def test_a_secondarys_customers_pay_its_price():
    found = bm.run(brief("band", 2).replace({"secondaries.wisp.price": 3})).replications.loc[0]
    assert found["revenue.wisp-1"] == pytest.approx(3 * 52 * found["served.wisp-1"])
    assert found["profit.wisp-1"] == pytest.approx(found["revenue.wisp-1"] - found["cost.wisp-1"])


@pytest.mark.parametrize(
    "changes",
    [
        {"operators.carrier.policy": "value"},
        {"operators.carrier.bid_accuracy": 0.3},
        {"operators.carrier-1.policy": "value", "operators.carrier-2.policy": "present"},
    ],
)
def test_lease_accounts_agree_with_theory(changes):
    result = bm.run(bm.load("lease", changes | {"run.epochs": 400}))
    assert_agrees(result)
    assert result.metrics["profit.carrier-1"].verdict == "agrees"


@pytest.mark.parametrize("rules", ACCESS_RULES)
def test_tiered_accounts_agree_with_theory_for_value_bidders(rules):
    changes = {
        "regulator.policy": {"name": "fixed", "channels": 6, "licensed": 2},
        "operators.carrier.policy": "value",
        "operators.carrier-1.mean": 1.4,
        "operators.carrier-2.policy": "forecast",
    }
    result = bm.run(bm.load("tiered", rules | changes))
    assert_agrees(result)
    assert result.metrics["profit.carrier-1"].verdict == "agrees"


@pytest.mark.parametrize("name", ["lease", "tiered"])
def test_a_custom_bidder_sees_the_value_that_the_built_in_one_bids(name):
    def run(policy):
        changes = {"operators.carrier.policy": "value", "operators.carrier-1.policy": policy}
        changes["regulator.policy"] = CONTESTS[name]
        return bm.run(brief(name, 30).replace(changes)).metrics["profit.carrier-1"].simulated

    assert run(lambda auction: auction.value) == pytest.approx(run("value"), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lease", "tiered"])
def test_the_bidder_of_a_hundred_times_its_value_comes_last_and_value_beats_bidding_zero(name):
    bm.policy("operator", "reckless")(lambda auction: 100 * auction.forecast)
    bm.policy("operator", "zero")(lambda auction: 0.0)
    scenario = bm.load(
        name, {"operators.carrier.policy": "value", "regulator.policy": CONTESTS[name]}
    )
    compare = {"operators.carrier-1.policy": ["reckless", "zero", "value"]}
    result = bm.stress(scenario, compare=compare, stresses=["daily-cycle"], workers=1)
    assert result.metric == "profit.carrier-1"
    assert list(result.ranking.policy) == ["value", "zero", "reckless"]
