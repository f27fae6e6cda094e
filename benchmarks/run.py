"""Run the benchmarks on one core: `python benchmarks/run.py [lease ...]`."""

import importlib
import os
import sys
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"


def main() -> int:
    known = sorted(
        path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*")
    )
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"no benchmark is named {', '.join(unknown)}; choose from {', '.join(known)}")
    missed = 0
    for name in sys.argv[1:] or known:
        print(name)
        for row in importlib.import_module(f"bench_{name}").rows():
            print(row, flush=True)
            missed += not row.met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
