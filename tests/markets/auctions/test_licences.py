"""Several licences and the auction rules, in whole markets."""

import numpy as np
import pytest
from helpers import ACCESS_RULES, Slots, assert_agrees, random_tiered, shared

import bandmarket as bm
from bandmarket.policies.auctions import Vickrey
from bandmarket.policies.lease import LeaseOperator, LeaseProblem, best_lease
from bandmarket.scenarios.catalog import SAMPLE_TRAFFIC
from bandmarket.simulator.recorder import Transcript

RULES = ["uniform", "vickrey", "pay-as-bid"]


def cut(channels, licensed):
    return {"regulator.policy": {"name": "fixed", "channels": channels, "licensed": licensed}}


@pytest.mark.parametrize(
    ("file", "changes", "values"),
    [
        ("licences", {}, [6.749, 1919, 156.1]),
        ("licences", {"regulator.auction": "vickrey"}, [6.749, 1845, 171.0]),
        ("licences-tiered", {}, [125.76, 26760]),
        ("licences-tiered", {"access": "interweave"}, [122.09, 26760]),
        ("licences-tiered", {"regulator.cap": 1}, [125.94, 14975]),
    ],
)
def test_reference_values(file, changes, values):
    metrics = bm.solve(bm.load(shared(f"scenarios/{file}.toml"), changes)).metrics
    names = ["utilization", "auction_income", "profit.carrier-1"][: len(values)]
    assert [metrics[name].analytic for name in names] == pytest.approx(values, rel=1e-3)


