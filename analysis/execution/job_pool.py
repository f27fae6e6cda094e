"""Running independent jobs in this process or in several.

Classes from the user's script, a notebook or a plug-in travel to the workers by value.
"""

import atexit
import os
import threading
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing, suppress
from itertools import islice
from typing import Any, TypeVar

from bandmarket.analysis.execution.packing import packed
from bandmarket.analysis.execution.worker_process import Worker
from bandmarket.simulator.errors import BandmarketError, ScenarioError

T = TypeVar("T")

Progress = Callable[[int, int], None]
"""Called with the pieces of work done so far, and their total."""

Jobs = Iterable[tuple[int, Callable[[], Any]]]
Finished = Generator[tuple[int, Any], None, None]
"""Each job's number, and what it returned or the exception that it ended with."""

MAX_WORKERS = 256

_idle: list[Worker] = []
_busy: dict[Worker, str] = {}
"""The batch of jobs that each is working for."""
_stopped: set[str] = set()
_changing_hands = threading.Lock()
"""Held while a batch is stopped, so that none of its workers passes to another meanwhile."""


def worker_count(workers: int | None) -> int:
    """`workers`, checked; None asks for one for each core, and 0 for this process alone."""
    if workers is None:
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
        return min(len(cores) if cores else os.cpu_count() or 1, MAX_WORKERS)
    if type(workers) is not int or not 0 <= workers <= MAX_WORKERS:
        raise ScenarioError(
            f"workers: must be a whole number from 0 to {MAX_WORKERS}, not {workers!r}"
        )
    return workers


def run_jobs(jobs: Sequence[Callable[[], T]], workers: int) -> Iterator[tuple[int, T]]:
    """Each job's place in `jobs` and its result, as it finishes. The first failure is raised."""
    if workers <= 1 or len(jobs) <= 1:
        yield from ((index, job()) for index, job in enumerate(jobs))
        return
    with closing(in_workers(enumerate(jobs), workers)) as finished:
        for index, outcome in finished:
            if isinstance(outcome, Exception):
                raise outcome
            yield index, outcome


def in_this_process(jobs: Jobs) -> Finished:
    for number, job in jobs:
        try:
            outcome = job()
        except Exception as error:
            outcome = error
        yield number, outcome


def in_workers(jobs: Jobs, workers: int, timeout: float | None = None) -> Finished:
    """Closing the generator kills the workers that are still busy."""
    batch = uuid.uuid4().hex
    threads = ThreadPoolExecutor(workers)
    pending: dict[Future[Any], int] = {}
    try:
        yield from as_finished(threads, jobs, lambda: 2 * workers, pending, timeout, batch)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        while any(future.running() for future in pending):
            stop_batch(batch)
            wait([future for future in pending if future.running()], timeout=0.05)


def as_finished(
    executor: Executor,
    jobs: Jobs,
    room: Callable[[], int],
    pending: dict[Future[Any], int],
    *options: Any,
) -> Finished:
    """Keep `room()` jobs under way, so that memory stays flat. It is asked at least each second."""
    waiting = iter(jobs)
    more = True
    while more or pending:
        free = room() - len(pending)
        if free > 0:
            batch = list(islice(waiting, free))
            more = len(batch) == free
            for number, job in batch:
                pending[executor.submit(run_in_worker, packed(job), *options)] = number
        for future in wait(pending, timeout=1, return_when=FIRST_COMPLETED).done:
            if future.cancelled():
                raise BandmarketError("the work was cancelled by its scheduler")
            yield pending.pop(future), future.exception() or future.result()


def run_in_worker(job: bytes, timeout: float | None, batch: str) -> Any:
    """Run a pickled job in an idle worker of this process, or else in a new one."""
    worker = _idle_or_new()
    with _changing_hands:
        _busy[worker] = batch
    try:
        return None if batch in _stopped else worker.run(job, timeout)
    finally:
        with _changing_hands:
            del _busy[worker]
        _idle.append(worker)


def stop_batch(batch: str) -> None:
    """End this process's work for `batch`, both under way and still to come."""
    with _changing_hands:
        _stopped.add(batch)
        for worker, serving in _busy.items():
            if serving == batch:
                worker.kill()


def _idle_or_new() -> Worker:
    with suppress(IndexError):
        while not (worker := _idle.pop()).ready:
            worker.close()
        return worker
    return Worker()


@atexit.register
def _close_idle() -> None:
    while _idle:
        _idle.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)
    os.register_at_fork(
        before=_changing_hands.acquire,
        after_in_parent=_changing_hands.release,
        after_in_child=_changing_hands.release,
    )
