"""Theory for a band with an incumbent and no trading."""

import pytest
from helpers import ACCESS_RULES, assert_agrees, random_tiered, refusal, shared

import bandmarket as bm
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.markets.tiered.findings import cut

POLICIES = ["random", "licensed-first", "unlicensed-first"]
RADAR = bm.load("band", {"prices": None, "sellers": None, "secondaries": None})


def as_band(scenario, **incumbent):
    return bm.load(scenario.to_dict() | {"market": "band", "incumbent": incumbent})


@pytest.mark.parametrize(("cap", "utilization"), [(4, 76.15), (1, 76.00)])
def test_reference_values(cap, utilization):
    scenario = bm.load(shared("scenarios/licences-tiered.toml"), {"regulator.cap": cap})
    found = bm.solve(as_band(scenario, channels=6)).metrics["utilization"].analytic
    assert found == pytest.approx(utilization, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("foreseen", [False, True])
@pytest.mark.parametrize("most", [1, 3])
@pytest.mark.parametrize("policy", POLICIES)
def test_theory_agrees_with_simulation(policy, most, foreseen):
    seed = 4 * POLICIES.index(policy) + most - 1 + foreseen
    changes = {
        "operators.*.min_revenue_share": 0,
        "operators.*.max_licences": most,
        "operators.o0.policy": "value",
        "regulator.policy": {"name": "fixed", "channels": 7, "licensed": 2 + most // 2 * 3},
        "run.epochs": 150,
    }
    scenario = as_band(
        random_tiered(seed, **ACCESS_RULES[seed % 4]).replace(changes),
        share=0.8 if policy == "unlicensed-first" else 0.3,
        rounding=["up", "random"][seed // 2 % 2],
        on_off={"mean_on": 20, "mean_off": 25},
        policy=policy,
        foreseen=foreseen,
    )
    result = bm.run(scenario)
    assert_agrees(result)
    assert "no-prediction" not in set(result.comparison.verdict)


def test_a_foreseen_incumbent_lowers_bids_and_can_keep_an_operator_out():
    plain = RADAR.replace({"incumbent.on_off": None, "incumbent.share": 0.5})
    fixed = plain.replace({"regulator.policy": {"name": "fixed", "channels": 4, "licensed": 2}})
    blind, wary = (bm.solve(fixed.replace({"incumbent.foreseen": each})) for each in (False, True))
    incomes = [each.metrics["auction_income"].analytic for each in (blind, wary)]
    assert incomes[1] == pytest.approx(incomes[0] / 2)
    needy = fixed.replace({"operators.campus.min_revenue_share": 0.8})
    assert "campus" in bm.solve(needy).solution["entrants"]
    assert (
        "campus" not in bm.solve(needy.replace({"incumbent.foreseen": True})).solution["entrants"]
    )


@pytest.mark.slow
def test_the_foreseen_optimum_is_among_the_simulated_regulators_finalists():
    changes = {
        "incumbent.foreseen": True,
        "incumbent.on_off.mean_off": 8,
        "regulator.max_channels": 6,
    }
    scenario = RADAR.replace(changes)
    best = bm.solve(scenario)
    (race,) = Solved.of(scenario.replace({"regulator.policy": "simulated"})).races
    assert cut(best.plan.partition) in [race.search.candidates[k].label for k in race.finalists]
    table = best.tables["radar"].set_index("Time on (%)")
    assert table.Utilization.is_monotonic_decreasing
    assert table.Channels.iloc[0] == bm.solve(scenario.replace(incumbent=None)).solution["channels"]


def test_a_users_own_incumbent_has_no_prediction_and_cannot_be_foreseen():
    own = {"incumbent.policy": lambda arrival: [0]}
    assert "policy '<lambda>'" in bm.solve(RADAR.replace(own)).metrics["utilization"].reason
    assert "incumbent.foreseen: needs a built-in" in refusal(
        RADAR, own | {"incumbent.foreseen": True}
    )
