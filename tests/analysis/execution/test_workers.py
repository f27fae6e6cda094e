"""Workers are kept between batches, so how one batch ends must never reach the next."""

import os
import threading
import time

import pytest

from bandmarket.analysis.execution import job_pool
from bandmarket.analysis.execution.packing import packed
from bandmarket.analysis.execution.worker_process import Worker


def test_a_killed_worker_is_not_ready_while_it_is_still_dying():
    worker = Worker()
    try:
        assert worker.run(packed(os.getpid)) != os.getpid()
        assert worker.ready
        worker.kill()
        assert not worker.ready
    finally:
        worker.close()


def test_a_batch_stopped_as_its_job_ends_leaves_the_next_a_live_worker(monkeypatch):
    run = Worker.run

    def stopped_at_the_end(worker, job, timeout):
        outcome = run(worker, job, timeout)
        job_pool.stop_batch("first")
        return outcome

    with monkeypatch.context() as patch:
        patch.setattr(Worker, "run", stopped_at_the_end)
        assert job_pool.run_in_worker(packed(lambda: 1), None, "first") == 1
    assert job_pool.run_in_worker(packed(lambda: 2), None, "second") == 2


@pytest.mark.parametrize("cause", ["stop", "timeout"])
def test_a_kill_that_comes_late_spares_the_next_job(cause, monkeypatch, tmp_path):
    kill, decided = Worker.kill, tmp_path / "decided"

    def until_it_is_to_be_killed():
        while not decided.exists():
            time.sleep(0.005)

    def slow_kill(worker):
        if not decided.exists():
            decided.touch()
            time.sleep(0.5)
        kill(worker)

    def stop_once_under_way():
        while cause not in list(job_pool._busy.values()):
            time.sleep(0.001)
        job_pool.stop_batch(cause)

    job_pool.run_in_worker(packed(os.getpid), None, "warm")
    monkeypatch.setattr(Worker, "kill", slow_kill)
    if cause == "stop":
        threading.Thread(target=stop_once_under_way, daemon=True).start()
    timeout = 0.01 if cause == "timeout" else None
    job_pool.run_in_worker(packed(until_it_is_to_be_killed), timeout, cause)
    assert job_pool.run_in_worker(packed(lambda: time.sleep(0.6) or 2), None, "next") == 2
