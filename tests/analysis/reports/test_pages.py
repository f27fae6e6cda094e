"""Reports in a real browser, and names that must stay text."""

import csv
from pathlib import Path

import pytest
from helpers import brief, chromium

import bandmarket as bm

NAMES = ["<b>x</b>", "$x_{$", "[red]", "=1+1", "</pre><script>alert(1)</script>" + "w" * 80]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    sellers = [{"name": name, "stock": 20, "stages": 3} for name in NAMES]
    scenario = bm.load("sellers").replace(sellers=sellers, note=NAMES[0])
    bm.run(scenario).save(folder / "run")
    bm.sweep(scenario, {"note": NAMES, "price_slope": [-1, 1, 2]}, workers=0, out=folder / "sweep")
    compare = {"note": NAMES}
    bm.stress(scenario, compare=compare, run={"replications": 2}, workers=1, out=folder / "stress")
    bm.reproduce("sellers-fig3", workers=0, out=folder / "study")
    bm.run(brief("band", 2)).save(folder / "band")
    return folder


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("browser")) as opened:
        opened.set_network_conditions(offline=True, latency=0, throughput=0)
        yield opened


@pytest.mark.slow
def test_reports_open_offline_and_fit_a_desk_and_a_phone(saved, browser):
    pages = sorted(saved.glob("*/report.html"))
    assert len(pages) == 5
    for width in (1280, 390):
        size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        for page in pages:
            browser.get(page.as_uri())
            found = browser.execute_script("""
                document.querySelectorAll("details").forEach(each => each.open = true);
                const page = document.documentElement;
                return {
                    width: innerWidth,
                    overflow: page.scrollWidth - page.clientWidth,
                    drawn: document.images.length > 0
                        && [...document.images].every(each => each.naturalWidth > 0),
                    markup: document.querySelectorAll("b, script").length,
                };
            """)
            assert found == {"width": width, "overflow": 0, "drawn": True, "markup": 0}, page
            assert browser.get_log("browser") == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["run", "sweep", "stress"])
def test_names_stay_text_in_pages_plots_and_csv(saved, kind):
    page = (saved / kind / "report.html").read_text()
    assert "<b>" not in page
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert any(b"<!-- $x_{$ -->" in each.read_bytes() for each in (saved / kind).rglob("*.svg"))
    cells = {
        cell
        for path in (saved / kind).rglob("*.csv")
        for row in csv.reader(path.read_text().splitlines())
        for cell in row
    }
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "@"))]


def test_names_stay_text_in_the_terminal(cli):
    sellers = [{"name": name, "stock": 20, "stages": 3} for name in NAMES[:4]]
    Path("odd.toml").write_text(bm.load("sellers").replace(sellers=sellers).to_toml())
    values = "note=" + ",".join(f"'{name}'" for name in NAMES[:4])
    quick = ("--workers", 1, "--set", "run.replications=2", "--stress", "wrong-parameters")
    for command in [
        ("run",),
        ("sweep", "--vary", values, "--workers", 0),
        ("stress", "--compare", values, *quick),
    ]:
        printed = cli(*command, "odd.toml").out
        assert all(name in printed for name in NAMES[:4]), printed
