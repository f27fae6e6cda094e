"""The explorer: its controls, its guard, and the page in a real browser."""

import http.client
import json
import re
import signal
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np
import pytest
from helpers import SINGLE_MARKETS, chromium, wait_for

import bandmarket as bm
from bandmarket.explorer import answers, form, live, live_picture, page, pinning
from bandmarket.explorer.controls import controls_of, edited
from bandmarket.markets.findings import Finding

NAME = "<img src=x onerror=alert(1)>"


def change(scenario, edits, hints=None):
    return edited(scenario, controls_of(scenario, edits, hints or {}), edits)


@pytest.mark.parametrize("name", SINGLE_MARKETS)
def test_sending_every_control_back_unchanged_gives_the_same_scenario(name):
    scenario = bm.load(name)
    controls = controls_of(scenario, {}, {})
    same = edited(scenario, controls, {c.key: c.text for c in controls if c.value is not None})
    assert controls_of(same, {}, {}) == controls
    sliders = [(float(each.text), *each.slider()[:2]) for each in controls if each.slider()]
    assert sliders
    assert all(low <= value <= high for value, low, high in sliders)


def test_a_new_policy_brings_its_options_and_they_take_durations():
    scenario = bm.load("lease-term")
    fixed = {"regulator.policy": "fixed"}
    assert change(scenario, fixed, {"lease": 73}).regulator.policy.options == {"lease": 73}
    longer = change(scenario, fixed | {"regulator.policy.lease": "10y"})
    assert longer.regulator.policy.options == {"lease": 120}


@pytest.mark.parametrize("name", SINGLE_MARKETS)
def test_the_decision_comes_first_and_every_control_has_help(name):
    controls = controls_of(bm.load(name), {}, {})
    first, *_, last = form.sections(controls)
    assert (first, last) == (form.DECISION, form.NUMERICAL)
    assert [each.key for each in controls if not each.about.help] == []


def test_a_lease_is_set_in_years_without_choosing_a_policy():
    scenario = bm.load("lease-term")
    lease = controls_of(scenario, {}, {})[0]
    assert (lease.key, lease.unit.name, lease.follows) == ("regulator.policy.lease", "years", True)
    fixed = change(scenario, {lease.key: "7.5"}).regulator.policy
    assert fixed.written() == {"name": "fixed", "lease": 90}
    with pytest.raises(bm.ScenarioError, match="must be a whole number"):
        change(scenario, {lease.key: "7.3"})


@pytest.mark.parametrize("slot", ["1 year", "1 quarter", "1 month", "1 week", "1 day", "15 min"])
@pytest.mark.parametrize("slots", [1, 7, 73, 5000])
def test_a_length_reads_back_whole_at_every_step_of_its_slider(slot, slots):
    changes = {"units.slot": slot, "regulator.policy": {"name": "fixed", "lease": slots}}
    lease = controls_of(bm.load("lease", changes), {}, {})[0]
    assert replace(lease, value=None).read(lease.text) == slots
    low, high, step = lease.slider()
    lengths = [lease.read(f"{each:.12g}") for each in np.arange(low, high, step)]
    assert lengths
    assert all(type(each) is int and each >= 1 for each in lengths)


def test_a_pin_divides_money_by_each_settings_own_epoch():
    leases = (400, 800)
    fixed = [bm.load("lease", {"regulator.policy": {"name": "fixed", "lease": n}}) for n in leases]
    pinned, now = (answers.theory(each).amounts for each in fixed)
    rows = {row[0]: row[1:] for row in pinning.beside(now, pinned).rows}
    per_epoch = np.array([bm.solve(each).metrics["auction_income"].analytic for each in fixed])
    unit, before, after, difference = rows["Auction income"]
    assert [before, after] == pytest.approx(per_epoch / leases)
    assert (unit, difference) == ("per slot", f"{100 * (1 - after / before):.1f}% less")


def test_a_pin_compares_simulated_means_after_a_simulation():
    result = bm.run(bm.load("lease", {"run.epochs": 5, "run.replications": 2}))
    shown = pinning.amounts_of(result).values["utilization"]
    assert shown == result.metrics["utilization"].simulated
    assert shown != result.metrics["utilization"].analytic


def test_warnings_are_listed_and_notes_are_folded_without_backticks():
    found = [Finding("a", "warning", "On a cliff.", "Set `cap`."), Finding("b", text="A note.")]
    answer = replace(answers.theory(bm.load("sellers")), findings=found)
    warnings, notes = page.findings(answer)
    assert (warnings.name, str(warnings).count("<li>")) == ("ul", 1)
    assert (notes.name, str(notes).count("<li>")) == ("details", 2)
    assert "`" not in str(notes)


def test_the_live_view_of_an_auction_counts_each_operators_licences():
    policy = {"name": "fixed", "lease": 120}
    scenario = bm.load("lease-term", {"regulator.policy": policy, "run.epochs": 3})
    seen = live.frames(scenario, "counts", 0, 0, 3)
    model = bm.model(scenario)
    for frame in seen:
        model.run_for(120)
        held = {name: cell.licences for name, cell in frame.rows.items()}
        assert held == Counter(model.regulator.holders)
    assert "Played 30 years" in str(live_picture.picture(seen, scenario.measures))


