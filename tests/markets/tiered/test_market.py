import math

import numpy as np
import pytest
from helpers import ACCESS_RULES, Slots, assert_agrees, kinds, random_tiered, refusal, shared

import bandmarket as bm
from bandmarket.policies.sharing import Waterfilling
from bandmarket.simulator.recorder import Transcript

FIXED = {"name": "fixed", "channels": 6, "licensed": 3}
TIERED = bm.load("tiered", {"regulator.policy": FIXED, "run.epochs": 300})
BRIEF = TIERED.replace(run={"epochs": 10, "replications": 2})


def test_the_reference_scenario_runs_as_it_is():
    assert set(bm.run(shared("scenarios/tiered.toml")).comparison.verdict) == {"agrees"}


@pytest.mark.parametrize(
    ("rules", "values"),
    [
        (ACCESS_RULES[0], (5.886, 50.69, 30.56)),
        (ACCESS_RULES[1], (5.458, 49.41, 26.27)),
        (ACCESS_RULES[2], (5.870, 46.15, 34.88)),
        (ACCESS_RULES[3], (5.451, 45.11, 30.48)),
    ],
)
def test_reference_values_under_each_access_rule(rules, values):
    """The references are good to 0.1%, and rest on a normal law that is good to 0.1% more."""
    result = bm.run(TIERED.replace(rules))
    found = result.comparison.analytic[["utilization", "revenue.carrier-1", "revenue.wisp-1"]]
    assert found.tolist() == pytest.approx(values, rel=0.002)
    assert_agrees(result)


def test_reference_optima():
    best = bm.solve(bm.load("tiered", {"licensed_efficiency": 0.9}))
    assert best.decision.startswith("The best band plan is 4 channels, all licensed")
    assert best.metrics["utilization"].analytic == pytest.approx(6.11, abs=0.005)
    carriers = bm.load("tiered", {"operators.wisp.licensed": True, "winners_share": False})
    carriers = carriers.replace(operators=[carriers.to_dict()["operators"][0] | {"count": 8}])
    for efficiency, channels in {0.1: 8, 0.5: 7, 0.8: 6, 0.9: 5}.items():
        keys = {"licensed_efficiency": efficiency, "unlicensed_efficiency": efficiency}
        solution = bm.solve(carriers.replace(keys)).solution
        assert (solution["channels"], solution["licensed"]) == (channels, channels)


@pytest.mark.slow
@pytest.mark.parametrize("rules", ACCESS_RULES, ids=str)
def test_uneven_markets_agree_where_some_stay_out(rules):
    stayed_out = 0
    for seed in range(3):
        scenario = random_tiered(seed, 4, 2, **rules, run={"epochs": 300})
        for policy in ("optimal", {"name": "fixed", "channels": 4, "licensed": 2}):
            result = bm.run(scenario.replace(regulator={"policy": policy, "max_channels": 6}))
            assert_agrees(result)
            stayed_out += 0 < len(result.solution["entrants"]) < 6
    assert stayed_out


@pytest.mark.parametrize(
    "changes",
    [
        {"sharing": "proportional"},
        {"operators.*.licensed": False},
        {"operators.*.licensed": True},
        {"operators.*.std": 0},
        {"operators.*.revenue_cv": 0},
        {"operators.carrier-1.policy": "present"},
        {"operators.carrier.count": 2},  # one licence stays unsold
        {"operators.*.min_revenue_share": 2},
        {"operators.wisp.mean": -0.5},
        {"capacity": 18},
        {"capacity": 1000},
        {"regulator.policy.licensed": 0},
        {"unlicensed_efficiency": 0, "licensed_efficiency": 0},
        {"operators.*.revenue": lambda served: 10 * math.sqrt(served)},
    ],
    ids=lambda changes: ",".join(changes),
)
def test_edge_markets_agree(changes):
    assert_agrees(bm.run(TIERED.replace(changes)))


def test_an_unsold_licence_returns_to_the_pool():
    two = BRIEF.replace({"operators.carrier.count": 2})
    spare = bm.run(two).replications
    exact = bm.run(two.replace({"regulator.policy.licensed": 2})).replications
    assert spare.drop(columns="unsold").equals(exact.drop(columns="unsold"))
    assert (spare.unsold > 0).all()
    assert (exact.unsold == 0).all()


def test_waterfilling_is_fairer_than_proportional_sharing_and_serves_the_same():
    fair, other = (
        bm.run(BRIEF.replace(sharing=s)).replications for s in ("waterfilling", "proportional")
    )
    assert (fair.fairness > other.fairness).all()
    assert fair.utilization.tolist() == pytest.approx(other.utilization.tolist())


