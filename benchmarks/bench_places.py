"""One band plan for a synthetic country with as many places as the US has counties.

It is timed by the wall clock on two cores, so the machine must be idle.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import tomli_w
from release import python_seconds
from timing import Row, timed

import bandmarket as bm

PLACES = 3233
WORKERS = 2
_SIDE = 0.5  # of a place, in degrees
_POINTS_ON_A_SIDE = 5


class Solve(NamedTuple):
    seconds: float
    cpu_seconds: float
    gigabytes: float
    """A bound: the largest process's peak, for the command and each of its workers."""
    page_megabytes: float
    kinds: int


def table(count: int) -> pd.DataFrame:
    """Mostly rural, with a third near a radar. At full size it has about 1,200 kinds of place."""
    rng = np.random.default_rng(0)
    size = rng.normal(size=count)
    return pd.DataFrame(
        {
            "id": [f"{row:05}" for row in range(count)],
            "name": [f"District {row}" for row in range(count)],
            "region": np.where(near := rng.random(count) < 0.36, "coast", "inland"),
            "population": np.exp(10.3 + 1.45 * size).round().astype(int),
            "demand": np.exp(-1.03 + 0.53 * size).clip(0.1, 1.6).round(3),
            "radar_share": 0.4 * near,
        }
    )


def shapes(ids: list[str]) -> str:
    """A grid of cells with ragged edges, which simplifying cannot straighten."""
    rng = np.random.default_rng(1)
    steps = np.arange(_POINTS_ON_A_SIDE) / _POINTS_ON_A_SIDE
    side = steps - 0.5 - 0.5j
    outline = np.concatenate([side * 1j**turn for turn in range(4)])
    across = round(np.sqrt(2 * len(ids)))
    features = []
    for row, each in enumerate(ids):
        ragged = outline * rng.uniform(0.8, 1.0, outline.size)
        points = _SIDE * (ragged + complex(row % across, row // across)) + complex(-20, 25)
        ring = np.column_stack([points.real, points.imag]).round(4).tolist()
        geometry = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
        features.append({"type": "Feature", "id": each, "properties": {}, "geometry": geometry})
    return json.dumps({"type": "FeatureCollection", "features": features})


def write_country(folder: Path, count: int) -> None:
    """The bundled `country`, grown to a band like CBRS: 12 operators, and 71 band plans."""
    keys = bm.load("country").to_dict()
    large, local = keys["operators"]
    large |= {"count": 3, "mean": 25, "max_licences": 7, "min_revenue": 2400}
    small = large | {"name": "regional", "count": 5, "mean": 10, "std": 6, "min_revenue": 850}
    local |= {"count": 4, "mean": 8, "min_revenue": 850}
    keys |= {"capacity": 150, "lease": 520, "operators": [large, small, local]}
    keys["regulator"] |= {"cap": 4, "max_channels": 30, "widths": [5, 10, 15, 25, 30]}
    keys["regulator"]["reference"] = {"channels": 15, "licensed": 7}
    keys["places"] |= {"file": "places.csv", "shapes": "places.geojson"}
    places = table(count)
    places.to_csv(folder / "places.csv", index=False)
    (folder / "places.geojson").write_text(shapes(places["id"].tolist()))
    (folder / "country.toml").write_text(tomli_w.dumps(keys))


def solve(count: int) -> Solve:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_country(folder, count)
        arguments = f"-m bandmarket solve country.toml --workers {WORKERS} --out out".split()
        start = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL
        ) as command:
            usage = os.wait4(command.pid, 0)[2]
        seconds = time.perf_counter() - start
        return Solve(
            seconds=seconds,
            cpu_seconds=usage.ru_utime + usage.ru_stime,
            gigabytes=(1 + WORKERS) * usage.ru_maxrss * 1024 / 1e9,
            page_megabytes=(folder / "out" / "report.html").stat().st_size / 1e6,
            kinds=json.loads((folder / "out" / "summary.json").read_text())["places"]["distinct"],
        )


def rows() -> Iterator[Row]:
    bm.solve("country")  # so that no timing includes compiling
    cbrs = ["-m", "bandmarket", "solve", "cbrs"]
    seconds, cpu_seconds = timed(lambda: python_seconds(cbrs, release=True), repeats=2)
    whole = solve(PLACES)
    yield Row(
        f"{PLACES:,} places of {whole.kinds:,} kinds, over the release's `solve cbrs`",
        whole.seconds / seconds,
        f"{whole.seconds:.0f} s against {seconds:.1f} s; "
        f"in CPU time, {whole.cpu_seconds:.0f} s against {cpu_seconds:.1f} s",
        at_most=20,
    )
    yield Row("its memory, over 2 GB", whole.gigabytes / 2, f"{whole.gigabytes:.2f} GB", at_most=1)
    page = whole.page_megabytes
    yield Row("its page, over 10 MB", page / 10, f"{page:.1f} MB", at_most=1)
    tenth = solve(PLACES // 10)
    yield Row(
        "ten times the places",
        whole.seconds / tenth.seconds,
        f"{whole.seconds:.0f} s against {tenth.seconds:.0f} s; "
        f"in CPU time, {whole.cpu_seconds:.0f} s against {tenth.cpu_seconds:.0f} s",
        at_most=10,
    )