@pytest.mark.parametrize("reserve", [None, 14])
@pytest.mark.parametrize("rule", RULES)
def test_an_uneven_lease_market_agrees_with_theory(rule, reserve):
    rng = np.random.default_rng(RULES.index(rule))
    operators = [
        {
            "name": f"o{k}",
            "mean": rng.uniform(0.6, 1.2),
            "std": rng.uniform(0.3, 1.5),
            "time_constant": rng.uniform(2, 30),
            "bid_accuracy": rng.uniform(0.5, 1),
            "max_licences": 1 + k % 3,
            "licence_decay": [0.6, 1.0][k % 2],
            "policy": ["value", "forecast", "present"][k // 2],
        }
        for k in range(5)
    ]
    auction = {"name": rule} | ({"reserve": reserve} if reserve else {})
    regulator = {"policy": {"name": "fixed", "lease": 20}, "auction": auction}
    result = bm.run(bm.build("lease", channels=5, operators=operators, regulator=regulator))
    assert_agrees(result)
    assert {result.metrics[name].verdict for name in ("auction_income", "hhi")} == {"agrees"}
    tempted = {each.figures["name"] for each in result.findings if each.kind == "bidder-gains"}
    if rule == "vickrey":
        assert tempted.isdisjoint({"o0", "o1"})  # which bid their values
    else:
        assert tempted


@pytest.mark.slow
@pytest.mark.parametrize("rules", ACCESS_RULES)
@pytest.mark.parametrize("rule", RULES)
def test_an_uneven_tiered_market_agrees_with_theory(rule, rules):
    seed = 4 * RULES.index(rule) + ACCESS_RULES.index(rules)
    changes = {
        "operators.*.min_revenue_share": 0,
        "operators.*.max_licences": 3,
        "operators.o0.policy": "value",
        "operators.o1.max_licences": 2,
        "regulator.auction": {"name": rule} | ({"reserve": 12} if seed % 2 else {}),
        "run.epochs": 400,
    }
    result = bm.run(random_tiered(seed, **rules).replace(changes | cut(9, 5)))
    assert_agrees(result)
    income = result.metrics["auction_income"]  # which a run cannot pin down if bids seldom lose
    assert income.verdict == "agrees" or income.analytic < 1


@pytest.mark.slow
def test_the_papers_integrator_agrees_with_the_default_on_several_licences():
    changes = {"operators.*.min_revenue_share": 0, "operators.*.max_licences": 3} | cut(9, 5)
    scenario = random_tiered(1, access="interweave", max_samples=100_000).replace(changes)
    ours, theirs = (
        bm.solve(scenario.replace(integrator=each)).metrics for each in ("sobol", "paper")
    )
    for name in ("utilization", "licensed_service", "revenue.o0", "auction_income"):
        assert theirs[name].analytic == pytest.approx(ours[name].analytic, rel=0.015)


@pytest.mark.parametrize("seed", range(4))
def test_the_best_lease_equals_valuing_every_one(seed):
    rng = np.random.default_rng(seed)
    operators = [
        LeaseOperator(
            *rng.uniform([0.6, 0.3, 3, 0.5, 10], [1.3, 1, 60, 1, 70]),
            max_licences=3,
            licence_decay=0.7,
        )
        for _ in range(4)
    ]
    problem = LeaseProblem(
        operators, 4, 250, cap=2 + seed % 2, auction=Vickrey([None, 30][seed // 2])
    )
    best = max(map(problem.utilization, range(1, 251)))
    assert problem.utilization(best_lease(problem).lease) == pytest.approx(best, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "changes", "reserve"),
    [
        ("lease", {"regulator.policy": {"name": "fixed", "lease": 400}}, None),
        ("lease", {"regulator.policy": {"name": "fixed", "lease": 900}}, 1000),
        ("tiered", cut(6, 2), None),
    ],
)
def test_revenue_equivalence_holds_in_simulation(name, changes, reserve):
    def run(rule, policy):
        auction = {"name": rule} | ({"reserve": reserve} if reserve else {})
        keys = {"regulator.auction": auction, "operators.carrier.policy": policy, "run.epochs": 300}
        return bm.run(bm.load(name, changes | keys))

    shaded, truthful = run("pay-as-bid", "equilibrium"), run("uniform", "value")
    assert_agrees(shaded)
    assert shaded.replications.utilization.equals(truthful.replications.utilization)
    gap = shaded.replications.auction_income - truthful.replications.auction_income
    assert abs(gap.mean()) < 3.5 * gap.sem() < 0.03 * truthful.metrics["auction_income"].analytic


def test_no_multiple_of_the_equilibrium_bid_does_better():
    def profit(factor):
        from bandmarket.policies.equilibrium_bids import EquilibriumBidder

        class Deviant(EquilibriumBidder):
            def bid(self, auction):
                return factor * super().bid(auction)

        changes = {"regulator.auction": "pay-as-bid", "operators.carrier.policy": "equilibrium"}
        changes |= {"operators.carrier-1.policy": Deviant, "run.epochs": 200}
        changes |= {"regulator.policy": {"name": "fixed", "lease": 400}}
        return bm.run(bm.load("lease", changes)).metrics["profit.carrier-1"].simulated

    assert profit(1) > max(profit(0.95), profit(1.05))


def test_under_interweave_only_wholly_idle_channels_feed_the_pool():
    operators = [
        {"name": "a", "licensed": True, "mean": 1.5, "std": 0.5, "max_licences": 3},
        {"name": "u", "licensed": False, "mean": 100, "std": 0},
    ]
    keys = {"licensed_efficiency": 1, "unlicensed_efficiency": 1, "access": "interweave"}
    scenario = bm.build("tiered", capacity=3, lease=200, operators=operators, **keys)
    bm.model(scenario.replace(cut(3, 3)), observers=[slots := Slots()]).run_until(200)
    idle = 3 - np.ceil(slots.of("a", "demand")).clip(0, 3)
    assert slots.of("u", "served") == pytest.approx(idle)


def test_in_a_band_a_holder_trades_on_all_its_channels_and_may_lose_some():
    changes = {
        "operators": [{"name": "a", "licensed": True, "mean": 15, "std": 20, "max_licences": 3}],
        "incumbent.channels": 1,
        "incumbent.policy": "licensed-first",
        "secondaries.wisp.demand.low": 20,
        "sellers": None,
    }
    model = bm.model(
        bm.load("band", changes | cut(4, 3)), observers=[slots := Slots(), log := Transcript()]
    )
    model.run_until(520)
    assert set(slots.of("a", "held")) == {50, 75}
    lent = np.zeros(520)
    for event in log.events:
        stop = event.slot + 1 if event.kind != "sell-guaranteed" else event.slot // 52 * 52 + 52
        if event.kind.startswith(("sell", "penalty")):
            lent[event.slot : stop] += 2.5 * event.quantity * (-1 if event.kind == "penalty" else 1)
    own = np.minimum(slots.of("a", "demand"), slots.of("a", "held"))
    assert lent.max() > 25
    assert (lent + own <= np.array(slots.of("a", "held")) + 1e-9).all()


@pytest.mark.slow
def test_the_report_shows_who_wins_how_many():
    result = bm.run(bm.load("lease-term", {"run.replications": 2}))
    table = result.tables["holdings"]
    theory, simulated = (
        table[table.By == by].iloc[:, 2:].to_numpy(float) for by in ("Theory", "Simulation")
    )
    assert theory.sum(axis=1) == pytest.approx(100)
    assert simulated == pytest.approx(theory, abs=6)
    assert f"{result.metrics['hhi'].analytic:,.0f}" in result.report()


def test_cbrs_has_a_contest_and_sets_the_real_plan_beside_the_best():
    result = bm.solve("cbrs")
    assert result.scenario.regulator.cap == 4
    assert (
        min(
            result.metrics["auction_income"].analytic,
            result.solution["reference"]["auction_income"],
        )
        > 0
    )
    assert all(words in " ".join(result.notes) for words in ("synthetic", "income", "Profits"))


@pytest.mark.parametrize("market", ["lease", "tiered"])
def test_a_calibrated_market_has_a_contest(market):
    result = bm.solve(bm.calibrate(SAMPLE_TRAFFIC, market).scenario)
    assert "ever loses" not in result.decision
    assert result.metrics["auction_income"].analytic > 0


@pytest.mark.parametrize("key", ["regulator.auction", "regulator.auction.name"])
def test_a_reserve_outlasts_a_change_of_rule(key):
    reserved = {"regulator.auction.reserve": 110}
    wanted = bm.load("lease-term", {"regulator.auction": {"name": "vickrey", "reserve": 110}})
    assert bm.load("lease-term", reserved | {key: "vickrey"}) == wanted
    assert bm.load("lease-term", reserved).replace({key: "vickrey"}) == wanted
    dropped = wanted.replace({"regulator.auction": {"name": "uniform"}})
    assert dropped.regulator.auction.create().reserve is None


@pytest.mark.parametrize("order", [1, -1])
def test_a_grid_varies_a_policy_and_its_option_in_either_order(order):
    vary = {"regulator.policy.lease": [400, 500], "regulator.policy": ["fixed"]}
    vary = dict(list(vary.items())[::order])
    swept = bm.sweep("lease", vary, simulate=False, workers=0)
    compared = bm.compare("lease", vary, simulate=False, workers=0)
    for points in (swept.points, compared.sweep.points):
        assert list(points["solution.lease"]) == [400, 500]
