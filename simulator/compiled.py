"""Compilation of hot loops, and the array types they take."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.event import Event, Listener, install_timer, register
from numba.extending import register_jitable
from numpy.typing import NDArray

from bandmarket.simulator.machine_code import SourceCache
from bandmarket.simulator.progress import announce_compiling

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])


class _Announcer(Listener):
    """Numba raises its event only after it has missed the cache. Others' code is not announced."""

    def on_start(self, event: Event) -> None:
        if str(event.data["dispatcher"].py_func.__module__).startswith("bandmarket."):
            announce_compiling()

    def on_end(self, event: Event) -> None:
        pass


register("numba:compile", _Announcer())


def compiled(function: F, **options: bool) -> F:
    """Compile `function` at its first call, and cache the machine code where that is possible."""
    dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    with suppress(RuntimeError, OSError):  # no folder can be written, or the source is not a file
        dispatcher._cache = SourceCache(function)  # what Numba's `cache=True` sets
    return dispatcher


def subroutine(function: F) -> F:
    """For a function that only compiled code calls. It needs no wrapper, so it compiles sooner."""
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function)


def inlined(function: F) -> F:
    """The same for a small function of a hot loop, whose call would cost more than its work."""
    return compiled(function, forceinline=True)


@compiled
def copy(source: Floats, target: Floats) -> None:
    """`target[:] = source`, which takes Numba seconds longer to compile."""
    for index in range(source.size):
        target.flat[index] = source.flat[index]


@dataclass
class Stopwatch:
    seconds: float = 0.0


@contextmanager
def stopwatch() -> Iterator[Stopwatch]:
    """Time a piece of work, leaving out what Numba spends compiling or loading code."""
    watch = Stopwatch()
    compiling: list[float] = []
    start = time.perf_counter()
    with install_timer("numba:compiler_lock", compiling.append):
        yield watch
    watch.seconds = time.perf_counter() - start - sum(compiling)
