"""Running independent pieces of work in this process or in several.

Workers are fresh interpreters that never import the user's script, so it needs no `__main__`
guard. Classes from that script, a notebook or a plug-in travel to them by value.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from typing import TypeVar

from loky import BrokenProcessPool, get_reusable_executor

from bandmarket.simulator.errors import BandmarketError, ScenarioError

T = TypeVar("T")

Progress = Callable[[int, int], None]
"""Called with the pieces of work done so far, and their total."""

ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def check_workers(workers: int) -> None:
    if isinstance(workers, bool) or not isinstance(workers, int) or workers < 1:
        raise ScenarioError(f"workers: must be a whole number, at least 1, not {workers!r}")


def mute() -> None:
    """Send a worker's prints to standard error, where they cannot spoil JSON output."""
    os.dup2(2, 1)


def run_jobs(jobs: Sequence[Callable[[], T]], workers: int) -> Iterator[tuple[int, T]]:
    """Each job's place in `jobs` and its result, as it finishes."""
    if workers == 1 or len(jobs) <= 1:
        yield from ((index, job()) for index, job in enumerate(jobs))
        return
    pool = get_reusable_executor(min(workers, len(jobs)), env=ONE_THREAD, initializer=mute)
    try:
        futures = {pool.submit(job): index for index, job in enumerate(jobs)}
        for future in as_completed(futures):
            yield futures[future], future.result()
    except BrokenProcessPool as error:
        raise BandmarketError(f"a worker process died: {error}") from error
    except BaseException:
        pool.shutdown(wait=False, kill_workers=True)
        raise
