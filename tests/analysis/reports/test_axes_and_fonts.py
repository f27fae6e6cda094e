import pytest

import bandmarket as bm
from bandmarket.analysis.reports import fonts
from bandmarket.analysis.reports.plots import render_all
from bandmarket.markets.common.exhibits import Bars, Figure, Line, Mark, Panel
from bandmarket.markets.common.time_axes import in_time
from bandmarket.scenarios.units import Units


@pytest.mark.parametrize(
    ("slot", "reach", "label", "last"),
    [
        ("1 month", 120, "Time (years)", 10),
        ("1 month", 12, "Time (months)", 12),
        ("1 week", 104, "Time (years)", 2),
        ("15 min", 96, "Time (hours)", 24),
        ("6 hours", 40, "Time (days)", 10),
        (None, 120, "Time (slots)", 120),
    ],
)
def test_an_axis_of_time_is_in_the_unit_that_suits_it(slot, reach, label, last):
    panel = Panel(layers=[Line(x=[0, reach], y=[1, 2]), Mark(x=reach), Mark(y=3)])
    shown = in_time(panel, "Time", Units(slot=slot), reach)
    line, upright, level = shown.layers
    assert shown.x_label == label
    assert line.x == pytest.approx([0, last])
    assert upright.x == pytest.approx(last)
    assert level == Mark(y=3)


def test_the_lease_curve_passes_through_the_answer_in_years_and_money_a_year():
    result = bm.solve(bm.load("lease", {"units": {"slot": "1 week", "money": "M€"}}))
    panel = next(each for each in result.exhibits if each.name == "utilization").panels[0]
    line, chosen = panel.layers
    assert (panel.x_label, panel.y_label) == ("Lease length (years)", "Utilization (M€ a year)")
    assert chosen.x == pytest.approx(380 / 52)
    assert max(line.y) == pytest.approx(52 * result.metrics["utilization"].analytic)


def test_a_name_that_no_font_here_has_is_left_as_text_for_the_readers_fonts(monkeypatch):
    monkeypatch.setattr(fonts.font_manager, "findSystemFonts", list)
    fonts._fallbacks.cache_clear()
    bars = Bars(names=["中国移动", "other"], values=[1, 2])
    figure = Figure(name="bars", title="Bars", panels=[Panel(layers=[bars])])
    drawn = render_all(figure, ["svg", "pdf"], {})["svg"].decode()
    fonts._fallbacks.cache_clear()
    assert ">中国移动</text>" in drawn


def test_a_font_that_has_the_letters_is_used(monkeypatch):
    stix = fonts.font_manager.findfont("STIXGeneral")
    monkeypatch.setattr(fonts.font_manager, "findSystemFonts", lambda: [stix])
    fonts._fallbacks.cache_clear()
    settings = fonts.settings_for("carrier \N{HIRAGANA LETTER NO}")
    fonts._fallbacks.cache_clear()
    assert settings["font.family"] == ["DejaVu Sans", "STIXGeneral"]
    assert settings["svg.fonttype"] == "path"
    assert fonts.settings_for("Télécom ± €") == {}
