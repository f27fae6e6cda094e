import pytest
from helpers import brief, random_tiered

import bandmarket as bm
from bandmarket.analysis.runs.racing import race
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.protocol import Candidate, Search
from bandmarket.markets.registry import market_named

SIMULATED = {"regulator.policy": "simulated"}
UNEVEN = {"operators.carrier-1.min_revenue": 200, "operators.carrier-2.mean": 1.2}


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [
        bm.load("lease", {"run.epochs": 300, "run.replications": 10}),
        bm.load("lease", {"run.epochs": 300, "run.replications": 10, **UNEVEN}),
        random_tiered(1, regulator={"max_channels": 6}, run={"epochs": 200, "replications": 10}),
    ],
    ids=["even", "uneven", "tiered"],
)
def test_simulated_is_as_good_as_optimal_where_theory_holds(scenario):
    best = bm.solve(scenario).metrics["utilization"].analytic
    found = bm.run(scenario.replace(SIMULATED)).metrics["utilization"]
    assert best - (found.high - found.simulated) <= found.analytic <= best * (1 + 1e-9)


def test_poor_candidates_are_dropped_early_and_the_report_is_from_fresh_luck():
    scenario = brief("tiered", 100).replace(SIMULATED, regulator={"max_channels": 5})
    result = bm.run(scenario.replace(run={"replications": 8}))
    search = result.tables["search"]
    assert search.Replications.median() == 4
    fixed = {"name": "fixed", **{key: result.solution[key] for key in ("channels", "licensed")}}
    again = bm.run(result.scenario.replace({"regulator.policy": fixed}))
    assert again.replications.equals(result.replications)
    assert result.scenario.regulator.policy.name == "simulated"


@pytest.mark.slow
def test_it_sees_what_the_tiered_formula_cannot():
    """A radar on one channel costs a band of one channel everything."""
    scenario = brief("band", 50).replace(prices=None, sellers=None, incumbent=None)
    scenario = scenario.replace(
        incumbent={"channels": 1}, regulator={"max_channels": 6, "widths": None}
    )
    scenario = scenario.replace({"licensed_efficiency": 1, "unlicensed_efficiency": 1})
    by_formula, by_trial = bm.run(scenario), bm.run(scenario.replace(SIMULATED))
    assert by_trial.solution["channels"] == 6 > by_formula.solution["channels"]
    assert by_trial.metrics["utilization"].low > by_formula.metrics["utilization"].high


def test_it_searches_the_world_that_it_believes_in():
    wrong = brief("lease", 200).replace(SIMULATED | {"operators.carrier.estimate.min_revenue": 10})
    result = bm.solve(wrong)
    assert result.solution["lease"] < 100
    assert result.solution["entrants"] == []


def race_of(**leases):
    candidates = [
        Candidate(label, {"regulator.policy": {"name": "fixed", "lease": lease}})
        for label, lease in leases.items()
    ]
    search = Search("lease", brief("lease", 100), candidates, "utilization")
    return race(market_named("lease"), search, 1, None)


@pytest.mark.parametrize(
    ("leases", "words"),
    [
        ({"a": 10, "b": 20}, "could not choose the lease: utilization was zero under all 2"),
        ({"a": 400, "b": 400}, "could not choose the lease: utilization was the same under all 2"),
        ({"a": 400}, "only one candidate"),
    ],
)
def test_a_race_that_decides_nothing_says_so(leases, words):
    assert words in race_of(**leases).findings()[0].worded(Wording()).text


def test_an_exact_tie_is_named_and_not_called_worse():
    found = race_of(long=2000, short=380, twin=380)
    figures = found.findings()[0].figures
    assert (figures["chosen"], figures["tied"], figures["close"]) == ("short", ["twin"], [])
    outcomes = {row[0]: row[-1] for row in found.exhibits("search")[0].rows}
    assert outcomes == {"short": "chosen", "twin": "tied", "long": "behind"}
