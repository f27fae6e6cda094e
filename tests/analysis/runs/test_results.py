import json
import re
from dataclasses import replace

import pandas as pd
import pytest
from helpers import SINGLE_MARKETS, brief
from scipy import stats

import bandmarket as bm
from bandmarket.scenarios.groups import cohorts


@pytest.mark.slow
@pytest.mark.parametrize("name", SINGLE_MARKETS)
@pytest.mark.parametrize("action", [bm.solve, bm.run])
def test_a_saved_result_loads_whole(name, action, tmp_path):
    result = action(brief(name))
    page = result.save(tmp_path).read_text()
    loaded = bm.load_result(tmp_path)
    assert loaded.to_dict() == result.to_dict()
    assert loaded.scenario == result.scenario
    assert loaded.exhibits == result.exhibits
    assert loaded.comparison.equals(result.comparison)
    if action is bm.run:
        assert loaded.replications.equals(result.replications)
    assert ("<img" in page) != (name == "learning" and action is bm.solve)  # whose theory is flat
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))


def test_the_lease_report_sets_simulated_points_over_the_curve():
    result = bm.run(brief("lease", 200).replace(run={"replications": 6}))
    assert [each.name for each in result.exhibits] == [
        "utilization",
        "entry",
        "holdings",
        "holders",
    ]
    _, points, _ = result.exhibits[0].panels[0].layers
    assert len(points.x) >= 8
    theory = [result.plan.truth.utilization(lease) for lease in points.x]
    assert points.y == pytest.approx(theory, rel=0.03)
    held = result.exhibits[3].panels[0].layers[0].rows
    assert sum(map(len, held.values())) == 2 * 40
    assert result.plot("entry").axes[0].get_xlabel() == "Lease length (slots)"
    assert ">2.635<" in result._repr_html_()


def test_a_result_opens_without_its_plug_in(tmp_path):
    def mine(auction):
        return 1.0

    bm.run(brief("lease").replace({"operators.*.policy": mine})).save(tmp_path)
    loaded = bm.load_result(tmp_path)
    assert loaded.metrics["utilization"].verdict == "no-prediction"
    with pytest.raises(bm.PolicyError, match=r"'mine'.*--plugin"):
        bm.run(loaded.scenario)


def test_saving_never_overwrites_unasked(tmp_path):
    (tmp_path / "scenario.toml").write_text("mine")
    (tmp_path / "notes.txt").write_text("mine")
    result = bm.solve("lease")
    with pytest.raises(bm.StorageError, match=r"scenario\.toml.*--force"):
        result.save(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine", "mine"]
    result.save(tmp_path, force=True)
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("summary", "message"),
    [(None, "no summary.json"), ("{", "damaged"), (json.dumps({"format": 99}), "99 is newer")],
)
def test_a_folder_that_cannot_be_opened_says_why(tmp_path, summary, message):
    if summary:
        (tmp_path / "summary.json").write_text(summary)
    with pytest.raises(bm.StorageError, match=message):
        bm.load_result(tmp_path)


def test_logs_stream_the_first_replication(tmp_path):
    with bm.SlotLog(tmp_path / "s.csv") as slots, bm.EventLog(tmp_path / "e.csv") as events:
        first = bm.run(brief("lease", 3), observers=[slots, events], workers=2).replications.loc[0]
    assert pd.read_csv(slots.path).served.sum() / (3 * 380) == pytest.approx(first.utilization)
    paid = pd.read_csv(events.path).query("kind == 'licence'").price.sum()
    assert paid / 3 == pytest.approx(first.auction_income)


def rows_of(result, kind="Profit"):
    return {row[0]: row[1:] for row in result.main_table().rows if row[0].startswith(kind)}


def test_identical_members_are_one_row_with_the_interval_of_their_mean():
    result = bm.run(brief("lease", 30).replace(run={"replications": 5}))
    means = result.replications.filter(like="profit.").mean(axis=1)
    low, high = stats.t.interval(0.95, 4, means.mean(), stats.sem(means))
    ((label, (_, simulated, interval, _)),) = rows_of(result).items()
    assert label == "Profit of carrier (each of 10)"
    shown = [float(each) for each in [simulated, *interval.split(" to ")]]
    assert shown == pytest.approx([means.mean(), low, high], rel=5e-4)  # four digits are shown
    assert all(label in text for text in (repr(result), result._repr_html_()))
    assert [row[0] for row in result.full_table().rows] == list(result.comparison.index)


@pytest.mark.parametrize(
    ("verdicts", "expected"),
    [
        ([], "agrees"),
        (["differs"], "1 differs"),
        (["inconclusive"] * 3, "3 inconclusive"),
        (["inconclusive", "differs", "differs"], "2 differ, 1 inconclusive"),
        (["differs"] * 10, "differs"),
    ],
)
def test_a_group_hides_no_verdict(verdicts, expected):
    result = bm.run(brief("lease", 3))
    metrics = {name: replace(each, verdict="agrees") for name, each in result.metrics.items()}
    for number, verdict in enumerate(verdicts):
        name = f"profit.carrier-{10 - number}"
        metrics[name] = replace(metrics[name], verdict=verdict)
    result = replace(result, metrics=metrics)
    assert rows_of(result)["Profit of carrier (each of 10)"][-1] == expected
    assert ('class="bad"' in result._repr_html_()) == ("differs" in verdicts)


@pytest.mark.parametrize(
    ("changes", "labels"),
    [
        ({"3.std": 0.6}, ["carrier (each of 9)", "carrier-3"]),
        ({"3.std": 0.5}, ["carrier (each of 10)"]),
        ({"1.min_revenue": 1e9}, ["carrier (each of 9)", "carrier-1 (stays out)"]),
        (
            {"3.std": 0.6, "4.std": 0.6},
            ["carrier-1..2,5..10 (each of 8)", "carrier-3..4 (each of 2)"],
        ),
    ],
)
def test_a_changed_member_stands_apart(changes, labels):
    changes = {f"operators.carrier-{key}": value for key, value in changes.items()}
    scenario = bm.load("lease").replace(
        changes, regulator={"policy": {"name": "fixed", "lease": 600}}
    )
    assert list(rows_of(bm.solve(scenario))) == [f"Profit of {label}" for label in labels]


def test_two_policies_of_one_name_are_not_alike():
    policies = {f"operators.carrier-{k}.policy": lambda auction, k=k: k for k in (1, 2)}
    found = cohorts(bm.load("lease").replace(policies))
    assert [each.label for each in found] == ["carrier-1", "carrier-2", "carrier (each of 8)"]


def test_many_who_stay_out_share_the_last_row():
    usual = {"std": 0.5, "time_constant": 100}
    operators = [{"name": f"a{k}", "mean": 1 + k, "min_revenue": 1e12, **usual} for k in range(30)]
    operators.append({"name": "z", "mean": 1, "count": 2, **usual})
    result = bm.run(brief("lease", 3).replace(operators=operators))
    assert list(rows_of(result)) == ["Profit of z (each of 2)", "Profit (each of 30 that stay out)"]


def test_the_entry_table_groups_members_and_puts_entrants_first():
    result = bm.solve(bm.load("tiered").replace({"operators.carrier-1.min_revenue_share": 9}))
    assert result.tables["entry"][["Operator", "Enters"]].to_numpy().tolist() == [
        ["carrier (each of 3)", "yes"],
        ["wisp (each of 4)", "yes"],
        ["carrier-1", "no"],
    ]


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    assert bm.solve("sellers").save("~/r") == tmp_path / "home/r/report.html"
    assert bm.load_result("~/r").decision == bm.solve("sellers").decision
