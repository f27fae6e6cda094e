import numpy as np
import pytest
from helpers import Slots, assert_agrees, shared

import bandmarket as bm
from bandmarket.simulator.recorder import Transcript

LEASE = bm.load("lease").replace(run={"epochs": 400})
UNEVEN = [
    {"name": "big", "mean": 1.2, "std": 0.3, "time_constant": 200, "min_revenue": 40},
    {"name": "wild", "mean": 0.9, "std": 0.9, "time_constant": 50, "bid_accuracy": 0.6},
    {"name": "small", "count": 3, "mean": 1, "std": 0.5, "autocorrelation": 0.9, "min_revenue": 12},
    {"name": "poor", "mean": 0.5, "std": 0.1, "time_constant": 10, "min_revenue": 60},
]


def test_the_reference_scenario_runs_as_it_is():
    result = bm.run(shared("scenarios/lease.toml"))
    assert result.solution["lease"] == 380
    assert set(result.comparison.verdict) == {"agrees"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"operators": UNEVEN},
        {"operators.carrier.policy": "present"},
        {"operators": UNEVEN, "operators.wild.policy": "present"},
        {"operators.carrier.std": 0},
        {"operators.carrier.autocorrelation": 0},
        {"operators.carrier.autocorrelation": 0, "operators.carrier.policy": "present"},
        {"operators.carrier.bid_accuracy": 1},
        {"operators.carrier.bid_accuracy": 0},
        {"operators.carrier.autocorrelation": 1 - 1e-14, "run.epochs": 2, "run.replications": 300},
        {"channels": 12},
        {"operators.carrier.min_revenue": 0},
    ],
    ids=str,
)
def test_simulation_agrees_with_theory(changes):
    result = bm.run(LEASE.replace(changes))
    assert result.solution["entrants"]
    assert_agrees(result)


def test_wrong_estimates_mislead_the_regulator_and_theory_tracks_the_truth():
    informed = LEASE.replace(operators=UNEVEN)
    misled = informed.replace({"operators.small.estimate": {"mean": 1.15, "min_revenue": 30}})
    result = bm.run(misled)
    assert_agrees(result)
    assert result.solution["lease"] != bm.solve(informed).solution["lease"]
    assert (
        abs(result.solution["perceived_utilization"] - result.metrics["utilization"].analytic)
        > 0.05
    )
    assert any("On its estimates" in note for note in result.notes)


def test_an_operator_that_hardly_ever_wins_is_no_false_alarm():
    weak = {"name": "weak", "mean": 0.3, "std": 0.3, "time_constant": 100}
    result = bm.run(LEASE.replace(operators=[*LEASE.operators, weak]))
    assert result.metrics["revenue.weak"].simulated == 0 < result.metrics["revenue.weak"].analytic
    assert_agrees(result)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"regulator.max_lease": 200}, "No lease of up to 200 slots is expected to attract any"),
        ({"regulator.policy": {"name": "fixed", "lease": 200}}, "no operator enters"),
        (
            {"regulator.policy": "satisfy-all", "operators.carrier-1.max_lease": 120},
            "attract every operator",
        ),
    ],
)
def test_when_no_one_enters(changes, words):
    result = bm.run(LEASE.replace(changes))
    assert words in result.decision
    figures = result.comparison[["analytic", "simulated"]]
    assert not figures.drop("unsold").to_numpy().any()
    assert list(figures.loc["unsold"]) == [LEASE.channels] * 2
    assert "Utilization against lease length" in result.report()


def test_says_when_the_best_lease_is_the_search_bound():
    blind = [{"name": "a", "mean": 1.2}, {"name": "b", "mean": 1}]
    blind = [each | {"std": 1, "time_constant": 20, "bid_accuracy": 0} for each in blind]
    result = bm.solve(LEASE.replace(channels=1, operators=blind, regulator={"max_lease": 500}))
    assert result.solution["lease"] == 500
    assert any("regulator.max_lease" in each for each in result.notes)


def test_bids_have_the_joint_law_of_eq_5_and_paths_go_on_across_epochs():
    operator = {"name": "o", "mean": 1, "std": 0.5, "time_constant": 10, "bid_accuracy": 0.6}
    scenario = LEASE.replace(
        operators=[operator],
        regulator={"policy": {"name": "fixed", "lease": 5}},
        run={"epochs": 10_000, "replications": 1},
    )
    slots, transcript = Slots(), Transcript()
    bm.run(scenario, observers=[slots, transcript])
    path = np.reshape(slots.of("o", "demand"), (-1, 5))
    bids = np.array([event.price for event in transcript.events if event.kind == "bid"])
    assert np.corrcoef(bids, path.sum(axis=1))[0, 1] == pytest.approx(0.6, abs=0.03)
    assert bids.std() == pytest.approx(path.sum(axis=1).std(), rel=0.03)
    assert np.corrcoef(path[:-1, -1], path[1:, 0])[0, 1] == pytest.approx(np.exp(-0.1), abs=0.01)


def test_demand_is_the_same_whatever_the_rivals_policies_and_lease():
    def demand(changes):
        slots = Slots()
        bm.run(LEASE.replace(changes, run={"epochs": 3, "replications": 1}), observers=[slots])
        return slots.of("carrier-2", "demand")[:900]

    assert demand({}) == demand({"operators.carrier.count": 11, "operators.*.policy": "present"})
