"""Released scenarios give the released numbers, and a sweep begun on the release resumes."""

import json
import re
import shutil
from functools import partial
from pathlib import Path

import pytest

import bandmarket as bm

RELEASED = Path(__file__).parent
NUMBERS = json.loads((RELEASED / "numbers.json").read_text())
LATEST = json.loads((RELEASED / "numbers-873561c.json").read_text())

CORRECTED = {
    # Leases were booked for slots after the run.
    "band-any-price": "revenue.broadcaster|cost.wisp",
    # So too, and offers that the curve priced above every buyer's max_price went unsold.
    "band": "(?!licensed_service|preempted_capacity|auction_income|on_share)",
}

# A `value` bidder was now and then handed a licence that it valued below zero. Its abstaining
# moves most figures of these two, by no more than this.
ABSTENTION = {"cbrs": 2e-3, "theory": 5e-4}


def same(new, old, within=1e-9):
    """Whether `new` has all of `old`, up to rounding."""
    if isinstance(old, dict):
        return all(same(new[key], value, within) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(partial(same, within=within), new, old))
    return new == (pytest.approx(old, rel=within, abs=within) if isinstance(old, float) else old)


@pytest.mark.parametrize("name", NUMBERS)
def test_a_scenario_of_the_first_release_gives_its_numbers(name):
    assert_same_run(NUMBERS[name], CORRECTED.get(name, "$^"))


@pytest.mark.parametrize("name", LATEST["runs"])
def test_a_scenario_of_the_latest_release_gives_its_numbers(name):
    assert_same_run(LATEST["runs"][name], within=ABSTENTION.get(name, 1e-9))


@pytest.mark.parametrize("name", LATEST["comparisons"])
def test_a_comparison_gives_the_released_numbers(name):
    released = LATEST["comparisons"][name]
    result = bm.compare(released["scenario"], **released["arguments"], workers=0)
    assert same(result.to_dict(), released["summary"], ABSTENTION.get(name, 1e-9))


@pytest.mark.parametrize("name", LATEST["stresses"])
def test_a_stress_test_gives_the_released_numbers(name):
    released = LATEST["stresses"][name]
    result = bm.stress(released["scenario"], **released["arguments"], workers=1)
    assert same(result.to_dict(), released["summary"])


def test_a_comparison_begun_on_the_release_resumes(tmp_path):
    folder = shutil.copytree(RELEASED / "format-1" / "unfinished-compare", tmp_path / "compare")
    told = []
    ask = partial(
        bm.compare,
        folder / "scenario.toml",
        {"regulator.policy.lease": ["3y", "5y", "10y"]},
        draw={"operators.*.mean": "+-20%"},
        samples=2,
        workers=0,
    )
    resumed = ask(out=folder, progress=lambda done, total: told.append(done))
    assert told == [4, 5, 6]
    assert resumed.options.equals(ask().options)


def assert_same_run(released, corrected="$^", within=1e-9):
    result = bm.run(released["scenario"])
    for metric, values in released["replications"].items():
        if not re.match(corrected, metric):
            assert same(result.replications[metric].tolist(), values, within), metric
    for metric, value in released["analytic"].items():
        assert value is None or same(result.metrics[metric].analytic, value, within), metric
    assert same(result.solution, released["solution"], within)


@pytest.mark.parametrize(
    ("name", "vary", "drawn"),
    [
        ("lease", {"channels": [1, 2]}, "operators.*.mean"),
        ("band", {"capacity": [90, 100]}, "penalty"),
    ],
)
def test_a_sweep_begun_on_the_release_resumes(name, vary, drawn, tmp_path):
    folder = shutil.copytree(RELEASED / "format-1" / f"unfinished-{name}", tmp_path / "sweep")
    before, told = (folder / "points.jsonl").read_text(), []
    result = bm.sweep(
        folder / "scenario.toml",
        vary,
        draw={drawn: "uniform:0.8:1.2"},
        samples=2,
        out=folder,
        workers=0,
        progress=lambda done, total: told.append(done),
    )
    assert told == [3, 4]
    assert (folder / "points.jsonl").read_text().startswith(before)
    assert (len(result.points), len(result.failures)) == (4, 0)
