import json
import os
import subprocess
import sys

import pytest

import bandmarket as bm
from bandmarket import terminal

SMALL = {"contracts": {}, "lease": {}, "tiered": {"regulator.max_channels": 2}}


@pytest.mark.parametrize("name", SMALL)
def test_a_solver_counts_its_steps(name):
    told = []
    bm.solve(bm.load(name, SMALL[name]), progress=lambda *counts: told.append(counts))
    assert [done for done, total in told[:2]] == [0, 1]
    assert all(done <= total for done, total in told)
    heard = len(told)
    bm.solve(bm.load(name, SMALL[name]))
    assert len(told) == heard


def test_a_long_solve_prints_an_occasional_line_off_a_terminal(cli, monkeypatch):
    monkeypatch.setattr(terminal, "_FIRST_LINE", 0)
    monkeypatch.setattr(terminal, "_BETWEEN_LINES", 1e9)
    outcome = cli("solve", "contracts", "--json")
    assert outcome.err.count("Solving a dynamic program: 0 of") == 1
    assert outcome.json["market"] == "contracts"


COMPILES = """
import sys
from bandmarket import cli
from bandmarket.analysis.execution.job_pool import run_jobs

def job():
    import numpy as np
    from bandmarket.simulator.compiled import copy
    copy(np.ones(1), np.ones(1))

@cli.app.command()
def work(workers: int):
    print(len(list(run_jobs([job, job], workers))))

cli.main()
"""


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_compiling_is_announced_once_and_a_cache_hit_is_not(workers, tmp_path):
    for notices in (1, 0):
        done = subprocess.run(
            [sys.executable, "-c", COMPILES, "work", str(workers)],
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
            capture_output=True,
            text=True,
            check=True,
        )
        assert done.stderr.count("Compiling") == notices
        assert json.loads(done.stdout) == 2