def test_bids_follow_revenue_and_revenue_follows_served_demand():
    scenario = TIERED.replace({"lease": 8, "operators.carrier.count": 1, "operators.wisp.count": 1})
    slots, transcript = Slots(), Transcript()
    changes = {"winners_share": False, "run.epochs": 4000, "run.replications": 1}
    result = bm.run(scenario.replace(changes), observers=[slots, transcript])
    served, revenue = (
        np.reshape(slots.of("carrier-1", f), (-1, 8)).sum(1) for f in ("served", "income")
    )
    bids = [event.price for event in transcript.events if event.kind == "bid"]
    assert np.corrcoef([served, revenue, bids])[[0, 1], [1, 2]] == pytest.approx(
        [0.8, 0.9], abs=0.02
    )
    assert revenue.std() / revenue.mean() == pytest.approx(0.5, abs=0.03)
    assert revenue.mean() == pytest.approx(result.metrics["revenue.carrier-1"].simulated)


def test_wrong_estimates_change_the_regulators_belief_and_the_rivals_entry():
    informed = TIERED.replace({"operators.wisp.min_revenue_share": 0.62})
    misled = informed.replace({"operators.carrier.estimate": {"mean": 0.3}})
    assert len(bm.solve(informed).solution["entrants"]) == 4
    result = bm.run(misled)
    assert len(result.solution["entrants"]) == 8
    assert result.solution["perceived_utilization"] < 0.95 * result.metrics["utilization"].analytic
    assert_agrees(result)


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({"regulator.max_channels": 4, "licensed_efficiency": 0.9}, "most-channels-searched"),
        ({"capacity": 1000, "regulator.max_channels": 3}, "tied-plans"),
        ({"licensed_efficiency": 1.0}, "entrant-may-help"),
        (
            {"regulator.policy": FIXED | {"channels": 16}, "operators.*.std": 0.2},
            "skewed-bids",
        ),
    ],
)
def test_caveats_are_said(changes, kind):
    assert kind in kinds(bm.solve(bm.load("tiered", changes)))


def test_cbrs_sets_the_real_plan_beside_the_optimum():
    result = bm.solve("cbrs")
    real = bm.solve(bm.load("cbrs", {"regulator.policy": FIXED | {"channels": 15, "licensed": 7}}))
    assert result.solution["reference"]["utilization"] == real.metrics["utilization"].analytic
    assert real.metrics["utilization"].analytic < result.metrics["utilization"].analytic
    assert "15 channels, 7 licensed" in result.answer
    assert "illustrative" in result.notes[-1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"regulator.policy.licensed": 7},
            "regulator.policy.licensed: must be at most channels (6)",
        ),
        ({"regulator.reference": {"channels": 2, "licensed": 3}}, "reference.licensed: must be"),
        ({"licensed_efficiency": 1.1}, "licensed_efficiency: must be at most 1"),
        ({"unlicensed_efficiency": -0.1}, "unlicensed_efficiency: must be at least 0"),
        ({"access": "overlays"}, "did you mean 'overlay'"),
        ({"winners_share": "no"}, "winners_share: must be true or false"),
    ],
)
def test_bad_input_is_refused_by_key(changes, message):
    assert message in refusal(TIERED, changes)


def test_a_users_sharing_rule_is_called_each_slot():
    class Same(Waterfilling):
        pass

    result = bm.run(BRIEF.replace(sharing=Same))
    np.testing.assert_allclose(result.replications, bm.run(BRIEF).replications, rtol=1e-11)
    assert result.metrics["utilization"].verdict == "no-prediction"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sharing": lambda pool: pool.demands}, r"at slot \d+: the sum of shares"),
        ({"sharing": lambda pool: pool.demands + 1}, "slot 0: the share of carrier-1"),
        ({"sharing": lambda pool: pool.demands * np.nan}, "finite"),
        ({"sharing": lambda pool: [0]}, "must return 8 shares"),
        ({"regulator.policy": lambda problem: (2, 3)}, "licensed must be from 0 to 2"),
        ({"regulator.policy": lambda problem: 2}, "must return"),
        ({"operators.*.revenue": lambda served: -served}, "must not fall"),
    ],
)
def test_wrong_answers_stop_the_run(changes, words):
    with pytest.raises(bm.PolicyError, match=words):
        bm.run(BRIEF.replace(changes))
