"""Running jobs on Dask distributed. Each Dask thread hands its job to a worker process of ours.

So a job that crashes or overruns takes no Dask worker with it, and is told of as it is locally.
"""

import platform
import time
import uuid
from concurrent.futures import Future
from contextlib import suppress
from importlib import metadata
from typing import Any

from bandmarket.analysis.execution.job_pool import Finished, Jobs, as_finished, stop_batch
from bandmarket.simulator.errors import BandmarketError

CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 30


def on_dask(jobs: Jobs, address: str, timeout: float | None = None) -> Finished:
    try:
        from distributed import Client
    except ImportError:
        raise BandmarketError(
            'a scheduler needs Dask; install the extra, as in pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise BandmarketError(
            f"scheduler: no Dask scheduler answers at {address} ({error})"
        ) from None
    last_manned = time.monotonic()
    last_asked = 0.0
    threads = 0

    def room() -> int:
        nonlocal last_manned, last_asked, threads
        now = time.monotonic()
        if now > last_asked + 0.5:
            last_asked = now
            before = threads
            threads = _threads(client, address)
            if threads > before:
                _check_workers(client)
            if threads:
                last_manned = now
        if now > last_manned + WORKERLESS_SECONDS:
            raise BandmarketError(
                f"the scheduler at {address} has had no workers for {WORKERLESS_SECONDS} seconds; "
                "start some, and run the same command to go on"
            )
        return max(2 * threads, 1)

    pending: dict[Future[Any], int] = {}
    batch = uuid.uuid4().hex
    with client:
        executor = client.get_executor(pure=False)
        try:
            yield from as_finished(executor, jobs, room, pending, timeout, batch)
        finally:
            if pending and client.status == "running":  # Dask cannot stop a task that has begun
                with suppress(OSError):
                    client.run(
                        stop_batch, batch, on_error="ignore", callback_timeout=CONNECT_SECONDS
                    )


def _threads(client: Any, address: str) -> int:
    try:
        if client.status == "running":
            return sum(client.nthreads(callback_timeout=CONNECT_SECONDS).values())
    except (OSError, AttributeError):
        pass
    raise BandmarketError(f"the scheduler at {address} was lost; run the same command to go on")


def _check_workers(client: Any) -> None:
    """Code travels as bytecode, which only the same minor version of Python can run."""
    for worker, version in client.run(platform.python_version, on_error="return").items():
        if (
            isinstance(version, str)
            and version.split(".")[:2] != platform.python_version().split(".")[:2]
        ):
            raise BandmarketError(
                f"the Dask worker at {worker} runs Python {version}, and this is Python "
                f"{platform.python_version()}; start the cluster's workers with the same version"
            )
    ours = metadata.version("bandmarket")
    for worker, theirs in client.run(metadata.version, "bandmarket", on_error="return").items():
        if theirs != ours:
            has = f"bandmarket {theirs}" if isinstance(theirs, str) else "no bandmarket"
            raise BandmarketError(f"the Dask worker at {worker} has {has}; install {ours} there")
