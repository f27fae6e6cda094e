"""One choice for many places, against each place solved alone."""

import numpy as np
import pytest
from helpers import assert_agrees, finding, kinds, shared
from small_country import LEASE, RELICENSING, TIERED, alone, country, random_rows, rows_with

import bandmarket as bm
from bandmarket.analysis.experiments.places import jobs
from bandmarket.analysis.experiments.places.choosing import Decision, Round
from bandmarket.analysis.experiments.places.strata import Strata
from bandmarket.markets.lease.inputs import problem_of as lease_problem
from bandmarket.markets.protocol import Choice
from bandmarket.markets.tiered.inputs import problem_of as tiered_problem
from bandmarket.policies.lease.scan import utilization_over


def theory(result):
    return {name: each.analytic for name, each in result.metrics.items()}


def shares(rows):
    people = np.array([row["people"] for row in rows])
    return people / people.sum()


@pytest.mark.parametrize("market", [LEASE, TIERED, RELICENSING], ids=lambda each: each["market"])
def test_one_place_gives_the_numbers_of_no_places(market, tmp_path):
    one = bm.run(country(tmp_path, market, rows_with([1])))
    plain = bm.run(market)
    assert theory(one) == theory(plain)
    assert one.replications.to_dict() == plain.replications.to_dict()
    assert [each.verdict for each in one.metrics.values()] == [
        each.verdict for each in plain.metrics.values()
    ]


@pytest.mark.parametrize(
    ("seed", "count"), [(0, 5), (1, 12), pytest.param(2, 200, marks=pytest.mark.slow)]
)
def test_the_lease_is_the_best_of_every_lease(seed, count, tmp_path):
    rows = random_rows(seed, count)
    result = bm.solve(country(tmp_path, LEASE, rows))
    problems = [lease_problem(alone(LEASE, row["demand"])) for row in rows]
    values = np.array([utilization_over(each, np.arange(1.0, 601))[1] for each in problems])
    means = shares(rows) @ values
    lease = result.solution["lease"]
    assert means[lease - 1] >= 0.998 * means.max()
    one_by_one = [each.utilization(lease) for each in problems]
    assert result.places["utilization"].tolist() == pytest.approx(one_by_one)
    assert result.metrics["utilization"].analytic == pytest.approx(means[lease - 1])
    cost = result.solution["cost_of_one_rule"]
    exact = shares(rows) @ values.max(axis=1) - means[lease - 1]
    assert exact > 0.01 * means.max()
    assert cost["amount"] == pytest.approx(exact, abs=cost["error"] + 1e-9)


def test_the_band_plan_is_the_best_of_every_plan(tmp_path):
    rows = random_rows(3, 5)
    result = bm.solve(country(tmp_path, TIERED, rows))
    problems = [tiered_problem(alone(TIERED, row["demand"])) for row in rows]
    plans = problems[0].partitions()
    values = np.array([[each.outcome(plan).utilization for plan in plans] for each in problems])
    chosen = values[:, plans.index((result.solution["channels"], result.solution["licensed"]))]
    assert shares(rows) @ chosen >= 0.998 * (shares(rows) @ values).max()
    assert result.places["utilization"].tolist() == pytest.approx(chosen, rel=0.005)
    reference = values[:, plans.index((1, 0))]
    assert result.places["reference.utilization"].tolist() == pytest.approx(reference, rel=0.005)


@pytest.mark.parametrize(
    "changes",
    [{"places.precise": True}, {"integrator": "paper", "max_samples": 10_000}],
    ids=["precise", "paper"],
)
def test_a_place_can_have_the_very_numbers_that_it_has_alone(changes, tmp_path):
    plan = {"name": "fixed", "channels": 2, "licensed": 1}
    scenario = country(tmp_path, TIERED, rows_with([1.0, 2.0])).replace({"regulator.policy": plan})
    scenario = scenario.replace(changes)
    in_country = bm.solve(scenario).places.iloc[1]
    own = theory(bm.solve(scenario.in_place("002")))
    assert in_country[list(own)].to_dict() == pytest.approx(own, rel=1e-12)


def test_the_term_is_the_best_of_every_term(tmp_path):
    """A short term can let a reserve price leave the licence idle where revenue is low."""
    market = {**RELICENSING, "regulator": {"auction": {"name": "vickrey", "reserve": 12}}}
    rows = rows_with([0.4, 0.6, 2.0], people=[1, 3, 2])
    result = bm.solve(country(tmp_path, market, rows))
    terms = range(1, market["horizon"] + 1)
    values = np.array(
        [
            [theory(bm.solve(alone(market, row["demand"], lease=term)))["npv"] for term in terms]
            for row in rows
        ]
    )
    means = shares(rows) @ values
    assert result.solution["lease"] == terms[means.argmax()]
    assert result.metrics["npv"].analytic == pytest.approx(means.max())
    cost = shares(rows) @ values.max(axis=1) - means.max()
    assert result.solution["cost_of_one_rule"]["amount"] == pytest.approx(cost)
    assert cost > 0


