"""The explorer: its controls, its guard, and the page in a real browser."""

import http.client
import json
import re
import signal
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
from helpers import chromium, wait_for

import bandmarket as bm
from bandmarket.explorer import live
from bandmarket.explorer.controls import controls_of, edited
from bandmarket.scenarios.catalog import bundled

NAME = "<img src=x onerror=alert(1)>"


def change(scenario, edits, hints=None):
    return edited(scenario, controls_of(scenario, edits, hints or {}), edits)


@pytest.mark.parametrize("name", bundled())
def test_sending_every_control_back_unchanged_gives_the_same_scenario(name):
    scenario = bm.load(name)
    controls = controls_of(scenario, {}, {})
    same = edited(scenario, controls, {c.key: c.text for c in controls if c.value is not None})
    assert controls_of(same, {}, {}) == controls
    sliders = [(each.value, *each.slider()[:2]) for each in controls if each.slider()]
    assert sliders
    assert all(low <= value <= high for value, low, high in sliders)


def test_a_new_policy_brings_its_options_and_they_take_durations():
    scenario = bm.load("lease-term")
    fixed = {"regulator.policy": "fixed"}
    assert change(scenario, fixed, {"lease": 73}).regulator.policy.options == {"lease": 73}
    longer = change(scenario, fixed | {"regulator.policy.lease": "10y"})
    assert longer.regulator.policy.options == {"lease": 120}


def test_a_written_reserve_outlasts_a_change_of_rule():
    scenario = bm.load("lease-term", {"regulator.auction.reserve": 20})
    rule = change(scenario, {"regulator.auction": "uniform"}).regulator.auction
    assert rule.written() == {"name": "uniform", "reserve": 20}


@pytest.mark.parametrize(
    "edits",
    [
        {"operators": "operators.csv"},
        {"operators.carrier.trace": "traffic.csv"},
        {"operators.carrier.trace.file": "traffic.csv"},
        {"operators.carrier.mean": '{ file = "traffic.csv" }'},
        {"operators.carrier.policy": "mine.py"},
        {"market": "tiered"},
    ],
)
def test_the_page_cannot_name_a_file_or_code(edits):
    with pytest.raises(bm.ScenarioError, match=r"cannot be set|must be a number|is not allowed"):
        change(bm.load("lease"), edits)


def test_the_live_view_is_the_model_and_survives_a_new_worker():
    scenario = bm.load("band", {"incumbent.on_off.mean_off": 3, "run.epochs": 1})
    seen = live.frames(scenario, "one", 0, 0, 20)
    model = bm.model(scenario)
    for frame in seen:
        model.step()
        holders = [frame.rows[f"Channel {k + 1}"][0] for k in range(3)]
        names = model.regulator.holders
        assert holders == ["incumbent" if k in model.taken else names[k] for k in range(3)]
    assert any(frame.rows["The incumbent is on"][1] for frame in seen)
    assert seen[-1].mean == pytest.approx(model.measure()["utilization"])
    assert live.frames(scenario, "another", 19, 0, 1)[0].rows == seen[-1].rows


def test_without_the_extra_the_error_names_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "shiny", None)
    outcome = cli("explore")
    assert (outcome.status, "bandmarket[explore]" in outcome.err) == (2, True)


@pytest.fixture(scope="module")
def scenario():
    return bm.load("lease", {"operators.carrier.name": NAME, "run.epochs": 200})


@pytest.fixture(scope="module")
def address(scenario, tmp_path_factory):
    file = tmp_path_factory.mktemp("explorer") / "mine.toml"
    file.write_text(scenario.to_toml())
    command = [sys.executable, "-m", "bandmarket", "explore", file, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0]
        finally:
            server.send_signal(signal.SIGINT)


