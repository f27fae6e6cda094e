import json
import tomllib

import numpy as np
import pytest
from helpers import SINGLE_MARKETS, refusal

import bandmarket as bm
from bandmarket.scenarios.catalog import bundled

TEXT = bundled()["lease"].read_text().replace('"carrier"', '"télé"')
ONE = {"name": "a", "mean": 1, "std": 0.5, "time_constant": 10}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"chanels": 3}, "chanels: unknown key; did you mean 'channels'?"),
        ({"operators.carrier.stdev": 1}, "carrier.stdev: unknown key; did you mean 'std'?"),
        ({"operators.carrier.std": -1}, "operators.carrier.std: must be at least 0, not -1"),
        ({"operators.carrier.bid_accuracy": 1.2}, "bid_accuracy: must be at most 1, not 1.2"),
        ({"operators.carrier.mean": float("nan")}, "operators.carrier.mean: must be a finite"),
        ({"operators.carrier.estimate.std": -1}, "carrier.estimate.std: must be at least 0"),
        ({"operators.carrier.time_constant": None}, "carrier.time_constant: is missing"),
        ({"operators.carrier.count": 10**9}, "carrier.count: must be at most 10,000"),
        ({"operators.carier.std": 1}, "did you mean 'carrier'?"),
        ({"operators": [ONE, ONE]}, "operators.a.name: the name 'a' is used twice"),
        ({"operators": [ONE | {"count": 2}, ONE | {"name": "a-2"}]}, "'a-2' is used twice"),
        ({"operators": [ONE | {"name": "regulator"}]}, "is the market's own"),
        ({"operators": [ONE | {"autocorrelation": 0.5}]}, "not both"),
        ({"operators": [{"mean": 1}]}, "operators.1.name: is missing"),
        ({"operators": ONE}, "operators: must be a list, not a single table"),
        ({"operators": []}, "operators: is empty"),
        ({"operators": None}, "operators: is missing"),
        ({"format": 2}, "format: 2 is newer than this release reads"),
        ({"market": "leese"}, "market: 'leese' is not a market; did you mean 'lease'?"),
        ({"channels": 2.5}, "channels: must be a whole number, not 2.5"),
        ({"channels": True}, "channels: must be a number, not True"),
        ({"channels": "2"}, "channels: must be a number, not '2'"),
        ({"channels.x": 1}, "channels.x: 2 is a single value"),
        ({"run.seed": -1}, "run.seed: must be at least 0"),
        ({"regulator.policy": "optimum"}, "did you mean 'optimal'?"),
        ({"regulator.policy": "fixed"}, "regulator.policy.lease: is missing"),
        ({"regulator.policy": {"name": "fixed", "lease": 0}}, "policy.lease: must be at least 1"),
        ({"regulator.policy.method": "interval"}, "did you mean 'intervals'?"),
        ({"regulator.policy": 3}, "regulator.policy: must be a policy's name"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_bad_input_names_the_file_and_the_key(changes, message):
    assert refusal("lease", changes).startswith("lease: ")
    assert message in refusal("lease", changes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_files_are_read_as_people_save_them(tmp_path, encoding, line_end):
    (tmp_path / "s.toml").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert bm.load(tmp_path / "s.toml") == bm.load(tomllib.loads(TEXT))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("s.toml", b"market = lease", "not valid TOML.*line 1"),
        ("s.toml", b"", "market: is missing"),
        ("s.toml", "\n# Москва".encode("cp1251"), "line 2.*save it as UTF-8"),
        ("s.toml", b"PK\3\4\0\0", "not text"),
        ("s.json", b'{"market": "lease", "market": "x"}', "'market' appears twice"),
        ("s.json", b"[1]", "table of keys"),
        ("s.json", b"[" * 100_000, "nested too deeply"),
    ],
    ids=range(7),
)
def test_broken_files(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(bm.ScenarioError, match=f"{name}: .*{message}"):
        bm.load(tmp_path / name)


@pytest.mark.parametrize("name", SINGLE_MARKETS)
def test_a_scenario_survives_toml_and_json(name, tmp_path):
    scenario = bm.load(name)
    (tmp_path / "s.toml").write_text(scenario.to_toml())
    (tmp_path / "s.json").write_text(json.dumps(scenario.to_dict()))
    assert bm.load(tmp_path / "s.toml") == bm.load(tmp_path / "s.json") == scenario


def test_replace_changes_a_copy_and_keeps_the_rest():
    scenario = bm.load("lease", {"run.seed": 7})
    changed = scenario.replace(channels=np.int64(3), run={"epochs": 5})
    assert (changed.channels, changed.run.epochs, changed.run.seed) == (3, 5, 7)
    assert (scenario.channels, scenario.run.epochs) == (2, 1000)


def test_one_member_of_a_group_can_be_changed():
    scenario = bm.load("lease", {"operators.carrier-10.std": 0.9})
    assert [each.std for each in scenario.operators] == [0.5] * 9 + [0.9]


def test_setting_one_alternative_drops_the_other():
    (operator,) = bm.load("lease", {"operators.*.autocorrelation": 0.5}).operators
    assert (operator.autocorrelation, operator.time_constant) == (0.5, None)