@pytest.mark.slow
def test_where_operators_invest_the_term_is_chosen_by_simulation(tmp_path):
    operators = [each | {"investment": 8} for each in RELICENSING["operators"]]
    market = {**RELICENSING, "operators": operators}
    rows = rows_with([0.4, 2.0], people=[3, 1])
    result = bm.run(country(tmp_path, market, rows))

    def npv(demand, term):
        scenario = alone(market, demand, lease=term).replace(run={"histories": 400, "seed": 9})
        return bm.run(scenario).metrics["npv"].simulated

    means = shares(rows) @ [[npv(row["demand"], term) for term in range(1, 7)] for row in rows]
    assert means.min() < 0.9 * means.max()
    assert means[result.solution["lease"] - 1] >= 0.99 * means.max()
    simulated = result.metrics["npv"]
    assert simulated.low < means[result.solution["lease"] - 1] < simulated.high
    assert result.solution["cost_of_one_rule"]["error"] > 0


def test_where_theory_has_no_value_the_table_has_what_it_does_know(tmp_path):
    scenario = country(tmp_path, RELICENSING, rows_with([0.4, 2.0]))
    fixed = {"regulator.policy": {"name": "fixed", "lease": 3}, "operators.carrier.investment": 8}
    result = bm.solve(scenario.replace(fixed))
    assert "run simulates it" in result.answer
    assert [row[0] for row in result.main_table().rows] == ["Places", "First best"]


def test_luck_in_a_simulation_is_no_cost_of_one_rule():
    runs = np.random.default_rng(0).normal(100, 1, size=(400, 10, 4))
    choices = [Choice({"lease": each}, str(each)) for each in range(10)]
    stage = Round(choices, Strata.whole(np.full(400, 1 / 400)), runs)
    cost = Decision(choices[stage.leader], is_sought=True, rounds=[stage]).cost
    assert cost.amount < cost.error < 0.2 * (stage.values.max(axis=1).mean() - 100)


def test_a_choice_at_the_end_of_the_search_is_warned_of(tmp_path):
    scenario = country(tmp_path, TIERED, rows_with([1.5, 2.0]))
    assert "search-ended-at-limit" not in kinds(bm.solve(scenario))
    ended = finding(
        bm.solve(scenario.replace({"regulator.max_channels": 2})), "search-ended-at-limit"
    )
    assert ended.figures["key"] == "regulator.max_channels"


def test_operators_that_the_choice_drives_out_are_warned_of(tmp_path):
    scenario = country(tmp_path, TIERED, rows_with([1.0, 3.0], people=[1, 3]))
    scenario = scenario.replace({"operators.wisp.min_revenue": 5, "entry": "free"})
    found = finding(bm.solve(scenario), "fewer-enter-than-under-reference")
    assert (found.figures["places"], found.figures["share"]) == (1, 0.75)


def test_no_winner_is_named_where_all_demand_is_met(tmp_path):
    rows = rows_with([0.1, 0.2, 2.0], people=[10, 10, 80], zone=["rural", "rural", "city"])
    result = bm.solve(country(tmp_path, TIERED, rows, group="zone"))
    assert result.places["better"].tolist() == ["all demand met", "all demand met", "chosen"]
    assert "all demand is met in 2 places (20% of the people)" in result.answer
    groups = result.to_dict()["places"]["groups"]
    assert groups["city"]["better"]["chosen"] == {"places": 1, "share": 1.0}
    assert groups["rural"]["better"]["chosen"] == {"places": 0, "share": 0.0}


def test_a_group_is_one_whatever_its_letter_case(tmp_path):
    rows = rows_with([1.0] * 4, zone=["Rural", "rural", "rural", "city"])
    groups = bm.solve(country(tmp_path, LEASE, rows, group="zone")).to_dict()["places"]["groups"]
    assert {name: each["places"] for name, each in groups.items()} == {"city": 1, "rural": 3}


def test_neither_the_order_of_rows_nor_a_place_of_no_weight_changes_the_mean(tmp_path):
    rows = random_rows(4, 6)
    first = bm.solve(country(tmp_path, LEASE, rows))
    empty = {"id": "900", "name": "Desert", "people": 0, "demand": 0.2}
    second = bm.solve(country(tmp_path, LEASE, [empty, *reversed(rows)]))
    assert theory(second) == pytest.approx(theory(first))


@pytest.mark.slow
def test_a_run_simulates_a_sample_and_says_how_many(tmp_path):
    result = bm.run(country(tmp_path, LEASE, random_rows(5, 45)))
    assert_agrees(result)
    assert "a weighted sample of 30 places" in result.conclusion


