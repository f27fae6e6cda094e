"""Saved results that have places still open, with their table, shapes and maps."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import bandmarket as bm

STORED = Path(__file__).parent / "format-1"


@pytest.mark.parametrize("kind", ["places", "places-compare"])
def test_a_stored_result_opens_with_its_places(kind, tmp_path):
    folder = shutil.copytree(STORED / kind, tmp_path / kind)
    result = bm.load_result(folder)
    assert (
        result.to_dict()["places"] == json.loads((folder / "summary.json").read_bytes())["places"]
    )
    assert result.places["id"].unique().tolist() == ["001", "002", "003"]
    assert result.places["name"].unique().tolist() == ["Añasco", "=1+1", "Town 3"]
    assert "<title>Añasco (001): all demand met" in bm.report(folder).read_text("utf-8")
    result.save(tmp_path / "again")
    old = pd.read_csv(folder / "places.csv")
    assert pd.read_csv(tmp_path / "again" / "places.csv")[old.columns].equals(old)


def test_a_stored_scenario_gives_its_places_the_same_numbers():
    stored = bm.load_result(STORED / "places").places
    again = bm.solve(STORED / "places" / "scenario.toml").places
    assert again["better"].tolist() == stored["better"].tolist()
    assert again["utilization"].tolist() == pytest.approx(stored["utilization"].tolist())
