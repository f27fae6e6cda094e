import numpy as np
import pytest
from helpers import Slots
from hypothesis import given
from hypothesis import strategies as st
from relicensing_markets import random_market, small, value_by_matrix

import bandmarket as bm
from bandmarket.simulator.recorder import Transcript

MARKETS = st.builds(
    random_market,
    st.integers(0, 10_000),
    st.sampled_from(["uniform", "vickrey", "pay-as-bid"]),
    frictions=st.just(True),
)


def played(scenario, *observers):
    model = bm.model(scenario, observers=observers)
    model.run_model()
    return model


@given(MARKETS)
def test_one_history_keeps_its_books_its_bound_and_its_caps(scenario):
    slots = Slots()
    model = played(scenario.replace(run={"histories": 1}), slots)
    found = model.measure()
    names = list(model.operators)
    profits = sum(found[f"profit.{name}"] for name in names)
    assert profits + found["auction_income"] == pytest.approx(found["npv"])
    assert found["npv"] <= found["first_best"] + 1e-9

    held = np.array([slots.of(name, "held") for name in names])
    assert held.sum(axis=0).max() <= scenario.channels
    for spec, own in zip(scenario.operators, held, strict=True):
        assert 0 <= own.min() <= own.max() <= min(spec.max_licences, scenario.regulator.cap)

    discounts = (1 + scenario.discount_rate) ** -np.arange(scenario.horizon, dtype=float)
    revenue = sum(discounts @ slots.of(name, "income") for name in names)
    costs = [each for each in model.ledger.entries if each.payee == "suppliers"]
    spent = sum(each.amount * discounts[each.slot] for each in costs)
    assert revenue - spent == pytest.approx(found["npv"])


@given(MARKETS, st.lists(st.integers(0, 7), max_size=12))
def test_a_run_cut_into_any_steps_ends_the_same(scenario, strides):
    model = bm.model(scenario)
    for stride in strides:
        model.run_for(stride)
    model.run_model()
    assert model.measure() == played(scenario).measure()


def test_every_resale_gains_both_sides_and_none_is_missed():
    sales = 0
    for seed in range(80):
        scenario = random_market(seed, frictions=True).replace(
            resale={"every": 1, "cost": 0.5 * (seed % 3)}, run={"histories": 1}
        )
        sales += checked_resales(scenario)
    assert sales > 50


def checked_resales(scenario):
    slots = Slots()
    transcript = Transcript()
    model = played(scenario, slots, transcript)
    traits = {name: each.traits for name, each in model.operators.items()}
    cost = scenario.resale.cost

    def value(name, slot, place):
        own = traits[name]
        deviation = slots.of(name, "demand")[slot] / (1 + own.growth) ** slot - own.mean
        first = value_by_matrix(
            own, slot, deviation, model.term, scenario.regulator.renewal, scenario.horizon
        )
        return first * own.licence_decay**place

    sales = [each for each in transcript.events if each.kind == "resale"]
    for slot in range(1, scenario.horizon):
        held = {name: slots.of(name, "held")[slot - 1] for name in traits}
        for sale in (each for each in sales if each.slot == slot):
            bid = value(sale.agent, slot, held[sale.agent]) - traits[sale.agent].investment
            ask = value(sale.other, slot, held[sale.other] - 1)
            assert bid - sale.price - cost / 2 > 0
            assert sale.price - ask == pytest.approx(bid - sale.price)
            held[sale.agent] += 1
            held[sale.other] -= 1
        if slot % model.term:
            for buyer in (name for name in traits if held[name] < traits[name].most):
                for seller in (name for name in traits if held[name] and name != buyer):
                    bid = value(buyer, slot, held[buyer]) - traits[buyer].investment
                    assert bid - value(seller, slot, held[seller] - 1) <= cost + 1e-9
    return len(sales)


