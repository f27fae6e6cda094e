"""Reading `[places]`, and making each place's market."""

import pytest
from helpers import refusal
from small_country import LEASE, SCALED, alone, country, rows_with, square, write_shapes

import bandmarket as bm
from bandmarket.scenarios.place_table import MAX_PLACES
from bandmarket.scenarios.readers.shapes import MAX_SHAPES_BYTES

HEADER = "id,name,people,demand\n"
TABLE = f"{HEADER}001,Añasco,1200,0.5\n002,Bath,300,1.25\n"


def keys(folder, text, encoding="utf-8", **places):
    (folder / "towns.csv").write_text(text, encoding=encoding)
    usual = {"id": "id", "name": "name", "weight": "people", "set": SCALED}
    return {**LEASE, "places": {"file": str(folder / "towns.csv"), **usual, **places}}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8"),
        (TABLE, "utf-16"),
        (TABLE.replace(",", ";").replace(".", ","), "cp1252"),
        (TABLE.replace("1200", '"1,200"').replace("0.5", "50%"), "utf-8-sig"),
        ("Towns of the west\n\n" + TABLE.replace("people", " People "), "utf-8"),
    ],
)
def test_a_table_is_read_as_people_save_it(text, encoding, tmp_path):
    scenario = bm.load(keys(tmp_path, text, encoding))
    assert scenario.places.ids == ["001", "002"]
    assert scenario.places.names == ["Añasco", "Bath"]
    assert scenario.places.weights.tolist() == [1200, 300]
    assert scenario.in_place("001") == alone(LEASE, 0.5)
    assert scenario.in_place("Bath") == alone(LEASE, 1.25)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TABLE.replace("demand", "demands"), "has no column 'demand'"),
        (TABLE + "001,Cork,5,1\n", "line 4: repeats the id '001' of line 2"),
        (TABLE + ",Cork,5,1\n", "line 4: has no id"),
        (TABLE + "003,Cork,-5,1\n", "line 4: in Cork (003), people is -5"),
        (TABLE + "003,Cork,5,\n", "line 4: has no demand"),
        (TABLE + "003,Cork,5,lots\n", "line 4"),
        (TABLE + "003,Cork,5,-1\n", "line 4: in Cork (003), operators"),
        (TABLE + "999,Total,1500,1\n", "line 4: sums up the other rows"),
        (f"{HEADER}001,Bath,0,1\n", "people is 0 in every row"),
        (HEADER, "towns.csv"),
    ],
)
def test_a_fault_is_named_with_its_row(text, words, tmp_path):
    assert words in refusal(keys(tmp_path, text))


def test_a_name_is_shown_on_one_line(tmp_path):
    places = bm.load(keys(tmp_path, TABLE.replace("Bath", '"Bath\n\x1bSpa"'))).places
    assert places.title(1) == "Bath Spa (002)"


def test_a_value_refused_only_beside_another_is_named_before_any_work(tmp_path):
    rows = rows_with([1] * 4, mean=[1, 2, 3, 4], rule=["uniform", "vickrey", "unknown", "uniform"])
    scenario = country(tmp_path, LEASE, rows, set={"regulator.auction": "rule"})
    with pytest.raises(bm.ScenarioError, match=r"line 4: in Town 3 \(003\), regulator.auction"):
        bm.solve(scenario, progress=lambda done, total: pytest.fail("work began"))


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ({"regulator.policy.lease": "demand"}, "is the same in every place"),
        ({"run.seed": "people"}, "is the same in every place"),
        ({"chanels": "people"}, "chanels"),
        ({"regulator.cap": "times:demand"}, "no number at regulator.cap"),
    ],
)
def test_a_key_that_no_column_can_set_is_refused(lines, words, tmp_path):
    assert words in refusal(keys(tmp_path, TABLE, set=lines))


def test_channels_of_given_widths_need_one_capacity():
    words = refusal("country", {"places.set.capacity": "times:demand"})
    assert "places.set.capacity: is the same in every place" in words


def test_a_change_that_a_column_would_undo_is_refused(tmp_path):
    written = keys(tmp_path, TABLE, set={"channels": "people"})
    assert "channels: would have no effect" in refusal(written, {"channels": 3})


def test_the_limits_are_stated(tmp_path):
    rows = "".join(f"{row},a,1,1\n" for row in range(MAX_PLACES + 1))
    assert "from 1 to 50,000" in refusal(keys(tmp_path, HEADER + rows))
    with (tmp_path / "large.geojson").open("wb") as file:
        file.truncate(MAX_SHAPES_BYTES + 1)
    large = keys(tmp_path, TABLE, shapes=str(tmp_path / "large.geojson"))
    assert "the limit of 32 MiB" in refusal(large)


@pytest.mark.parametrize(
    ("geometries", "words"),
    [
        ({"777": square(0, 0)}, "no polygon has the id of a place"),
        ({"001": square(500_000, 0)}, "feature 1: is not in degrees"),
        ({"001": {"type": "Polygon", "coordinates": [1]}}, "feature 1: its geometry"),
    ],
)
def test_shapes_that_cannot_be_drawn_are_refused(geometries, words, tmp_path):
    shapes = write_shapes(tmp_path / "shapes.geojson", geometries)
    assert words in refusal(keys(tmp_path, TABLE, shapes=shapes))


def test_a_shape_whose_id_lost_its_zeros_still_matches(tmp_path):
    shapes = write_shapes(tmp_path / "shapes.geojson", {2: square(0, 0), 1: square(1, 0)})
    places = bm.load(keys(tmp_path, TABLE, shapes=shapes)).places
    assert places.shapes.rows_of(places.ids) == [1, 0]


def test_a_share_of_0_is_no_incumbent():
    scenario = bm.load("country")
    shares = dict(zip(scenario.places.ids, scenario.places.file.column("radar_share"), strict=True))
    incumbents = {place: scenario.in_place(place).incumbent for place in shares}
    assert {place: each.share if each else 0 for place, each in incumbents.items()} == shares
    assert None in incumbents.values()


def test_its_files_make_the_same_scenario(tmp_path):
    scenario = bm.load("country")
    (tmp_path / "places").mkdir()
    for name, content in scenario.files().items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    assert bm.load(tmp_path / "scenario.toml") == scenario


def test_init_copies_the_table_and_the_shapes(cli):
    assert cli("init", "country").status == 0
    assert bm.load("country.toml") == bm.load("country")
