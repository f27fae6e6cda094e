"""A model that a user steps, looks into and adds to."""

import math

import mesa
import numpy as np
import pytest
from helpers import SINGLE_MARKETS, Slots, brief

import bandmarket as bm
from bandmarket.policies.bidding import Forecast

SCENARIOS = [
    pytest.param(name, marks=pytest.mark.slow) if name == "cbrs" else name
    for name in SINGLE_MARKETS
]


def short(name):
    return brief(name, 60 if "sellers" in name or name == "learning" else 3)


@pytest.mark.parametrize("name", SCENARIOS)
class TestEveryMarket:
    def test_however_it_is_cut_it_ends_with_the_numbers_of_run(self, name):
        expected = bm.run(short(name), seed=4).replications.loc[0].to_dict()
        model, rng = bm.model(short(name), seed=4), np.random.default_rng(0)
        assert isinstance(model, mesa.Model)
        assert model.slot == 0
        assert all(map(math.isnan, model.measure().values()))
        while model.running:
            if rng.random() < 0.5:
                model.step()
            else:
                model.run_until(model.slot + int(rng.integers(model.slots // 5 + 2)))
            assert model.measure().keys() == expected.keys()
            assert model.slot == model.env.now == model.steps
        end = model.slot
        model.step()
        model.run_until(end + 1000)
        model.run_model()
        assert model.slot == end
        assert model.measure() == pytest.approx(expected, rel=1e-10, abs=1e-9)

    def test_a_users_process_agent_and_collector_see_each_slot_and_change_nothing(self, name):
        class Counter(mesa.Agent):
            count = 0

            def step(self):
                self.count += 1

        def collect():
            while model.running:
                yield model.env.timeout(1)
                model.agents.do("step")
                collector.collect(model)

        model, stepped = bm.model(short(name)), bm.model(short(name))
        counter = Counter(model)
        collector = mesa.DataCollector(
            {"utilization": lambda model: model.measure()["utilization"]},
            {"profit": lambda agent: getattr(agent, "profit", 0.0)},
        )
        model.env.process(collect())
        model.run_until(5)
        stepped.run_until(4)
        assert counter.count == 4
        assert len({each.unique_id for each in model.agents}) == len(model.agents)
        seen = collector.get_agent_vars_dataframe().profit.loc[4].tolist()
        assert seen[:-1] == pytest.approx([each.profit for each in stepped.agents])
        last = collector.get_model_vars_dataframe().utilization.iloc[-1]
        assert last == pytest.approx(stepped.measure()["utilization"], nan_ok=True)

    def test_one_firm_is_one_agent(self, name):
        names = [each.name for each in bm.model(short(name)).agents]
        assert len(set(names)) == len(names)


@pytest.mark.parametrize("name", ["lease", "tiered", "band"])
def test_an_operators_accounts_hold_the_past_and_no_more(name):
    bm.run(short(name), observers=[slots := Slots()])
    model = bm.model(short(name))
    for slot in (1, 2, 17, model.lease, model.lease + 5):
        model.run_until(slot)
        for each in model.operators.values():
            past = {key: slots.of(each.name, key)[:slot] for key in ("income", "served", "demand")}
            assert each.revenue == pytest.approx(sum(past["income"]), abs=1e-9)
            assert each.served == pytest.approx(sum(past["served"]), abs=1e-9)
            assert each.demand == past["demand"][-1]
        held = {each.name for each in model.operators.values() if each.licences}
        assert held == set(model.agent("regulator").holders)


def test_time_present_counts_only_the_past():
    model = bm.model(short("band"))
    radar, on = model.agent("incumbent"), 0
    while model.running:
        model.step()
        on += radar.present
        assert model.measure()["on_share.incumbent"] == pytest.approx(on / model.slot)
    assert radar.channel_slots == on * radar.needed > 0


def test_income_part_of_the_way_through_an_epoch_is_still_per_epoch():
    model = bm.model("lease")
    model.step()
    assert model.measure()["auction_income"] == 2 * model.agent("regulator").price > 0


def test_an_operator_that_stays_out_is_an_agent_with_empty_accounts():
    model = bm.model(short("lease").replace({"operators.carrier-4.min_revenue": 1e9}))
    model.run_model()
    absent = model.agent("carrier-4")
    assert (absent.entered, absent.licences, absent.revenue, absent.profit) == (False, 0, 0, 0)


def test_each_role_of_a_firm_has_its_own_stream():
    drawn = {"bid": [], "trade": []}

    class Bidder:
        def bid(self, auction):
            drawn["bid"].append(auction.rng.random())
            return 1e6

    def trader(quote):
        drawn["trade"].append(quote.rng.random())
        return 0

    changes = {"operators.utility.policy": Bidder, "operators.utility.contract_policy": trader}
    bm.model(short("band").replace(changes)).run_model()
    assert len(drawn["bid"]) == 3
    assert drawn["trade"]
    assert not set(drawn["bid"]) & set(drawn["trade"])


@pytest.mark.parametrize("name", ["lease", "tiered", "band"])
def test_a_bidder_learns_how_each_epoch_went_as_soon_as_it_ends(name):
    class Diarist(Forecast):
        def __init__(self):
            self.outcomes = []

        def on_epoch(self, outcome):
            self.outcomes.append(outcome)

    model = bm.model(brief(name, 8).replace({"operators.carrier.policy": Diarist, "prices": None}))
    carrier = model.agent("carrier-1")
    model.run_until(model.lease - 1)
    assert not carrier.policy.outcomes
    model.step()
    (first,) = carrier.policy.outcomes
    assert (first.won, first.price) == (carrier.licences, model.agent("regulator").price)
    model.run_model()
    outcomes = carrier.policy.outcomes
    assert [each.slot for each in outcomes] == list(range(0, model.slots, model.lease))
    assert sum(each.paid for each in outcomes) == pytest.approx(carrier.paid)
    assert sum(each.revenue for each in outcomes) == pytest.approx(carrier.revenue)


def test_mistakes_in_stepping_are_named():
    model = bm.model(short("lease"))
    model.run_until(5)
    with pytest.raises(bm.ScenarioError, match="3 has passed"):
        model.run_until(3)
    with pytest.raises(bm.ScenarioError, match="whole number"):
        model.run_until(7.5)
    with pytest.raises(bm.ScenarioError, match="did you mean 'carrier-1'"):
        model.agent("carier-1")

    def meddle():
        yield model.env.timeout(1)
        model.step()

    model.env.process(meddle())
    with pytest.raises(bm.BandmarketError, match="cannot step its own model"):
        model.run_until(9)
    with pytest.raises(bm.BandmarketError, match="stopped at an error"):
        model.step()


def test_guarantees_paid_for_a_whole_window_do_not_swell_its_first_slot():
    scenario = bm.load("contracts")
    model, primary = bm.model(scenario), scenario.primaries[0]
    model.step()
    assert model.agent(primary.name).revenue > 20 * 4  # more than its channels earn in a slot
    assert 0 < model.measure()[f"revenue.{primary.name}"] <= 20 * 4


def test_a_collector_keeps_each_slots_leases_and_holders():
    model, seen = bm.model(short("band")), []
    seller, regulator = model.agent("broadcaster-1"), model.agent("regulator")
    collector = mesa.DataCollector(
        {"holders": lambda model: regulator.holders},
        {"leases": lambda agent: getattr(agent, "leases", None)},
    )
    while model.running:
        model.step()
        collector.collect(model)
        seen.append((dict(seller.leases), list(regulator.holders)))
    leases = collector.get_agent_vars_dataframe().xs(seller.unique_id, level="AgentID").leases
    assert list(zip(leases, collector.model_vars["holders"], strict=True)) == seen
    assert len({str(each) for each, _ in seen}) > 2
