"""Small synthetic countries, and the slow way to solve one."""

import csv
import json

import numpy as np

import bandmarket as bm

SCALED = {"operators.*.mean": "times:demand", "operators.*.std": "times:demand"}

LEASE = {
    "market": "lease",
    "channels": 2,
    "regulator": {"policy": "optimal", "max_lease": 600},
    "operators": [
        {"name": "big", "count": 3, "mean": 1.0, "std": 0.5, "min_revenue": 30},
        {"name": "small", "count": 2, "mean": 0.8, "std": 0.5, "min_revenue": 25},
    ],
    "run": {"epochs": 200, "replications": 6},
}
for each in LEASE["operators"]:
    each |= {"time_constant": 60, "bid_accuracy": 0.8}

TIERED = {
    "market": "tiered",
    "capacity": 4.0,
    "lease": 10,
    "licensed_efficiency": 0.5,
    "unlicensed_efficiency": 0.7,
    "regulator": {"max_channels": 3, "reference": {"channels": 1, "licensed": 0}},
    "operators": [
        {"name": "carrier", "count": 2, "licensed": True, "mean": 1.0, "std": 0.5},
        {"name": "wisp", "licensed": False, "mean": 1.0, "std": 0.5},
    ],
    "run": {"epochs": 100, "replications": 6},
}

RELICENSING = {
    "market": "relicensing",
    "channels": 1,
    "horizon": 6,
    "discount_rate": 0.05,
    "operators": [{"name": "carrier", "count": 2, "mean": 10.0, "std": 4.0, "time_constant": 3}],
    "run": {"histories": 50, "replications": 6},
}


def write_table(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return str(path)


def rows_with(demands, people=None, **columns):
    people = [100] * len(demands) if people is None else people
    return [
        {"id": f"{row + 1:03}", "name": f"Town {row + 1}", "people": people[row], "demand": demand}
        | {name: cells[row] for name, cells in columns.items()}
        for row, demand in enumerate(demands)
    ]


def random_rows(seed, count):
    rng = np.random.default_rng(seed)
    demands = rng.uniform(0.3, 1.6, count).round(3)
    return rows_with(demands, (1000 * rng.lognormal(2 * demands)).round())


def country(folder, market, rows, **keys):
    """`market` over the places in `rows`. The `keys` are those of `[places]`."""
    places = {"id": "id", "name": "name", "weight": "people", "set": SCALED}
    places["file"] = write_table(folder / "towns.csv", rows)
    return bm.load({**market, "places": places | keys})


def alone(market, demand, **choice):
    """One place, written out by hand, under the regulator's `choice` if there is one."""
    operators = [
        each | {"mean": each["mean"] * demand, "std": each["std"] * demand}
        for each in market["operators"]
    ]
    scenario = bm.load({**market, "operators": operators})
    if choice:
        return scenario.replace({"regulator.policy": {"name": "fixed", **choice}})
    return scenario


def square(west, south, side=1.0):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    ring = [[west + side * x, south + side * y] for x, y in corners]
    return {"type": "Polygon", "coordinates": [ring]}


def write_shapes(path, geometries):
    features = [
        {"type": "Feature", "id": key, "properties": {}, "geometry": each}
        for key, each in geometries.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)
