"""A report's figures: their files, their order, their words and their colours."""

import base64
import re
import shutil
from dataclasses import replace

import pandas as pd
import pytest
from helpers import ROOT, brief
from matplotlib import pyplot
from matplotlib.colors import to_hex

import bandmarket as bm
from bandmarket.analysis.reports.axis_words import key_label
from bandmarket.analysis.reports.editing import edited
from bandmarket.markets.common.exhibits import (
    Bars,
    Figure,
    Heatmap,
    Line,
    Mark,
    Panel,
    Spans,
    Table,
)

RISING = Line(x=[1, 2], y=[3, 4])


def figure(*layers, name="made", **labels):
    return Figure(name=name, title=name, panels=[Panel(layers=layers, **labels)])


def showing(*exhibits):
    return replace(bm.solve("lease"), _make_exhibits=lambda: list(exhibits))


def test_each_figure_is_saved_three_ways_and_the_page_holds_them(tmp_path):
    result = bm.run(brief("lease"))
    page = result.save(tmp_path).read_text()
    saved = {path.name: path.read_bytes() for path in (tmp_path / "figures").iterdir()}
    names = ["utilization", "entry", "holders"]
    assert set(saved) == {f"{name}.{form}" for name in names for form in ("svg", "pdf", "csv")}
    links = re.findall(r'download="(.*?)" href="data:.*?;base64,(.*?)"', page)
    assert {name: base64.b64decode(content) for name, content in links} == saved
    assert b"/FontFile2" in saved["utilization.pdf"]
    assert b"/Type3" not in saved["utilization.pdf"]
    rows = pd.read_csv(tmp_path / "figures/utilization.csv").set_index(["series", "x"])
    lease, metric = result.solution["lease"], result.metrics["utilization"]
    assert rows["y"]["Theory", lease] == pytest.approx(metric.analytic)
    assert rows["high"]["Simulated", lease] == pytest.approx(metric.high)
    headings = re.findall("<h2>(.*)</h2>", page)
    assert headings[:2] == ["Theory against simulation", "Utilization against lease length"]


def test_overwriting_removes_the_old_exhibits_and_no_other_file(tmp_path):
    table = Table(name="old", title="", columns=["a"], rows=[[1]])
    showing(figure(RISING, name="old"), table).save(tmp_path)
    (tmp_path / "figures/mine.svg").write_text("mine")
    showing(figure(RISING, name="new")).save(tmp_path, force=True)
    assert {path.stem for path in tmp_path.glob("*/*")} == {"mine", "new"}


def test_odd_names_stay_text_and_make_plain_file_names(tmp_path):
    line = Line(label="=$a$ <&> €", x=[1, 2], y=[-3, 4])
    showing(*(figure(line, name=name) for name in ["../a/b", "A:b"])).save(tmp_path)
    assert {path.stem for path in (tmp_path / "figures").iterdir()} == {"a-b", "A-b-2"}
    assert "<!-- =$a$ &lt;&amp;&gt; € -->" in (tmp_path / "figures/a-b.svg").read_text("utf-8")
    assert "1,'=$a$ <&> €,1.0,-3.0" in (tmp_path / "figures/a-b.csv").read_text("utf-8")


@pytest.mark.parametrize("kind", ["run", "stress", "study"])
def test_a_released_folder_gains_figures_when_saved_again(kind, tmp_path):
    folder = shutil.copytree(ROOT / "tests/released/format-1" / kind, tmp_path / kind)
    bm.load_result(folder).save(folder, force=True)
    assert {".svg", ".pdf", ".csv"} <= {path.suffix for path in folder.glob("figures/*")}


@pytest.mark.parametrize(
    ("layers", "told"),
    [
        ([Line(x=[1, 2], y=[5, 5]), Mark(x=1)], "Price: 5 throughout."),
        (
            [Line(label="a", x=[1, 2], y=[5, 5]), Line(label="b", x=[1, 2], y=[2, 2])],
            "Price: 5 (a) and 2 (b) throughout.",
        ),
        ([Line(x=[1, 2], y=[None, None])], "Price: there are no values."),
        ([Heatmap(label="Sold", x=[1, 2], y=[1], values=[[0, None]])], "Sold: 0 throughout."),
        ([Bars(names="ab", values=[0, 0])], "Gain: 0 throughout."),
        ([Spans(rows={"a": [(0, 1), (1, 2)], "b": [(0, 2)]})], "Throughout: a and b."),
        ([Spans(rows={"a": [(0, 1)], "b": [(0, 2)]})], ""),
        ([Bars(names="ab", values=[2, 2])], ""),
        ([Line(x=[1, 2], y=[5, 5]), RISING], ""),
        ([Line(x=[1, 2], y=[5, 5], low=[4, 3], high=[6, 7])], ""),
    ],
)
def test_a_flat_or_empty_panel_becomes_a_sentence(layers, told):
    shown = edited(figure(*layers, x_label="Gain", y_label="Price"))
    assert (shown.caption, len(shown.panels)) == (told, 0 if told else 1)


def test_a_long_name_is_wrapped_in_the_legend():
    label = "Chosen: 73 slots (about 6.1 years)"
    (text,) = showing(figure(RISING, Mark(label=label, x=1))).plot().axes[0].get_legend().texts
    assert text.get_text().replace("\n", " ") == label
    pyplot.close("all")


def test_an_agent_keeps_its_colour_from_figure_to_figure():
    a, b = (RISING.model_copy(update={"label": name}) for name in "ab")
    result = showing(
        figure(a, b, name="both"),
        figure(RISING, name="titled", title="b"),
        figure(Spans(rows={"b": [(0, 1)], "a": [(1, 2)]}), name="rows"),
    )
    both, titled, rows = (result.plot(name).axes[0] for name in ["both", "titled", "rows"])
    of_a, of_b = (line.get_color() for line in both.lines)
    assert of_a != of_b == titled.lines[0].get_color()
    assert [to_hex(each.get_facecolor()[0]) for each in rows.collections] == [of_b, of_a]
    pyplot.close("all")


def test_a_sweep_has_words_on_its_axes_and_no_key_against_itself():
    fixed = bm.load("lease").replace(regulator={"policy": {"name": "fixed", "lease": 400}})
    swept = bm.sweep(fixed, {"regulator.policy.lease": [400, 500]}, simulate=False, workers=0)
    assert "solution.lease" not in [each.name for each in swept.exhibits]
    assert swept.exhibits[0].panels[0].x_label == "Lease length (slots)"
    chosen = bm.sweep("lease", {"channels": [2, 3]}, simulate=False, workers=0)
    assert "solution.lease" in [each.name for each in chosen.exhibits]
    assert key_label(bm.load("sellers"), "sellers.south.stock") == "Stock (south)"
    assert edited(figure(RISING, y_label="auction_income")).panels[0].y_label[0] == "A"
