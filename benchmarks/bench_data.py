"""Calibrating from 500,000 rows and from 5 million, each in a fresh process."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Row

_SERIES = 50
_MEASURE = """
import json, re, sys, time
import bandmarket as bm
from bandmarket.scenarios.catalog import SAMPLE_TRAFFIC

def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000

bm.calibrate(SAMPLE_TRAFFIC, "lease")
before, start = peak(), time.perf_counter()
bm.calibrate(sys.argv[1], "lease")
print(json.dumps([time.perf_counter() - start, peak() - before]))
"""


def cost(rows: int, folder: str) -> list[float]:
    """Seconds and megabytes, for a synthetic long CSV file with ISO times."""
    times = pd.date_range("2024-01-01", periods=rows // _SERIES, freq="10min").astype(str)
    table = {
        "time": times.repeat(_SERIES),
        "cell": [f"cell-{k}" for k in range(_SERIES)] * times.size,
        "load": np.random.default_rng(0).gamma(9, 10, rows).round(2),
    }
    pd.DataFrame(table).to_csv(path := Path(folder, "traffic.csv"), index=False)
    return json.loads(subprocess.check_output([sys.executable, "-c", _MEASURE, path]))


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = cost(500_000, folder), cost(5_000_000, folder)
    for k, (what, unit) in enumerate([("time", "s"), ("memory", "MB")]):
        detail = f"{large[k]:,.1f} {unit} against {small[k]:,.1f} {unit}"
        yield Row(f"calibrate's {what}, 10 times the rows", large[k] / small[k], detail, at_most=13)
