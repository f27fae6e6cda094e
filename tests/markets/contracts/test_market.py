import math

import numpy as np
import pytest
from helpers import assert_agrees, refusal, shared

import bandmarket as bm
from bandmarket.policies.contracts import Dynamic, Rolling
from bandmarket.simulator.recorder import Transcript

CONTRACTS = bm.load("contracts")
BRIEF = CONTRACTS.replace(run={"epochs": 10, "replications": 2})
PRIMARY, SECONDARY = "primaries.broadcaster", "secondaries.wisp"
SLOW = {
    f"{chain}.step_probability": 0.1
    for chain in ("prices.guaranteed", "prices.opportunistic", f"{PRIMARY}.demand")
}
NOISE = {"values": [-2, 0, 3], "probabilities": [0.3, 0.5, 0.2], "confidence": 0.8}
ERRATIC = {"values": [15, 2.5, 8], "transitions": [[0, 0.9, 0.1], [0.7, 0.1, 0.2], [0.3, 0.3, 0.4]]}
# Chains that mix fast, so that a short run can tell a wrong value from a right one.
LIVELY = CONTRACTS.replace(
    {f"{key}.states": 3 for key in ("prices.guaranteed", "prices.opportunistic")}
    | {f"{key}.demand.states": 3 for key in (PRIMARY, SECONDARY)},
    horizon=8,
    run={"epochs": 3000, "replications": 10},
)


def test_the_reference_scenario_runs_as_it_is():
    verdicts = bm.run(shared("scenarios/contracts.toml")).comparison.verdict
    assert set(verdicts.drop("utilization")) == {"agrees"}


@pytest.mark.parametrize(
    ("changes", "metric", "value"),
    [
        ({}, "revenue.broadcaster", 31.089789),
        ({"horizon": 20}, "revenue.broadcaster", 29.014363),
        (SLOW, "revenue.broadcaster", 28.541780),
        ({f"{PRIMARY}.policy": "static"}, "revenue.broadcaster", 21.5),
        ({}, "cost.wisp", 22.191297),
        ({f"{SECONDARY}.guaranteed_yield": 0.5}, "cost.wisp", 27.212345),
    ],
)
def test_reference_values(changes, metric, value):
    result = bm.solve(CONTRACTS.replace(changes))
    assert result.metrics[metric].analytic == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize("policy", ["dynamic", "static"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {f"{PRIMARY}.usage": 0.6, f"{SECONDARY}.usage": 0.6},
        {f"{PRIMARY}.demand": ERRATIC, f"{SECONDARY}.demand": ERRATIC},
        {f"{PRIMARY}.demand_error": NOISE, f"{SECONDARY}.demand_error": NOISE},
        {"contract_exponent": 0.8},
        {"contract_value": [2, 3, 3, 4, 5, 5, 6, 9]},
        {
            f"{SECONDARY}.satisfaction": lambda need: math.ceil(
                max(0, need.demand - need.held) ** 1.2
            )
        },
        {f"{PRIMARY}.graph": [["a", "b"], ["b", "c"]]},
        {"primaries": [], f"{SECONDARY}.demand_error": NOISE},
    ],
    ids=lambda changes: ",".join(changes),
)
def test_simulation_agrees_with_the_value_functions(changes, policy):
    scenario = LIVELY.replace({f"{PRIMARY}.policy": policy, f"{SECONDARY}.policy": policy})
    result = bm.run(scenario.replace(changes))
    assert_agrees(result)
    money = result.comparison.filter(regex="revenue|cost", axis=0)
    assert ((money.high - money.low) < 0.04 * money.analytic).all()


@pytest.mark.parametrize(("penalty", "value"), [(3, 26.8), (5, 24.2)])
def test_the_rolling_heuristics_reference_values(penalty, value):
    policy = {"name": "rolling", "q": 4, "length": 20}
    scenario = CONTRACTS.replace({f"{PRIMARY}.policy": policy, f"{PRIMARY}.penalty": penalty})
    metric = bm.run(scenario.replace(secondaries=[])).metrics["revenue.broadcaster"]
    assert metric.low - 0.3 < value < metric.high + 0.3


def test_the_search_for_q_finds_one_as_good_as_any():
    scenario = CONTRACTS.replace({f"{PRIMARY}.policy": "rolling"}, horizon=20, secondaries=[])
    result = bm.run(scenario.replace(run={"epochs": 400}))
    assert "chosen by simulation" in result.notes[0]
    assert result.tables["search"].Replications.min() < result.tables["search"].Replications.max()
    best = result.metrics["revenue.broadcaster"].simulated
    for q in (0, 4, 8, 12):
        rival = bm.run(result.scenario.replace({f"{PRIMARY}.policy.q": q}))
        assert rival.metrics["revenue.broadcaster"].simulated < 1.005 * best


