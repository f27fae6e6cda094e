"""Released scenarios give the released numbers, and a sweep begun on the release resumes."""

import json
import re
import shutil
from pathlib import Path

import pytest

import bandmarket as bm

RELEASED = Path(__file__).parent
NUMBERS = json.loads((RELEASED / "numbers.json").read_text())

CORRECTED = {
    # Leases were booked for slots after the run.
    "band-any-price": "revenue.broadcaster|cost.wisp",
    # So too, and offers that the curve priced above every buyer's max_price went unsold.
    "band": "(?!licensed_service|preempted_capacity|auction_income|on_share)",
}


def same(new, old):
    """Whether `new` has all of `old`, up to rounding."""
    if isinstance(old, dict):
        return all(same(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(same, new, old))
    return new == (pytest.approx(old, rel=1e-9, abs=1e-9) if isinstance(old, float) else old)


@pytest.mark.parametrize("name", NUMBERS)
def test_a_released_scenario_gives_the_released_numbers(name):
    released = NUMBERS[name]
    result = bm.run(released["scenario"])
    for metric, values in released["replications"].items():
        if not re.match(CORRECTED.get(name, "$^"), metric):
            assert same(result.replications[metric].tolist(), values), metric
    for metric, value in released["analytic"].items():
        assert value is None or same(result.metrics[metric].analytic, value), metric
    assert same(result.solution, released["solution"])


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
