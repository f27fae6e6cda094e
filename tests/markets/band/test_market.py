import random
from collections import defaultdict

import numpy as np
import pytest
from helpers import ACCESS_RULES, Slots, brief, random_tiered, refusal
from hypothesis import given
from hypothesis import strategies as st

import bandmarket as bm
from bandmarket.simulator.recorder import Transcript


def steady(value):
    return {"values": [value], "transitions": [[1]]}


def walk(low, high, states=4):
    return {"low": low, "high": high, "states": states, "step_probability": 0.4}


def cut(channels, licensed):
    return {"policy": {"name": "fixed", "channels": channels, "licensed": licensed}}


def band(**keys):
    usual = {"licensed_efficiency": 0.5, "unlicensed_efficiency": 1}
    return bm.build("band", **usual | keys)


def random_band(seed):
    rng = random.Random(seed)
    channels = rng.randint(1, 5)
    comes = lambda: {"mean_on": rng.uniform(1, 6), "mean_off": rng.uniform(1, 6)}  # noqa: E731
    parts = {
        "incumbent": {
            "on_off": comes(),
            "share": rng.uniform(0.1, 1),
            "policy": rng.choice(["random", "licensed-first", "unlicensed-first"]),
        },
        "prices": {"guaranteed": walk(0.5, 3), "opportunistic": walk(0.5, 1.5)},
        "sellers": [{"name": "s", "count": 2, "stock": rng.uniform(0, 3), "on_off": comes()}],
        "secondaries": [
            {
                "name": f"b{k}",
                "demand": walk(0, rng.uniform(0.5, 4)),
                "max_price": rng.uniform(1, 5),
                "opportunistic_per_unit": rng.choice([1, 2]),
                "policy": rng.choice(["dynamic", "static"]),
            }
            for k in range(rng.randint(1, 3))
        ],
    }
    return band(
        capacity=rng.uniform(3, 10),
        lease=rng.randint(1, 9),
        licensed_efficiency=rng.uniform(0.2, 1),
        unlicensed_efficiency=rng.uniform(0.2, 1),
        regulator=cut(channels, rng.randint(0, channels)),
        operators=[
            {"name": "a", "count": 3, "licensed": True, "mean": 1, "std": 1, "revenue_cv": 0.4},
            {"name": "u", "licensed": False, "mean": 1, "std": rng.random()},
        ],
        units=rng.randint(1, 6),
        penalty=rng.uniform(0, 3),
        price_intercept=4,
        price_slope=1,
        run={"epochs": 12, "seed": seed},
        **rng.choice(ACCESS_RULES),
        **{key: part for key, part in parts.items() if rng.random() < 0.85},
    )


class Auditor(Slots):
    """Rebuilds each slot's contracts and leases from the event log alone."""

    def __init__(self):
        super().__init__()
        self.events = defaultdict(list)

    def on_event(self, event):
        self.events[event.slot].append(event)


@pytest.mark.slow
@given(st.integers(0, 10**6))
def test_the_three_invariants_hold_in_every_slot(seed):
    scenario, audit = random_band(seed), Auditor()
    model = bm.model(scenario, observers=[audit])
    plan = model.plan
    width = scenario.capacity / plan.partition.channels
    unit, tiny = width / scenario.units, 1e-8
    guarantees, leases, taken = defaultdict(int), defaultdict(dict), 0
    for slot in range(model.slots):
        audit.records.clear()
        before = model.ledger.balances("guaranteed", "opportunistic", "penalty", "lease")
        model.step()
        if slot % scenario.lease == 0:
            guarantees.clear()
        spot = defaultdict(int)
        for _, kind, agent, other, quantity, _ in audit.events[slot]:
            if agent == "incumbent":
                taken = quantity * (kind == "arrive")
            elif kind == "depart":
                leases[agent].clear()
            elif kind == "lease":
                leases[agent][other] = leases[agent].get(other, 0) + quantity
            elif kind.startswith(("sell", "penalty")):
                book = guarantees if kind == "sell-guaranteed" else spot
                book[agent, other] += -quantity if kind == "penalty" else quantity
        lent, got = defaultdict(float), defaultdict(float)
        for (holder, buyer), count in [*guarantees.items(), *spot.items()]:
            lent[holder] += count * unit
            got[buyer] += count * unit
        for book in leases.values():
            assert sum(book.values()) <= scenario.sellers[0].stock + tiny
            for buyer, amount in book.items():
                got[buyer] += amount

        holders = [each for each in audit.records if each.agent[0] == "a" and each.held]
        spare = 0.0
        for each in audit.records:
            if each.agent[0] != "s":
                assert -tiny <= each.served <= each.demand + tiny
            if each.agent[0] == "a":
                left = each.held - min(each.demand, each.held) - lent[each.agent]
                assert left >= -tiny
                spare += left
            if each.agent[0] == "b":
                assert each.held == pytest.approx(got[each.agent])
        unlicensed = scenario.capacity - width * (len(holders) + taken)
        pool = scenario.unlicensed_efficiency * unlicensed + scenario.licensed_efficiency * spare
        users = [each for each in audit.records if each.agent[0] != "s"]
        assert sum(max(each.served - each.held, 0) for each in users) <= pool + tiny

        after = model.ledger.balances("guaranteed", "opportunistic", "penalty", "lease")
        to_holders = sum(after[name] - before[name] for name in plan.entrants)
        to_others = sum(each.income for each in audit.records if each.agent[0] in "bs")
        assert to_holders + to_others == pytest.approx(0, abs=tiny)
        assert sum(model.ledger.balances().values()) == pytest.approx(0, abs=tiny)
    assert model.measure().keys() == plan.predictions.keys()
    assert model.measure().get("idle_capacity", 0) >= 0


