"""A worker process: a fresh interpreter that runs pickled jobs from a pipe, one at a time.

It never imports the user's script, which so needs no `__main__` guard. One job at a time means that
a death, or a job that overruns, is known to be that job's. It ends as soon as its parent does.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from contextlib import suppress
from typing import IO, Any

import cloudpickle

from bandmarket.simulator.errors import BandmarketError
from bandmarket.simulator.progress import announce_compiling, on_compiling

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_PATIENCE = 120.0  # seconds that an idle worker waits before it ends, unless it is told otherwise
_COMPILING = b"compiling"  # which a worker may send ahead of any reply
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:];"
    "from bandmarket.analysis.execution.worker_process import serve; serve({})"
)


class Worker:
    def __init__(self, patience: float | None = None) -> None:
        self._patience = patience or _PATIENCE
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START.format(self._patience), *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
        )
        self._last_used, self._overran, self._killed = time.monotonic(), False, False

    @property
    def ready(self) -> bool:
        """Whether it will live to run a job. A killed process takes a moment to be seen dead."""
        alive = not self._killed and self._process.poll() is None
        return alive and time.monotonic() - self._last_used < self._patience / 2

    def run(self, job: bytes, timeout: float | None = None) -> Any:
        """What a pickled job returns, or the exception that it raised or that tells of its end."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        alarm = threading.Timer(timeout or 0, self._cut_short)
        try:
            pickle.dump((os.path.abspath(os.curdir), sys.path, job), requests)  # noqa: PTH100
            requests.flush()
            _receive(replies)  # it has started, so importing does not count against the job
            if timeout:
                alarm.start()
            reply = _receive(replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            return BandmarketError(self._cause_of_death(timeout))
        finally:
            alarm.cancel()
            if alarm.is_alive():
                alarm.join()  # if it has just gone off, it must not hit the next job
            self._last_used = time.monotonic()
        return pickle.loads(reply)

    def kill(self) -> None:
        self._killed = True
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self._process:
            pass

    def _cut_short(self) -> None:
        self._overran = True
        self.kill()

    def _cause_of_death(self, timeout: float | None) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self.close()
        if self._overran:
            return f"it was stopped after the timeout of {timeout:g} seconds"
        status = self._process.returncode
        if status < 0:
            return f"its worker process died of signal {-status} ({signal.strsignal(-status)})"
        return f"its worker process died with exit status {status}"


def _receive(replies: IO[bytes]) -> Any:
    while (reply := pickle.load(replies)) == _COMPILING:
        announce_compiling()
    return reply


def serve(patience: float) -> None:
    """The worker's side. Its prints go to standard error, where they cannot spoil JSON output."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[tuple[str, list[str], bytes]] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(requests))
        os._exit(0)

    def send(reply: bytes) -> None:
        sys.stdout.flush()
        pickle.dump(reply, replies)
        replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    with suppress(queue.Empty, BrokenPipeError):
        while True:
            folder, sys.path[:], job = inbox.get(timeout=patience)
            os.chdir(folder)
            with on_compiling(lambda: send(_COMPILING)):
                try:
                    work = pickle.loads(job)
                except Exception as error:
                    work = _failing(error)
                send(b"")
                send(_reply(work))
    os._exit(0)


def _failing(error: Exception) -> Any:
    def work() -> None:
        raise BandmarketError(f"a worker could not load its work: {error!r}")

    return work


def _reply(work: Any) -> bytes:
    try:
        return cloudpickle.dumps(work())
    except BandmarketError as error:
        return cloudpickle.dumps(error)
    except SystemExit as error:
        return cloudpickle.dumps(BandmarketError(f"it called exit({error.code!r})"))
    except Exception as error:
        told = RuntimeError(f"{type(error).__name__}: {error}")
        told.add_note(f"In the worker:\n{traceback.format_exc()}")
        return cloudpickle.dumps(told)
