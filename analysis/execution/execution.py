"""The choice of where jobs run: in this process, in workers, or on Dask."""

from dataclasses import dataclass

from bandmarket.analysis.execution.dask_cluster import on_dask
from bandmarket.analysis.execution.job_pool import (
    Finished,
    Jobs,
    in_this_process,
    in_workers,
    worker_count,
)
from bandmarket.simulator.errors import ScenarioError


@dataclass(frozen=True)
class Execution:
    """Who does an experiment's work. With `workers` at 0, this process does."""

    workers: int | None = None
    scheduler: str | None = None
    timeout: float | None = None

    def __post_init__(self) -> None:
        worker_count(self.workers)
        if self.scheduler is not None and self.workers is not None:
            raise ScenarioError("workers: has no meaning with a scheduler, which has its own")
        if self.timeout is not None and not 0 < self.timeout < 1e9:
            raise ScenarioError(f"timeout: must be a number of seconds above 0, not {self.timeout}")
        if self.timeout and self.workers == 0:
            raise ScenarioError("timeout: needs at least one worker, so that it can be stopped")

    @property
    def planners(self) -> int:
        """The local processes for any search by simulation that comes before the experiment."""
        return worker_count(self.workers)

    def finish(self, jobs: Jobs) -> Finished:
        if self.scheduler is not None:
            return on_dask(jobs, self.scheduler, self.timeout)
        if self.workers == 0:
            return in_this_process(jobs)
        return in_workers(jobs, worker_count(self.workers), self.timeout)