@pytest.mark.slow
@pytest.mark.parametrize("rules", ACCESS_RULES)
def test_with_nothing_added_it_is_the_tiered_market(rules):
    tiered = random_tiered(3, **rules, run={"epochs": 30, "replications": 3})
    plain, whole = bm.run(tiered), bm.run(tiered.to_dict() | {"market": "band"})
    assert whole.replications.equals(plain.replications)
    assert (whole.metrics, whole.solution) == (plain.metrics, plain.solution)


PRICES = {"guaranteed": walk(1, 4), "opportunistic": walk(1, 2)}


def assert_within_interval(result, metric, value):
    found = result.metrics[metric]
    margin = 1.5 * (found.high - found.simulated)  # about 99.5%
    assert found.simulated == pytest.approx(value, abs=margin)
    assert margin < 0.05 * value


def test_with_ample_buyers_a_holder_earns_what_its_program_says():
    def insatiable(quote):
        return quote.most - quote.held

    buyer = {"name": "b", "demand": steady(50), "max_contracts": 20, "policy": insatiable}
    result = bm.run(
        band(
            capacity=2,
            lease=12,
            regulator=cut(1, 1),
            operators=[{"name": "a", "licensed": True, "mean": 1, "std": 0.6}],
            secondaries=[buyer],
            prices=PRICES,
            units=5,
            penalty=3,
            run={"epochs": 250},
        )
    )
    program = result.plan.traders["a"].policy.program
    assert_within_interval(result, "contracts.a", 12 * program.per_slot)
    offered, traded = (result.replications[f"{each}.guaranteed"] for each in ("offered", "traded"))
    assert offered.equals(traded)


@pytest.mark.slow
def test_with_ample_sellers_a_secondary_pays_what_its_program_says():
    def half(quote):
        return quote.most // 2 - quote.held

    idle = {"name": "a", "count": 3, "licensed": True, "mean": 0.01, "std": 0}
    result = bm.run(
        band(
            capacity=15,
            lease=12,
            regulator=cut(3, 3),
            operators=[idle | {"contract_policy": half}],
            secondaries=[{"name": "b", "demand": walk(0, 3), "opportunistic_per_unit": 2}],
            prices=PRICES,
            penalty=3,
            run={"epochs": 300},
        )
    )
    assert_within_interval(result, "cost.b", 12 * result.plan.traders["b"].policy.program.per_slot)


def test_an_incumbent_always_on_every_channel_leaves_nothing_served_on_them():
    metrics = bm.run(brief("band", 4).replace(incumbent=None).replace(incumbent={})).metrics
    for kind in ("licensed", "contracted", "opportunistic"):
        assert metrics[f"{kind}_service"].simulated == 0
    assert metrics["revenue.carrier-1"].simulated == pytest.approx(0, abs=1e-9)
    assert metrics["preempted_capacity"].simulated == pytest.approx(100)
    assert metrics["utilization"].simulated == metrics["leased_service"].simulated > 0


def test_blocks_and_slots_agree_under_an_incumbent_alone():
    scenario = brief("band").replace(prices=None, sellers=None)
    watched, plain = bm.run(scenario, observers=[slots := Slots()]), bm.run(scenario)
    np.testing.assert_allclose(watched.replications, plain.replications, rtol=1e-10)
    earned = sum(slots.of("carrier-2", "income")) / 20
    assert earned == pytest.approx(plain.replications.loc[0, "revenue.carrier-2"])


