import os
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import bandmarket as bm
from bandmarket.scenarios.catalog import bundled
from bandmarket.studies.tiered import random_market

ROOT = Path(__file__).parent.parent
SINGLE_MARKETS = [name for name in bundled() if name != "country"]
"""The bundled scenarios that have no `[places]`."""


def shared(name):
    """A file that is kept beside the project and not in it."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is not part of the project, and is absent here")
    return path


def blocks(page, *languages):
    found = re.findall(r"^( *)```(\w+)\n(.*?)^\1```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [(language, code) for _, language, code in found if language in languages]


def brief(name, length=20):
    """A bundled scenario, cut short."""
    scenario = bm.load(name)
    key = next(each for each in ("epochs", "histories", "stages") if hasattr(scenario.run, each))
    warm_up = {"warm_up": length} if getattr(scenario.run, "warm_up", 0) else {}
    return scenario.replace(run={key: length, "replications": 2, **warm_up})


def strategic(market="lease", epochs=12):
    """A market in which all operators are `strategic`, and have cause to shade their bids."""
    if market == "relicensing":
        changes = {"operators.*.policy": "strategic", "regulator.auction": "pay-as-bid"}
        return bm.load(market, changes | {"run.histories": epochs, "run.replications": 3})
    carrier = {"name": "carrier", "count": 3, "mean": 1.0, "std": 0.5, "time_constant": 100}
    carrier |= {"bid_accuracy": 0.8, "max_licences": 3, "licence_decay": 0.7, "policy": "strategic"}
    regulator = {"policy": {"name": "fixed", "lease": 400}}
    run = {"epochs": epochs, "replications": 3}
    return bm.build("lease", channels=4, regulator=regulator, operators=[carrier], run=run)


def assert_agrees(result):
    """No metric differs, and the main one is measured well enough for that to mean something."""
    assert not result.differs, result.comparison.to_string()
    main = next(each for each in result.metrics.values() if each.verdict != "by-construction")
    assert main.verdict == "agrees", result.comparison.to_string()


def kinds(result, level=None):
    """The kinds of a result's findings."""
    return [each.kind for each in result.findings if level in (None, each.level)]


def finding(result, kind):
    """The result's one finding of that kind."""
    [found] = [each for each in result.findings if each.kind == kind]
    return found


def refusal(source, changes=None):
    with pytest.raises(bm.ScenarioError) as caught:
        bm.load(source, changes)
    return str(caught.value)


class Slots:
    """An observer that keeps every slot record, and so forces one-slot blocks."""

    def __init__(self):
        self.records = []
        self.on_slot = self.records.append

    def of(self, agent, field):
        return [getattr(each, field) for each in self.records if each.agent == agent]


ACCESS_RULES = [
    {"winners_share": share, "access": access}
    for share in (True, False)
    for access in ("overlay", "interweave")
]


def random_tiered(seed, licensed=3, unlicensed=3, **keys):
    """A market drawn as in section V-A of the tiered-access paper."""
    drawn = random_market(np.random.default_rng(seed), licensed, unlicensed)
    return bm.build("tiered", lease=52, **drawn).replace(keys)


def wait_for(condition, seconds=120):
    """The first true answer of `condition`, which may fail on a file that is not there yet."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(OSError):
            if answer := condition():
                return answer
        time.sleep(0.05)
    raise AssertionError("it never happened")


FLAGS = "headless disable-gpu disable-quic no-first-run disable-background-networking"
FLAGS += " disable-component-update disable-sync"


def chromium(folder):
    """A headless browser that keeps its profile and downloads in `folder`."""
    program = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if not (program and (driver := shutil.which("chromedriver"))):
        lack = pytest.fail if os.environ.get("BANDMARKET_NEEDS_BROWSER") else pytest.skip
        lack("Chromium and chromedriver are not on the PATH, so pages cannot be opened")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*FLAGS.split(), *["no-sandbox"] * as_root]:
        options.add_argument(f"--{flag}")
    options.add_argument(f"--user-data-dir={folder / 'profile'}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    options.add_experimental_option(
        "prefs",
        {
            "download.default_directory": str(folder),
            "profile.default_content_setting_values.automatic_downloads": 1,
        },
    )
    return webdriver.Chrome(options, webdriver.ChromeService(driver))
