"""This version's speed beside that of the release, which is installed from the git history."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from timing import Row, slot_rate

import bandmarket as bm

RELEASE = "6f49a91"

_TIMER = """
import json, sys
sys.path.insert(0, sys.argv[1])
import bandmarket as bm
assert bm.__file__.startswith(sys.argv[1])
scenario = bm.load(sys.argv[2], json.loads(sys.argv[3]))
print(json.dumps(scenario.to_dict()), flush=True)
for _ in sys.stdin:
    timing = bm.run(scenario).timing
    print(timing["slots"] / timing["simulate_seconds"], flush=True)
"""


def beside_release(what: str, name: str, changes: dict[str, Any], target: float) -> Iterator[Row]:
    """Both run the release's scenario `name`, in turns. The median turn counts."""
    changes = changes | {"run.replications": 2}
    command = [sys.executable, "-c", _TIMER, str(_installed()), name, json.dumps(changes)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as old:
        scenario, turns = bm.load(json.loads(old.stdout.readline())), []
        for _ in range(11):
            print(file=old.stdin, flush=True)
            theirs = float(old.stdout.readline())
            turns.append((slot_rate(scenario, repeats=1), theirs))
    ours, theirs = sorted(turns, key=lambda rates: rates[0] / rates[1])[5]
    detail = f"{ours:,.0f} slots/s against {theirs:,.0f}"
    yield Row(f"{what}, over the release", ours / theirs, detail, at_least=target)


def _installed() -> Path:
    folder = Path(tempfile.gettempdir()) / f"bandmarket-{RELEASE}"
    if not (folder / "bandmarket").exists():
        source = f"git+{Path(__file__).resolve().parent.parent.as_uri()}@{RELEASE}"
        install = ["pip", "install", "--quiet", "--no-deps", "--target", str(folder), source]
        subprocess.run([sys.executable, "-m", *install], check=True)
    return folder
