import json
import re

import pandas as pd
import pytest
from helpers import brief

import bandmarket as bm
from bandmarket.scenarios.catalog import bundled


@pytest.mark.parametrize("name", bundled())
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
    assert "<img" in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))


def test_the_lease_report_sets_simulated_points_over_the_curve():
    result = bm.run(brief("lease", 200).replace(run={"replications": 6}))
    assert [each.name for each in result.exhibits] == ["utilization", "entry", "holders"]
    _, points, _ = result.exhibits[0].panels[0].layers
    assert len(points.x) >= 8
    theory = [result.plan.truth.utilization(lease) for lease in points.x]
    assert points.y == pytest.approx(theory, rel=0.03)
    held = result.exhibits[2].panels[0].layers[0].rows
    assert sum(map(len, held.values())) == 2 * 40
    assert result.plot("entry").axes[0].get_xlabel() == "Lease length (slots)"
    assert "2.6353" in result._repr_html_()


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
