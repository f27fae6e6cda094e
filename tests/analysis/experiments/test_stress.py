from pathlib import Path

import numpy as np
import pytest
from helpers import finding
from scipy import stats

import bandmarket as bm

DEMAND = {"correlated-demand", "heavy-tailed-demand", "daily-cycle", "demand-shock"}
BIDDERS = DEMAND | {"wrong-parameters", "worse-bids"}
ARRIVALS = {"faster-arrivals", "slower-arrivals", "more-rivals", "heavy-tailed-durations"}
ARRIVALS |= {"bursty-arrivals"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "changes", "expected"),
    [
        ("lease", {"run.epochs": 5}, BIDDERS),
        (
            "tiered",
            {"run.epochs": 2, "regulator.max_channels": 3, "operators.wisp.count": 1},
            BIDDERS | {"incumbent"},
        ),
        ("sellers", {}, {"more-rivals", "wrong-parameters"}),
        ("sellers-on-off", {"run.stages": 100}, ARRIVALS | {"wrong-parameters"}),
        ("contracts", {"run.epochs": 5}, {"daily-cycle", "demand-shock", "wrong-parameters"}),
        (
            "band",
            {
                "run.epochs": 1,
                "lease": 30,
                "regulator": {"max_channels": 2, "reference": {"channels": 2, "licensed": 1}},
            },
            BIDDERS | ARRIVALS | {"incumbent"},
        ),
    ],
)
def test_each_stress_that_applies_changes_the_world(name, changes, expected, tmp_path):
    result = bm.stress(bm.load(name, changes), run={"replications": 3}, workers=1, out=tmp_path)
    assert set(result.stresses) == expected
    assert result.exhibits[0].title.endswith("the scenario's own policy")
    means = result.results.groupby("stress", sort=False)["mean"].agg(list)
    for stress in expected:
        assert set(means[stress]) - set(means["as written"]), stress
    assert (result.results.groupby("world")["regret"].min() == 0).all()
    assert bm.load_result(tmp_path).report() == (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_the_figures_are_those_of_plain_runs_on_common_random_numbers():
    run = {"replications": 40, "stages": 60}
    blind = {"sellers.north.policy": "equilibrium,nash,monopoly,even"}  # to the arrival rates
    rows = bm.stress(
        "sellers-on-off", stresses=["faster-arrivals"], compare=blind, run=run, workers=2
    ).results
    rows = rows[rows.level == 2].set_index("policy")
    world = bm.load("sellers-on-off").replace(
        {"sellers.*.on_off": {"mean_on": 2.5, "mean_off": 2.5}}, run=run
    )
    best, even = (
        bm.run(world.replace({"sellers.north.policy": policy})).replications["revenue.north"]
        for policy in (rows["mean"].idxmax(), "even")
    )
    row = rows.loc["even"]
    assert (row.low, row.high) == pytest.approx(stats.ttest_1samp(even, 0).confidence_interval())
    assert row.worst_5_percent == pytest.approx(np.sort(even)[:2].mean())
    paired = stats.ttest_rel(best, even).confidence_interval()
    assert (row.regret_low, row.regret_high) == pytest.approx(paired)
    assert not row.best


def test_policies_plan_on_the_scenario_as_written():
    stressed = bm.stress("sellers", stresses="wrong-parameters", run={"replications": 2}, workers=1)
    solution = bm.solve("sellers").solution
    north, south = np.array(solution["offers.north"]), np.pad(solution["offers.south"], (0, 3))
    revenue = (480 - 2 * (north + south)) * north @ np.arange(8, 0, -1)
    row = stressed.results.query("level == 2 and policy == 'equilibrium'")
    assert row["mean"].item() == pytest.approx(revenue)


def test_the_best_lease_has_no_margin_for_error():
    result = bm.stress("lease", stresses=["wrong-parameters"], run={"epochs": 20}, workers=1)
    assert result.results.query("policy == 'optimal' and level == 0.05")["mean"].item() == 0
    assert "collapses once mean demand is 5% below" in result.sentences["optimal"]
    assert result.ranking.policy[0].startswith("fixed")
    assert finding(result, "collapse").figures["count"] == result.ranking.collapsed_in[0]
    fallen = result.results[result.results["mean"] == 0]
    assert fallen.collapsed.all() and not fallen.best.any()
    ranking = result.ranking.set_index("policy")
    assert ranking.loc["optimal", ["best_in", "tied_in", "collapsed_in"]].tolist() == [0, 1, 4]
    assert ranking.collapsed_in.sum() == len(fallen)


@pytest.mark.slow
@pytest.mark.parametrize("leases", [(500, 501), (10, 20)])
def test_a_tie_is_not_headlined_as_best(leases):
    compare = {"regulator.policy": [{"name": "fixed", "lease": each} for each in leases]}
    result = bm.stress(
        "lease", compare=compare, stresses=["daily-cycle"], run={"epochs": 5}, workers=1
    )
    assert "best" not in result.answer
    assert not result.ranking.best_in.any()


def test_a_cost_is_better_when_lower():
    compare = {"secondaries.wisp.policy": "static,dynamic"}
    result = bm.stress("contracts", compare=compare, stresses=["daily-cycle"], workers=1)
    assert (result.metric, result.ranking.policy[0]) == ("cost.wisp", "dynamic")
    assert (result.results.worst_5_percent > result.results["mean"]).all()


def test_a_plug_in_adds_a_stress_and_a_policy(cli):
    Path("mine.py").write_text("""
import bandmarket as bm

@bm.stressor("slump", levels=[0.2, 0.4])
def slump(scenario, level):
    return {"price_intercept": scenario.price_intercept * (1 - level)}

@bm.policy("seller", "dump")
def dump(stage):
    return stage.stock
""")
    command = ("stress", "sellers", "--plugin", "mine.py", "--workers", 1, "--stress")
    found = cli(*command, "slump", "--set", "run.replications=2", "--json").json
    dumped = [row["mean"] for row in found["results"] if row["policy"] == "dump"]
    assert np.diff(dumped) == pytest.approx([-0.2 * 480 * 100 * 8] * 2)
    assert "2 replications" in " ".join(found["notes"])
    printed = cli(*command, "slump", "--all")
    assert "Worst 5%" in printed.words
    assert max(map(len, printed.out.splitlines())) <= 80
    assert "did you mean 'slump'" in cli(*command, "slum").err
    assert "did you mean 'utilization'" in cli(*command, "slump", "--metric", "utilisation").err


def test_shares_of_hindsight_and_differences_are_those_of_plain_runs():
    run = {"replications": 8, "stages": 60}
    written = bm.load("sellers-on-off").replace({"sellers.north.policy": "monopoly"}, run=run)
    result = bm.stress(written, stresses="bursty-arrivals", run=run, workers=1)
    own, even = (
        bm.run(written.replace({"sellers.north.policy": policy, "world.bursts": 1})).replications
        for policy in ("monopoly", "even")
    )
    row = result.results.query("level == 1 and policy == 'even'").iloc[0]
    share = even["revenue.north"].sum() / even["hindsight.north"].sum()
    assert row.hindsight_share == pytest.approx(share)
    assert row.hindsight_share_low < share < row.hindsight_share_high
    paired = stats.ttest_rel(even["revenue.north"], own["revenue.north"]).confidence_interval()
    assert (row.difference_low, row.difference_high) == pytest.approx(paired)
    assert result.exhibits[0].title == "Differences from 'monopoly', the scenario's own policy"
    first = result.ranking.loc[result.ranking.as_written.idxmax()]
    told = finding(result, "share-of-hindsight").figures
    assert (told["policy"], told["share"]) == (first.policy, first.hindsight_share)
    calm = result.results.query("stress == 'as written'")
    close = calm.policy[calm.difference.abs() <= 0.1 * calm["mean"].max()]
    assert {line.label for line in result.exhibits[0].panels[0].layers} == set(close)
    assert "Of hindsight" in result.main_table().columns


def test_differences_are_from_the_first_policy_when_that_written_is_left_out():
    compare, run = {"sellers.north.policy": "even,monopoly"}, {"replications": 2}
    result = bm.stress("sellers", compare=compare, stresses="more-rivals", run=run, workers=1)
    assert result.exhibits[0].title == "Differences from 'even', the first compared"
    assert not result.results.query("policy == 'even'").difference.any()


def test_money_is_per_slot_where_leases_differ():
    leases = [{"name": "fixed", "lease": each} for each in (400, 1200)]
    run = {"replications": 4, "epochs": 100}
    options = {"stresses": ["worse-bids"], "metric": "auction_income", "run": run, "workers": 1}
    result = bm.stress("lease", compare={"regulator.policy": leases}, **options)
    plain = [bm.run(bm.load("lease", {"regulator.policy": each, "run": run})) for each in leases]
    per_epoch = np.array([each.metrics["auction_income"].simulated for each in plain])
    assert per_epoch[1] > 2 * per_epoch[0]
    means = result.results.query("stress == 'as written'")["mean"]
    assert list(means) == pytest.approx(per_epoch / [400, 1200])
    assert means.iloc[0] > means.iloc[1]
    assert result.measures["auction_income"].per == "slot"
    assert "Auction income (per slot)" in result.main_table().caption


def test_two_keys_to_compare_give_every_combination(cli):
    keys = ("--compare", "price_slope=1,2", "--vary", "sellers.north.policy=even,monopoly")
    quick = ("--stress", "more-rivals", "--set", "run.replications=2", "--workers", 0, "--json")
    ranking = cli("stress", "sellers", *keys, *quick).json["ranking"]
    assert {each["policy"] for each in ranking} == {
        f"price_slope={slope}, policy={policy}"
        for slope in (1, 2)
        for policy in ("even", "monopoly")
    }


@pytest.mark.parametrize(
    ("slot", "period", "words"),
    [(None, 24, "every 24 slots"), ("15 min", 96, "every day"), ("1 month", 24, "every 2 years")],
)
def test_a_cycle_lasts_a_day_where_it_can_and_says_how_long(slot, period, words):
    run = {"epochs": 2, "replications": 2}
    market = bm.load("lease", {"units": {"slot": slot}} if slot else {}).replace(run=run)
    compare = {"regulator.policy": ["optimal"]}
    found = bm.stress(market, compare=compare, stresses=["daily-cycle"], run=run, workers=1)
    last = found.results.iloc[-1]
    assert last.world == f"demand swings by 100% {words}"
    same = bm.run(market.replace(world={"cycle": 1, "cycle_period": period}))
    assert last["mean"] == pytest.approx(same.metrics["utilization"].simulated, rel=1e-12)
