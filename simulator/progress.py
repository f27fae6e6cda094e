"""How slow work tells whoever is waiting for it, without knowing who that is."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

Listener = Callable[[str, int, int], None]
"""Called with what a solver is doing, the steps done so far, and their total."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_awaiting_compiler: list[Callable[[], None]] = []
"""Shared by all threads, since a worker process is heard on a thread of its own."""


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Pass the solvers' steps to `listener`, unless a caller further out already hears them."""
    token = _listener.set(_listener.get() or listener)
    try:
        yield
    finally:
        _listener.reset(token)


def steps(words: str, items: Collection[T]) -> Iterator[T]:
    """Each of `items`, counted as a step."""
    listener = _listener.get()
    if listener is None:
        yield from items
        return
    for done, item in enumerate(items):
        listener(words, done, len(items))
        yield item
    listener(words, len(items), len(items))


@contextmanager
def on_compiling(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` the first time that this process, or a worker of it, has to compile."""
    _awaiting_compiler.append(tell)
    try:
        yield
    finally:
        _awaiting_compiler[:] = [each for each in _awaiting_compiler if each is not tell]


def announce_compiling() -> None:
    while True:
        try:
            tell = _awaiting_compiler.pop()  # in one step, so that two threads cannot both tell
        except IndexError:
            return
        tell()
