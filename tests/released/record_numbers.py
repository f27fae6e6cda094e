"""Writes numbers.json and the unfinished sweeps. It was run once, on the release (6f49a91)."""

import json
from pathlib import Path

import bandmarket as bm

HERE = Path(__file__).parent
CASES = {
    "lease": ("lease", {}),
    "lease-uneven": (
        "lease",
        {
            "operators.carrier-1.policy": "present",
            "operators.carrier-2.estimate.mean": 1.3,
            "operators.carrier-3.std": 2,
            "operators.carrier-4.min_revenue": 900,
            "world.cycle": 0.3,
        },
    ),
    "lease-ties": ("lease", {"operators.carrier.std": 0}),
    "tiered": ("tiered", {}),
    "tiered-interweave": (
        "tiered",
        {
            "access": "interweave",
            "winners_share": False,
            "sharing": "proportional",
            "regulator.policy": {"name": "fixed", "channels": 5, "licensed": 2},
            "world.tails": 0.5,
        },
    ),
    "cbrs": ("cbrs", {}),
    "sellers": ("sellers", {}),
    "sellers-on-off": ("sellers-on-off", {"run.stages": 300}),
    "contracts": ("contracts", {}),
    "contracts-rolling": (
        "contracts",
        {"primaries.broadcaster.policy": {"name": "rolling", "length": 20, "q": 4}},
    ),
    "band": ("band", {}),
    "band-any-price": ("band", {"secondaries.wisp.max_price": None}),
    "band-contracts": ("band", {"sellers": None}),
    "band-radar": ("band", {"sellers": None, "prices": None, "secondaries": None}),
}


def case(name, changes):
    scenario = bm.load(name, changes | {"run.replications": 2})
    if hasattr(scenario.run, "epochs"):
        scenario = scenario.replace(run={"epochs": 12 if name == "band" else 400})
    result = bm.run(scenario)
    return {
        "scenario": scenario.to_dict(),
        "solution": dict(result.solution),
        "analytic": {key: each.analytic for key, each in result.metrics.items()},
        "replications": result.replications.to_dict("list"),
    }


def unfinished(name, key, values, draw):
    folder = HERE / "format-1" / f"unfinished-{name}"
    scenario = bm.load(name).replace(run={"epochs": 5, "replications": 2})
    bm.sweep(scenario, {key: values}, draw=draw, samples=2, out=folder, workers=0)
    lines = (folder / "points.jsonl").read_text().splitlines(keepends=True)
    for path in sorted(folder.rglob("*"), reverse=True):
        if path.name not in ("scenario.toml", "sweep.json"):
            path.rmdir() if path.is_dir() else path.unlink()
    (folder / "points.jsonl").write_text("".join(lines[:3]))


if __name__ == "__main__":
    lines = [f"{json.dumps(key)}: {json.dumps(case(*each))}" for key, each in CASES.items()]
    (HERE / "numbers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    unfinished("lease", "channels", [1, 2], {"operators.*.mean": "uniform:0.8:1.2"})
    unfinished("band", "capacity", [90, 100], {"penalty": "uniform:0.8:1.2"})
