"""Run the benchmarks on one core: `python benchmarks/run.py [lease ...]`.

Each group has a process of its own, so that what one leaves in memory does not count in the next.
"""

import importlib
import os
import subprocess
import sys
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"


def run_group(name: str) -> int:
    print(name, flush=True)
    missed = 0
    for row in importlib.import_module(f"bench_{name}").rows():
        print(row, flush=True)
        missed += not row.met
    return int(missed > 0)


def main() -> int:
    known = sorted(
        path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*")
    )
    names = sys.argv[1:] or known
    if unknown := set(names) - set(known):
        sys.exit(f"no benchmark is named {', '.join(unknown)}; choose from {', '.join(known)}")
    if len(names) == 1:
        return run_group(names[0])
    statuses = [subprocess.call([sys.executable, __file__, name]) for name in names]
    return int(any(statuses))


if __name__ == "__main__":
    sys.exit(main())