@pytest.mark.parametrize(("kind", "options"), [(Dynamic, {}), (Rolling, {"q": 4, "length": 7})])
def test_a_policy_asked_each_slot_gives_the_compiled_numbers(kind, options):
    class Asked(kind):
        def trade(self, quote):
            return super().trade(quote)

    asked, compiled = (
        bm.run(BRIEF.replace({f"{PRIMARY}.policy": k(**options)})) for k in (Asked, kind)
    )
    np.testing.assert_allclose(asked.replications, compiled.replications, rtol=1e-11)
    assert asked.metrics["revenue.broadcaster"].verdict == "no-prediction"


def test_the_events_add_up_to_the_ledger():
    transcript = Transcript()
    first = bm.run(BRIEF, observers=[transcript]).replications.loc[0]
    total = {"broadcaster": 0, "wisp": 0}
    for slot, kind, agent, _, quantity, price in transcript.events:
        slots = 50 - slot % 50 if kind.endswith("guaranteed") else -1 if kind == "penalty" else 1
        total[agent] += slots * quantity * price / 500
    assert list(total.values()) == pytest.approx([first["revenue.broadcaster"], first["cost.wisp"]])


@pytest.mark.parametrize("answer", [21, -1, 0.5, None])
def test_a_wrong_trade_stops_the_run(answer):
    with pytest.raises(bm.PolicyError, match="of broadcaster at slot 0: its new contracts"):
        bm.run(BRIEF.replace({f"{PRIMARY}.policy": lambda quote: answer}))


def test_the_policy_table():
    plan = bm.solve(CONTRACTS).plan
    table = plan.policy_table("broadcaster", slots_left=1, held=3)
    assert len(table) == 10 * 10 * 21
    assert set(table.query("guaranteed_price > 3.01").trade) == {17}  # worth more than the penalty
    assert set(table.query("guaranteed_price < opportunistic_price - 0.01").trade) == {0}
    with pytest.raises(bm.ScenarioError, match="did you mean 'held'"):
        plan.policy_table("broadcaster", hold=3)


def test_a_chain_that_breaks_assumption_1_is_named():
    assert not bm.solve(CONTRACTS).notes
    assert "wisp's demand" in bm.solve(CONTRACTS.replace({f"{SECONDARY}.demand": ERRATIC})).notes[0]


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        (
            {"values": [0, 1], "transitions": [[1, 0], [0.5, 0.4]]},
            "demand.transitions: row 2 sums to 0.9",
        ),
        (
            {"values": [0, 1], "transitions": [[1, 0], [1]]},
            "demand.transitions: row 2 has 1 entries",
        ),
        (
            {"values": [0, 21], "transitions": [[0, 1], [1, 0]]},
            "demand.values: row 2 is 21, beyond",
        ),
        ({"values": [0, 1], "transitions": [[1, 0], [0, 1]]}, "demand: has no unique stationary"),
        ({"values": [0, 1]}, "demand.transitions: is missing"),
        (
            {"low": 0, "high": 25, "states": 3, "step_probability": 0.4},
            "demand.high: must be at most",
        ),
        (
            {"low": 0, "high": 9, "states": 3, "step_probability": 0.6},
            "step_probability: must be at most 0.5",
        ),
    ],
)
def test_a_bad_chain_is_refused_by_key_and_row(demand, message):
    assert f"{PRIMARY}.demand" in refusal(CONTRACTS, {f"{PRIMARY}.demand": demand})
    assert message in refusal(CONTRACTS, {f"{PRIMARY}.demand": demand})


def test_a_program_too_large_is_refused_with_its_size():
    huge = CONTRACTS.replace({f"{PRIMARY}.channels": 10_000, "horizon": 1000})
    with pytest.raises(bm.ScenarioError, match=rf"{PRIMARY}: .*21,002,100 states.*39\.7 GiB"):
        bm.solve(huge)


def test_utilization_that_must_be_one_is_no_agreement_and_broken_guarantees_are_told():
    result = bm.run(bm.load("contracts", {"run.epochs": 300}))
    assert result.metrics["utilization"].verdict == "by-construction"
    assert "1 holds by construction" in result.conclusion
    assert "38% of broadcaster's guarantees are broken" in result.decision
    broken, standing = (
        result.replications[f"{each}.broadcaster"] for each in ("penalty", "guaranteed")
    )
    assert result.replications["broken_share.broadcaster"].tolist() == pytest.approx(
        broken / 3 / standing
    )
    assert result.metrics["broken_share.broadcaster"].verdict == "agrees"
    free = bm.run(
        bm.load(
            "contracts", {"run.epochs": 300, "primaries.*.penalty": 0, "primaries.*.usage": 0.5}
        )
    )
    assert free.metrics["utilization"].verdict == "agrees"
    assert free.metrics["broken_share.broadcaster"].verdict == "agrees"
    assert free.metrics["broken_share.broadcaster"].analytic > 0.4