def test_the_live_view_of_a_relicensing_has_a_mean_that_does_not_grow_through_a_history():
    scenario = bm.load("relicensing", {"operators.*.std": 0, "operators.*.growth": 0})
    seen = live.frames(scenario, "histories", 0, 0, 6)
    assert [frame.mean for frame in seen] == pytest.approx([seen[0].mean] * 6, rel=0.05)
    assert "every 60 years" in seen[0].title


def test_the_live_view_of_cbrs_has_a_row_for_a_holder_and_a_column_for_a_lease():
    plan = {"name": "fixed", "channels": 15, "licensed": 7}
    scenario = bm.load("cbrs", {"regulator.policy": plan})
    seen = live.frames(scenario, "cbrs", 0, 0, 3)
    assert [frame.slot for frame in seen] == [scenario.lease * step for step in (1, 2, 3)]
    for frame in seen:
        assert all(name.startswith(("national-", "regional-")) for name in frame.rows)
        assert sum(cell.licences for cell in frame.rows.values()) == 7


@pytest.mark.parametrize("name", ["lease-term", "sellers", "sellers-on-off", "sellers-crowded"])
def test_the_page_has_no_backticks_or_command_names(name):
    scenario = bm.load(name)
    answer = answers.theory(scenario)
    parts = [page.card(name, "", answer), page.findings(answer), page.table(answer.table)]
    shown = "".join(map(str, [*parts, form.form(controls_of(scenario, {}, {}), {})]))
    assert re.findall(r"`|bandmarket \w+|--\w+", shown) == []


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


SWITCH = """
const menu = document.getElementById("scenario");
menu.value = arguments[0];
menu.dispatchEvent(new Event("change", { bubbles: true }));
const shown = [...document.querySelectorAll("img, h1, .control")].filter((e) => e.offsetParent);
return [document.getElementById("state").textContent, shown.length];
"""
"""Chooses a scenario, and tells what the page shows in that same instant."""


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

        browser.set_window_size(1366, 768)
        browser.get(address)
        assert answer() == bm.solve(scenario).answer
        element("#pin").click()
        wait_for(lambda: text("#pinned h1"))
        element('[data-key="channels"] [type=range]').send_keys(Keys.RIGHT)
        assert text("#decision:not(.stale) h1") != bm.solve(scenario).answer
        changed = scenario.replace(channels=3)
        assert answer() == bm.solve(changed).answer != text("#pinned h1")

        element("#toml").click()
        wait_for((tmp_path / "scenario.toml").exists)
        assert bm.load(tmp_path / "scenario.toml") == changed
        element("#report").click()
        wait_for((tmp_path / "report.html").exists)
        assert answer() in (tmp_path / "report.html").read_text(encoding="utf-8")

        element("a[data-value=Live]").click()
        click = "arguments[0].click(); return document.getElementById('state').textContent"
        assert browser.execute_script(click, element("#step"))
        lease = bm.solve(changed).solution["lease"]
        wait_for(lambda: f"Played {lease} slots" in text("#live-status"))
        element("#play").click()
        wait_for(
            lambda: int(re.search(r"\d+", text("#live-status").replace(",", ""))[0]) > 4 * lease
        )
        element("#pause").click()
        assert NAME[:20] in text("#live svg")

        element("a[data-value=Simulation]").click()
        element("#simulate").click()
        wait_for(lambda: bm.run(changed).conclusion in text("#simulation"))
        element("#pin").click()
        write("run.replications", "3")
        answer()
        element("#simulate").click()
        wait_for(lambda: "Against the pinned setting" in text("#simulation:not(.stale)"))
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
        assert answer() == bm.solve(reserved).answer != bm.solve(changed).answer

        element("a[data-value=Theory]").click()
        write("regulator.policy.lease", "500")
        fixed = reserved.replace({"regulator.policy": {"name": "fixed", "lease": 500}})
        assert answer() == bm.solve(fixed).answer
        assert element('[data-key="regulator.policy"] select').get_property("value") == "fixed"
        wait_for(lambda: "Auction income" in text("#changes:not(.stale)"))
        element('[data-key="regulator.policy"] option[value=optimal]').click()
        assert answer() == bm.solve(reserved).answer
        box = element('[data-key="regulator.policy.lease"] [type=text]')
        assert box.get_property("value") == str(bm.solve(reserved).solution["lease"])

        write(f"operators.{NAME}.autocorrelation", "0.5")
        dropped = element(f'[data-key="operators.{NAME}.time_constant"] [type=text]')
        assert dropped.get_property("value") == ""
        write("channels", "0")
        wait_for(lambda: "must be at least 1, not 0" in text('[data-key="channels"] .problem'))
        assert not text("#decision h1")

        assert not browser.find_elements("css selector", "img[src=x]")
        element("#reset").click()
        wait_for(lambda: text("#figures:not(.stale) h2"))
        assert browser.execute_script(SWITCH, "sellers") == ["Opening sellers…", 0]
        assert answer() == bm.solve("sellers").answer
        assert not text("#pinned")

        events = [json.loads(each["message"])["message"] for each in browser.get_log("performance")]
        asked = [
            e["params"].get("request", e["params"])["url"]
            for e in events
            if e["method"] in ("Network.requestWillBeSent", "Network.webSocketCreated")
        ]
        hosts = {urlsplit(url).netloc for url in asked if url.startswith(("http", "ws"))}
        assert hosts == {urlsplit(address).netloc}
        assert not [each for each in browser.get_log("browser") if each["level"] == "SEVERE"]
