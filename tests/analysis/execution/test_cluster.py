import json
import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers import ROOT, wait_for

import bandmarket as bm

pytest.importorskip("distributed", reason="the cluster extra is not installed")

DEADLY = """
@bm.policy("operator", "deadly")
def deadly(auction):
    import os
    os._exit(7)
"""


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers on loopback, in a folder that has none of the user's files."""
    folder, started = tmp_path_factory.mktemp("cluster"), []

    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        command += ["--dashboard-address", "127.0.0.1:0"]
        started.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "where.json")
        text = wait_for(lambda: (folder / "where.json").read_text())
        address = json.loads(text)["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, started
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_dask_gives_the_local_numbers_with_plug_ins_and_data_files(cli, cluster):
    Path("mine.py").write_text((ROOT / "examples/custom_policy.py").read_text() + DEADLY)
    Path("edges.csv").write_text("source,target\na,b\nb,c\n")
    sweeps = {
        "lease": (
            "--vary",
            "operators.carrier-1.policy=forecast,wary,deadly",
            "--vary",
            "channels=1,2",
        ),
        "contracts": ("--vary", "horizon=3,4", "--set", "primaries.broadcaster.graph=edges.csv"),
    }
    for name, grid in sweeps.items():
        cli("init", name)
        command = (
            "sweep",
            f"{name}.toml",
            *grid,
            "--plugin",
            "mine.py",
            "--set",
            "run.epochs=5",
            "--json",
        )
        local, remote = cli(*command), cli(*command, "--scheduler", cluster[0])
        assert (remote.status, remote.json) == (local.status, local.json)
        assert remote.json["finished"] == (4 if name == "lease" else 2)
        assert all("exit status 7" in each["error"] for each in remote.json["failures"])


@pytest.mark.slow
def test_a_sweep_outlives_a_worker_and_tells_when_none_is_left(cluster, tmp_path, monkeypatch):
    address, (scheduler, first, second) = cluster
    monkeypatch.setattr("bandmarket.analysis.execution.dask_cluster.WORKERLESS_SECONDS", 2)

    def sweep(victim, **options):
        def strike(done, total):
            if done == 3:
                victim.kill()

        vary = {"channels": range(1, 21)}
        return bm.sweep(
            "lease", vary, simulate=False, scheduler=address, progress=strike, **options
        )

    assert len(sweep(first).points.query("error.isna()")) == 20
    with pytest.raises(bm.BandmarketError, match="no workers for 2 seconds"):
        sweep(second, out=tmp_path)
    assert 3 <= len(bm.load_result(tmp_path).points) < 20
    monkeypatch.setattr("bandmarket.analysis.execution.dask_cluster.WORKERLESS_SECONDS", 100)
    threading.Timer(2, scheduler.kill).start()
    with pytest.raises(bm.BandmarketError, match="scheduler"):
        sweep(scheduler)


def test_an_address_with_no_scheduler_is_refused(cli, monkeypatch):
    monkeypatch.setattr("bandmarket.analysis.execution.dask_cluster.CONNECT_SECONDS", 1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        outcome = cli("sweep", "lease", "--vary", "channels=1", "--scheduler", address)
    assert outcome.status == 2
    assert f"no Dask scheduler answers at {address}" in outcome.err


def test_an_interrupted_sweep_leaves_no_job_running(cluster, tmp_path):
    def endless(problem):
        while problem.channels > 1:
            (tmp_path / "pid").write_text(str(os.getpid()))
            time.sleep(600)
        return 400

    def interrupt(done, total):
        if done:
            wait_for(lambda: (tmp_path / "pid").read_text())
            raise KeyboardInterrupt

    scenario = bm.load("lease", {"regulator.policy": endless})
    with pytest.raises(KeyboardInterrupt):
        bm.sweep(
            scenario, {"channels": [1, 2]}, simulate=False, scheduler=cluster[0], progress=interrupt
        )
    import psutil

    assert wait_for(lambda: not psutil.pid_exists(int((tmp_path / "pid").read_text())), 20)


def test_a_worker_on_another_python_is_named_as_the_cause():
    from bandmarket.analysis.execution.dask_cluster import _check_workers

    client = SimpleNamespace(run=lambda *given, **options: {"tcp://127.0.0.1:1": "3.9.18"})
    with pytest.raises(bm.BandmarketError, match=r"runs Python 3\.9\.18, and this is Python 3\.1"):
        _check_workers(client)


@pytest.mark.slow
def test_a_stress_test_on_dask_gives_the_local_numbers(cli, cluster):
    address, _ = cluster
    command = ("stress", "sellers", "--stress", "more-rivals", "--set", "run.replications=2")
    command += ("--vary", "sellers.north.policy=even,monopoly", "--json")
    assert cli(*command, "--scheduler", address).json == cli(*command, "--workers", 0).json