def test_every_term_meets_the_same_revenue_and_renewals():
    def watched(term):
        slots = Slots()
        transcript = Transcript()
        played(small({"regulator.policy.lease": term, "regulator.renewal": 0.5}), slots, transcript)
        renewed = [each.slot for each in transcript.events if each.kind == "renewal"]
        return slots.of("metro", "demand"), {slot // 60 for slot in renewed if slot % 60 == term}

    revenue, first_renewed = watched(7)
    assert 0 < len(first_renewed) < 10
    assert (revenue, first_renewed) == watched(20)


def test_histories_are_independent_however_long_the_memory():
    slots = Slots()
    played(small({"operators.*.time_constant": 1e6, "horizon": 2, "run.histories": 400}), slots)
    first = np.array(slots.of("metro", "demand")[::2])
    assert first.std() == pytest.approx(30, rel=0.15)
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.2


def test_a_set_aside_a_credit_and_a_reserve_rate_by_hand():
    """Two slots, in which a earns 10 a slot on each licence, b 6 and c 4."""
    steady = {"std": 0, "time_constant": 0}
    scenario = bm.build(
        "relicensing",
        channels=2,
        horizon=2,
        discount_rate=0,
        regulator={
            "policy": {"name": "fixed", "lease": 5},
            "auction": {"name": "vickrey", "reserve_rate": 1},
            "set_aside": {"licences": 1, "operators": ["c"]},
        },
        operators=[
            {"name": "a", "mean": 10, "holds": 2, "max_licences": 2, "investment": 99, **steady},
            {"name": "b", "mean": 6, "investment": 3, "bidding_credit": 0.5, **steady},
            {"name": "c", "mean": 4, "investment": 1, "bidding_credit": 0.25, **steady},
        ],
        run={"histories": 1},
    )
    model = played(scenario)
    assert model.regulator.holders == ["a", "c"]
    assert model.ledger.entries == [
        (0, "c", "regulator", "licence", 1.5),
        (0, "a", "regulator", "licence", 18.0),
        (0, "c", "suppliers", "investment", 1.0),
    ]
    found = model.measure()
    assert (found["npv"], found["first_best"], found["turnover"]) == (27, 40, 1)


def test_a_users_bidder_and_rule_can_match_the_built_in_ones():
    dates = set()

    class Truthful:
        def bid(self, auction):
            return auction.values.tolist()

    def single_bid(auction):
        return auction.value

    def vickrey(book):
        dates.add(book.slot)
        return small().regulator.auction.create().clear(book)

    expected = played(small()).measure()
    for changes in [
        {"operators.*.policy": Truthful},
        {"operators.*.policy": single_bid},
        {"regulator.auction": vickrey},
    ]:
        assert played(small(changes)).measure() == pytest.approx(expected)
    assert dates == {0, 15, 30, 45}


def test_a_bad_bid_is_refused_with_the_bidders_name():
    with pytest.raises(bm.PolicyError, match=r"of metro .*must not rise"):
        played(small({"operators.metro.policy": lambda auction: [1, 2]}))


class Learner:
    def __init__(self):
        self.profit = 0.0

    def bid(self, auction):
        return auction.values

    def on_epoch(self, outcome):
        self.profit += (outcome.revenue - outcome.paid) / 1.035**outcome.slot


def test_what_a_learner_is_told_adds_up_to_its_profit():
    changes = {"operators.metro.policy": Learner, "regulator.renewal": 0.3, "resale.every": 2}
    metro = played(small(changes)).agent("metro")
    assert metro.policy.profit == pytest.approx(metro.profit)


def test_a_policy_assigned_within_a_term_is_told_only_of_the_terms_that_it_bid_for():
    model = bm.model(small({"operators.national.policy": Learner}))
    metro = model.agent("metro")
    model.run_until(20)
    model.agent("national").policy = "value"
    metro.policy = Learner()
    model.run_until(30)
    before = metro.profit
    model.run_model()
    assert before > 0
    assert metro.policy.profit == pytest.approx(metro.profit - before)