def test_a_tiny_band_worked_out_in_full():
    """Two channels of 4, in units of 1. Operator a wants 2 a slot, z wants 1, and b wants 6.

    a bids 3 * 2 and pays z's bid of 3 * 1. It sells 3 guarantees, but has room for 2, so it breaks
    one in every slot. In slot 1 the seller offers 1.5 at 10 - 1.5, and b takes it all. In slot 2 it
    offers the same, at the same price, and b takes the 1.5 it still lacks.
    """

    def three(quote):
        return 3 - quote.held

    log, slots = Transcript(), Slots()
    result = bm.run(
        band(
            capacity=8,
            lease=3,
            unlicensed_efficiency=0.75,
            regulator=cut(2, 1),
            operators=[
                {"name": "a", "licensed": True, "mean": 2, "std": 0, "contract_policy": three},
                {"name": "z", "licensed": True, "mean": 1, "std": 0},
            ],
            secondaries=[{"name": "b", "demand": steady(6), "policy": three}],
            sellers=[{"name": "s", "stock": 3, "start": 2, "stages": 2, "policy": "even"}],
            incumbent={"channels": 1, "policy": "unlicensed-first"},
            prices={"guaranteed": steady(2), "opportunistic": steady(1)},
            units=4,
            penalty=5,
            price_intercept=10,
            price_slope=1,
            run={"epochs": 1, "replications": 1},
        ),
        observers=[log, slots],
    )
    assert log.events == [
        (0, "arrive", "incumbent", "", 1, 0),
        (0, "bid", "a", "regulator", 1, 6),
        (0, "bid", "z", "regulator", 1, 3),
        (0, "licence", "a", "regulator", 1, 3),
        (0, "sell-guaranteed", "a", "b", 3, 2),
        (0, "penalty", "a", "b", 1, 5),
        (1, "arrive", "s", "", 3, 0),
        (1, "price", "coordinator", "", 1.5, 8.5),
        (1, "lease", "s", "b", 1.5, 8.5),
        (1, "penalty", "a", "b", 1, 5),
        (2, "price", "coordinator", "", 1.5, 8.5),
        (2, "lease", "s", "b", 1.5, 8.5),
        (2, "penalty", "a", "b", 1, 5),
    ]
    assert slots.of("b", "served") == [2, 3.5, 5]
    assert slots.of("z", "served") == [0, 0, 0]
    found = result.replications.loc[0]
    assert found["contracts.a"] == 3 * 2 * 3 - 3 * 5
    assert found["revenue.s"] == 1.5 * 8.5 * (2 + 1)
    assert found["cost.b"] == found["contracts.a"] + found["revenue.s"]
    assert (found.utilization, found.preempted_capacity, found.idle_capacity) == (5.5, 4, 0.5)


def test_a_secondary_leases_nothing_above_its_price():
    found = bm.run(brief("band", 4).replace({"secondaries.wisp.max_price": 0})).metrics
    assert found["offered.lease"].simulated > found["traded.lease"].simulated == 0


def test_parts_leave_the_operators_draws_alone():
    def demand(scenario):
        bm.run(scenario, observers=[slots := Slots()])
        return slots.of("carrier-3", "demand"), slots.of("wisp-1", "demand")

    bare = brief("band", 2).replace(incumbent=None, prices=None, sellers=None)
    np.testing.assert_allclose(demand(bare), demand(brief("band", 2)), atol=1e-6)


def test_the_report_accounts_for_all_capacity_and_every_part():
    result = bm.run(brief("band", 6))
    shown = {each.name: each for each in result.exhibits}
    brought = 5 * (result.replications.filter(like="on_share.broadcaster").mean().sum())
    assert sum(shown["capacity"].panels[0].layers[0].values) == pytest.approx(100 + brought)
    changes = result.tables["parts"].set_index("Case").Change
    assert changes["Without the incumbent"] > 0 > changes["Without contracts"]
    assert result.tables["gains"]["Net from trades"].sum() == pytest.approx(0, abs=1e-6)
    wisps = result.tables["gains"].set_index("Agent").loc["wisp (2 together)"]
    served = wisps["Change in demand served"] * result.scenario.lease
    assert wisps["Change in customer revenue"] == pytest.approx(served)
    kinds = {"licence", "guaranteed", "opportunistic", "penalty", "lease"}
    assert {"guaranteed", "lease"} <= set(result.tables["payments"].For) <= kinds


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"penalty": None}, "penalty: is missing"),
        ({"price_slope": None}, "price_slope: is missing"),
        ({"incumbent.share": 2}, "incumbent.share: must be at most 1"),
        ({"sellers.broadcaster.name": "wisp"}, "'wisp' is used twice"),
        ({"operators.carrier.contract_policy": "rolling"}, "contracts end with the licence"),
    ],
)
def test_bad_keys_are_refused(changes, message):
    assert message in refusal("band", changes)


def test_an_incumbents_answer_is_checked():
    scenario = brief("band", 4).replace({"incumbent.policy": lambda arrival: [99]})
    with pytest.raises(bm.PolicyError, match=r"incumbent at slot \d+: a channel must be from 0"):
        bm.run(scenario)
