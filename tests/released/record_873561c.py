"""Writes numbers-873561c.json and an unfinished comparison. It was run once, on that release."""

import json
import shutil
from pathlib import Path

from record_numbers import case

import bandmarket as bm

HERE = Path(__file__).parent
RUNS = {
    "band": ("band", {}),
    "band-any-price": ("band", {"secondaries.wisp.max_price": None}),
    "band-leases": ("band", {"prices": None}),
    "cbrs": ("cbrs", {}),
    "lease-term": ("lease-term", {}),
    "lease-term-reserve": ("lease-term", {"regulator.auction.reserve": 20}),
    "sellers-crowded": ("sellers-crowded", {"run.stages": 300}),
}
LEASES = {"regulator.policy.lease": ["3y", "5y", "10y"]}
DRAW = {"operators.*.mean": "+-20%"}


def comparison(simulate):
    scenario = bm.load("lease-term").replace(run={"epochs": 20})
    result = bm.compare(scenario, LEASES, draw=DRAW, samples=12, simulate=simulate, workers=0)
    summary = result.to_dict()
    return {
        "scenario": scenario.to_dict(),
        "arguments": {"vary": LEASES, "draw": DRAW, "samples": 12, "simulate": simulate},
        "summary": {key: summary[key] for key in ("best", "tied", "options", "parties")},
    }


def stress(name, stresses, run):
    scenario = bm.load(name)
    summary = bm.stress(scenario, stresses=stresses, run=run, workers=1).to_dict()
    for row in summary["results"]:
        del row["world"]
    return {
        "scenario": scenario.to_dict(),
        "arguments": {"stresses": stresses, "run": run},
        "summary": {key: summary[key] for key in ("ranking", "results")},
    }


def unfinished_comparison():
    folder = HERE / "format-1" / "unfinished-compare"
    scenario = bm.load("lease-term").replace(run={"epochs": 5})
    bm.compare(scenario, LEASES, draw=DRAW, samples=2, out=folder, workers=0)
    lines = (folder / "points.jsonl").read_text().splitlines(keepends=True)
    for path in folder.iterdir():
        if path.is_dir():
            shutil.rmtree(path)
        elif path.name not in ("scenario.toml", "sweep.json"):
            path.unlink()
    (folder / "points.jsonl").write_text("".join(lines[:4]))


if __name__ == "__main__":
    numbers = {
        "runs": {label: case(*each) for label, each in RUNS.items()},
        "comparisons": {"theory": comparison(False), "simulated": comparison(True)},
        "stresses": {
            "lease": stress("lease", ["wrong-parameters"], {"epochs": 5, "replications": 4}),
            "sellers": stress("sellers-on-off", ["more-rivals"], {"stages": 60, "replications": 3}),
        },
    }
    (HERE / "numbers-873561c.json").write_text(json.dumps(numbers) + "\n")
    unfinished_comparison()
