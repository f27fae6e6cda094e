"""Maps, and the files and page of a result that has places."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from helpers import chromium, finding, kinds
from small_country import LEASE, country, rows_with, square, write_shapes

import bandmarket as bm
from bandmarket.analysis.reports.places import figures, findings

shapely = pytest.importorskip("shapely")

NAMES = ["<b>Añasco</b> & $1$", "=1+1", "NA", "1e3"]


def mapped(folder, geometries, count=None):
    count = count or len(geometries)
    rows = rows_with(np.linspace(0.8, 1.6, count).round(1))
    for row, name in zip(rows, NAMES, strict=False):
        row["name"] = name
    by_id = {row["id"]: each for row, each in zip(rows, geometries, strict=False)}
    return country(folder, LEASE, rows, shapes=write_shapes(folder / "shapes.geojson", by_id))


def outlines(scenario):
    from bandmarket.analysis.reports.places.atlas import atlas_of

    atlas = atlas_of(scenario.places)
    rings = [each[0] for each in atlas.outlines.values()]
    return [shapely.Polygon(np.reshape(each, (-1, 2))) for each in rings], atlas.insets


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Five places, of which the last has no shape."""
    folder = tmp_path_factory.mktemp("maps")
    scenario = mapped(folder, [square(x, y) for x in (0, 1) for y in (50, 51)], count=5)
    return bm.solve(scenario, out=folder / "out"), folder / "out"


def test_areas_keep_their_proportions(tmp_path):
    souths = np.arange(20, 70, 5)
    shapes, _ = outlines(mapped(tmp_path, [square(0, float(south), 5) for south in souths]))
    areas = np.array([each.area for each in shapes])
    true = np.sin(np.radians(souths + 5)) - np.sin(np.radians(souths))
    assert areas / areas.sum() == pytest.approx(true / true.sum(), rel=0.015)


def test_far_off_parts_go_in_insets_and_do_not_shrink_the_rest(tmp_path):
    mainland = [square(-100 + x, 35 + y) for x in range(6) for y in range(2)]
    astride = [square(179, 52)["coordinates"], square(-180, 52)["coordinates"]]
    far = [square(144, 13, 0.3), {"type": "MultiPolygon", "coordinates": astride}]
    without, _ = outlines(mapped(tmp_path, mainland))
    shapes, insets = outlines(mapped(tmp_path, mainland + far))
    assert shapes[:12] == without
    assert sorted(each.label for each in insets) == ["Town 13", "Town 14"]
    assert shapes[-1].area > 0.05 * insets[0].box[2] * insets[0].box[3]


def test_maps_are_saved_as_svg_and_pdf_and_name_each_place(saved):
    _, folder = saved
    [svg] = (folder / "figures").glob("*utilization.svg")
    titles = [each.text for each in ElementTree.parse(svg).findall(".//{*}path/{*}title")]
    assert [each.partition(" (")[0] for each in titles] == NAMES
    assert svg.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    page = (folder / "report.html").read_text()
    assert "<b>Añasco" not in page
    assert not re.findall(r'(?:src|href)="(?:https?:)?//', page)


def test_places_with_no_shape_are_counted(saved):
    assert finding(saved[0], "places-without-shape").figures["places"] == 1


def test_ids_and_names_stay_text(saved):
    result, folder = saved
    table = pd.read_csv(folder / "places.csv", dtype=str, keep_default_na=False)
    assert table["id"].tolist() == ["001", "002", "003", "004", "005"]
    assert table["name"].tolist()[:4] == [NAMES[0], "'=1+1", "NA", "1e3"]
    assert set(result.metrics) <= set(table)


def test_a_saved_result_opens_with_its_places(saved):
    result, folder = saved
    opened = bm.load_result(folder)
    pd.testing.assert_frame_equal(opened.places, result.places)
    assert opened.to_dict() == result.to_dict()
    assert opened.scenario == result.scenario
    assert opened.exhibits == result.exhibits


def test_a_saved_comparison_opens_with_its_places(tmp_path):
    scenario = country(tmp_path, LEASE, rows_with([0.5, 1.5]))
    result = bm.compare(scenario, vary={"channels": [1, 2]}, workers=0, out=tmp_path / "out")
    opened = bm.load_result(tmp_path / "out")
    pd.testing.assert_frame_equal(opened.places, result.places)
    assert opened.to_dict() == result.to_dict()


def test_without_shapes_places_are_plotted_by_weight(tmp_path):
    result = bm.solve(country(tmp_path, LEASE, rows_with([1.0, 1.5], people=[10, 500])))
    [points] = result.exhibits[0].panels[0].layers
    assert list(points.x) == [500, 10]
    assert list(points.y) == result.places["utilization"].tolist()[::-1]


def test_without_the_extra_a_warning_says_how_to_get_maps(tmp_path, monkeypatch):
    for module in (figures, findings):
        monkeypatch.setattr(module, "can_draw_maps", lambda: False)
    result = bm.solve(mapped(tmp_path, [square(0, 0), square(1, 0)]))
    assert "no-maps" in kinds(result, "warning")
    assert result.exhibits[0].map is None


@pytest.mark.slow
def test_pointing_at_a_place_finds_its_name(saved, tmp_path):
    script = """
        const shape = document.querySelectorAll('.map path:has(title)')[1];
        shape.scrollIntoView({block: 'center'});
        const box = shape.getBoundingClientRect();
        const under = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
        return under.querySelector('title').textContent;
    """
    with chromium(tmp_path) as browser:
        browser.get((saved[1] / "report.html").as_uri())
        assert browser.execute_script(script).startswith("=1+1 (002): ")