@pytest.mark.slow
def test_a_run_finds_theory_wrong_when_the_world_differs(tmp_path):
    shocked = {**LEASE, "world": {"shock": 0.5}}
    result = bm.run(country(tmp_path, shocked, random_rows(5, 45)))
    utilization = result.metrics["utilization"]
    assert utilization.simulated > 1.1 * utilization.analytic


def test_a_comparison_has_the_means_and_the_best_option_in_each_place(tmp_path):
    rows = rows_with([0.5, 1.5], people=[1, 3])
    scenario = country(tmp_path, LEASE, rows).replace({"regulator.policy": "optimal"})
    vary = {"regulator.policy": [{"name": "fixed", "lease": each} for each in (60, 300)]}
    result = bm.compare(scenario, vary=vary, simulate=False, workers=0)
    values = np.array(
        [
            [lease_problem(alone(LEASE, row["demand"])).utilization(lease) for row in rows]
            for lease in (60, 300)
        ]
    )
    scorecard = result.to_dict()["scorecard"]
    assert sorted(each["utilization"] for each in scorecard) == pytest.approx(
        sorted(values @ shares(rows))
    )
    assert values.argmax(axis=0).tolist() == [1, 0]
    assert result.places["best"].tolist()[:2] == list(result.scenarios)[::-1]


def test_a_model_is_of_one_place_under_the_choice_for_all(tmp_path):
    scenario = country(tmp_path, LEASE, rows_with([0.5, 1.5]))
    lease = bm.solve(scenario).solution["lease"]
    assert lease != bm.solve(alone(LEASE, 1.5)).solution["lease"]
    models = [bm.model(scenario, place="002"), bm.model(alone(LEASE, 1.5, lease=lease))]
    for each in models:
        each.run_model()
    assert models[0].measure() == models[1].measure()
    with pytest.raises(bm.ScenarioError, match="place: is missing"):
        bm.model(scenario)
    with pytest.raises(bm.ScenarioError, match=r"place: the scenario has no \[places\]"):
        bm.model(LEASE, place="002")


@pytest.mark.parametrize("command", ["stress", "sweep --vary regulator.cap=1,2", "explore"])
def test_a_command_for_one_market_says_what_to_do(command, cli):
    name, *flags = command.split()
    outcome = cli(name, "country", *flags)
    assert outcome.status == 2
    assert "takes one market" in " ".join(outcome.err.split())


def test_stopped_work_goes_on_from_where_it_was(tmp_path, monkeypatch):
    scenario = country(tmp_path, LEASE, random_rows(6, 8))
    expected = bm.solve(scenario)
    solved = jobs.solved
    done = []

    def stopping(place, kind, *, changes):
        done.append(kind)
        if len(done) == 5:
            raise KeyboardInterrupt
        return solved(place, kind, changes=changes)

    monkeypatch.setattr(jobs, "solved", stopping)
    with pytest.raises(KeyboardInterrupt):
        bm.solve(scenario, out=tmp_path / "out")
    resumed = bm.solve(scenario, out=tmp_path / "out")
    assert done == [0, 1, 2, 3, 4, 4, 5, 6, 7]
    assert resumed.places.equals(expected.places)
    assert not list((tmp_path / "out").glob(".places*"))


@pytest.mark.slow
def test_the_numbers_do_not_depend_on_workers(tmp_path):
    scenario = country(tmp_path, LEASE, random_rows(7, 4))
    assert bm.run(scenario, workers=2).replications.equals(bm.run(scenario).replications)


def test_the_error_of_a_mean_over_strata_covers_its_gap():
    rng = np.random.default_rng(0)
    covered = 0
    for _ in range(100):
        traits = rng.random((300, 2))
        weights = rng.dirichlet(np.ones(300))
        values = np.sin(traits @ rng.uniform(0, 4, 2)) + 0.3 * (traits[:, 0] > rng.random())
        strata = Strata.of(traits, weights, 16)
        sample = values[strata.kinds]
        covered += abs(strata.mean(sample) - weights @ values) <= 2 * strata.error(sample)
    assert covered >= 95


@pytest.mark.slow
def test_counties_of_the_national_scenario_are_as_they_are_alone(tmp_path):
    lines = shared("data/counties.csv").read_text().splitlines()
    chosen = np.random.default_rng(0).choice(lines[1:], 4, replace=False)
    (tmp_path / "few.csv").write_text("\n".join([lines[0], *chosen]))
    changes = {"places.file": str(tmp_path / "few.csv"), "regulator.reference": None}
    changes["regulator.policy"] = {"name": "fixed", "channels": 15, "licensed": 7}
    scenario = bm.load(shared("scenarios/national.toml"), changes)
    places = bm.solve(scenario).places
    own = [
        bm.solve(scenario.in_place(each)).metrics["utilization"].analytic for each in places.fips
    ]
    assert places["utilization"].tolist() == pytest.approx(own, rel=0.005)
