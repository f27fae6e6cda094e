"""Work in a process of its own, so that the page stays alive and the work can be stopped."""

import asyncio
from collections.abc import Callable
from typing import Any

from bandmarket.analysis.execution.packing import packed
from bandmarket.analysis.execution.worker_process import Worker

_GRACE = 4.0  # seconds that unwanted work may go on: about what a new worker costs


class Lane:
    """One job at a time. A job that another has overtaken gives None."""

    def __init__(self) -> None:
        self._worker: Worker | None = None
        self._lock, self._asked = asyncio.Lock(), 0

    async def run(self, job: Callable[[], Any]) -> Any:
        """What `job` returns, or the exception that it raises."""
        self._asked = ticket = self._asked + 1
        async with self._lock:
            if ticket != self._asked:
                return None
            if self._worker and not self._worker.ready:
                self.stop(overtake=False)
            self._worker = worker = self._worker or Worker()
            work = asyncio.ensure_future(asyncio.to_thread(worker.run, packed(job)))
            while not (await asyncio.wait([work], timeout=_GRACE))[0]:
                if ticket != self._asked:
                    self.stop(overtake=False)
            return work.result() if ticket == self._asked else None

    def give_up(self) -> None:
        """Overtake the job under way with nothing."""
        self._asked += 1

    def stop(self, overtake: bool = True) -> None:
        """End the worker now."""
        self._asked += overtake
        if worker := self._worker:
            self._worker = None
            worker.kill()
            if not self._lock.locked():
                worker.close()