SOCKET = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
SOCKET["Sec-WebSocket-Key"] = "AAAAAAAAAAAAAAAAAAAAAA=="


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/", {}, 200),
        ("/", {"Host": "example.invalid"}, 403),
        ("/", {"Origin": "http://example.invalid"}, 403),
        ("/websocket/", SOCKET, 101),
        ("/websocket/", SOCKET | {"Origin": "http://example.invalid"}, 403),
        ("/websocket/", SOCKET | {"Origin": "null"}, 403),
    ],
)
def test_a_foreign_host_or_origin_is_refused(address, path, headers, status):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=30)
    connection.request("GET", path, headers=headers)
    assert connection.getresponse().status == status
    connection.close()


@pytest.mark.slow
def test_a_visit_in_a_browser(address, scenario, tmp_path):
    from selenium.webdriver import Keys

    with chromium(tmp_path) as browser:

        def text(selector):
            script = "return document.querySelector(arguments[0])?.textContent ?? ''"
            return browser.execute_script(script, selector)

        def element(selector):
            return browser.find_element("css selector", selector)

        def answer():
            wait_for(lambda: text("#decision:not(.stale) h1"))
            return text("#decision h1")

        def write(key, value):
            box = element(f'[data-key="{key}"] [type=text]')
            browser.execute_script("arguments[0].closest('details').open = true", box)
            box.send_keys(Keys.CONTROL, "a", Keys.NULL, value)

        browser.set_window_size(1366, 900)
        browser.get(address)
        assert answer() == bm.solve(scenario).decision
        element("#pin").click()
        wait_for(lambda: text("#pinned h1"))
        element('[data-key="channels"] [type=range]').send_keys(Keys.RIGHT)
        assert text("#decision:not(.stale) h1") != bm.solve(scenario).decision
        changed = scenario.replace(channels=3)
        assert answer() == bm.solve(changed).decision != text("#pinned h1")

        element("#toml").click()
        wait_for((tmp_path / "scenario.toml").exists)
        assert bm.load(tmp_path / "scenario.toml") == changed
        element("#report").click()
        wait_for((tmp_path / "report.html").exists)
        assert answer() in (tmp_path / "report.html").read_text(encoding="utf-8")

        element("a[data-value=Live]").click()
        element("#step").click()
        lease = bm.solve(changed).solution["lease"]
        wait_for(lambda: f"Played {lease} slots" in text("#live-status"))
        element("#play").click()
        wait_for(
            lambda: int(re.search(r"\d+", text("#live-status").replace(",", ""))[0]) > 4 * lease
        )
        element("#pause").click()
        assert NAME in text(".keys")

        element("a[data-value=Simulation]").click()
        element("#simulate").click()
        wait_for(lambda: bm.run(changed).conclusion in text("#simulation"))
        write("run.replications", "900000")
        answer()
        assert "Simulated" not in text("#simulation:not(.stale)")
        element("#simulate").click()
        wait_for(lambda: "of 900000 replications" in text("#progress"))
        element("#cancel").click()
        wait_for(lambda: "cancelled" in text("#simulation"))

        write("regulator.auction.reserve", "300")
        element('[data-key="regulator.auction"] option[value=vickrey]').click()
        reserved = changed.replace({"regulator.auction": {"name": "vickrey", "reserve": 300}})
        assert answer() == bm.solve(reserved).decision != bm.solve(changed).decision

        write(f"operators.{NAME}.autocorrelation", "0.5")
        dropped = element(f'[data-key="operators.{NAME}.time_constant"] [type=text]')
        assert dropped.get_property("value") == ""
        write("channels", "0")
        wait_for(lambda: "must be at least 1, not 0" in text('[data-key="channels"] .problem'))
        assert not text("#decision h1")

        assert not browser.find_elements("css selector", "img[src=x]")
        events = [json.loads(each["message"])["message"] for each in browser.get_log("performance")]
        asked = [
            e["params"].get("request", e["params"])["url"]
            for e in events
            if e["method"] in ("Network.requestWillBeSent", "Network.webSocketCreated")
        ]
        hosts = {urlsplit(url).netloc for url in asked if url.startswith(("http", "ws"))}
        assert hosts == {urlsplit(address).netloc}
        assert not [each for each in browser.get_log("browser") if each["level"] == "SEVERE"]
