"""Work in a process of its own, so that the page stays alive and the work can be stopped."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from bandmarket.analysis.execution.packing import packed
from bandmarket.analysis.execution.worker_process import Worker

T = TypeVar("T")

_GRACE = 4.0  # seconds that unwanted work may go on: about what a new worker costs


class Lane:
    """One job at a time. A job that another has overtaken gives None."""

    def __init__(self, patience: float | None = None) -> None:
        self._patience = patience
        self._worker: Worker | None = None
        self._lock = asyncio.Lock()
        self._asked = 0

    async def run(self, job: Callable[[], T]) -> T | Exception | None:
        """What `job` returns, or the exception that it raises."""
        self._asked += 1
        ticket = self._asked
        async with self._lock:
            if ticket != self._asked:
                return None
            if self._worker and not self._worker.ready:
                self._end_worker()
            if self._worker is None:
                self._worker = Worker(self._patience)
            work = asyncio.ensure_future(asyncio.to_thread(self._worker.run, packed(job)))
            while not work.done():
                await asyncio.wait([work], timeout=_GRACE)
                if ticket != self._asked and not work.done():
                    self._end_worker()
            return work.result() if ticket == self._asked else None

    def give_up(self) -> None:
        """Overtake the job under way with nothing."""
        self._asked += 1

    def stop(self) -> None:
        """Give up, and end the worker now."""
        self.give_up()
        self._end_worker()

    def _end_worker(self) -> None:
        if worker := self._worker:
            self._worker = None
            worker.kill()
            if not self._lock.locked():
                worker.close()
