"""A digest of what a user's code does, read from memory, since a notebook's has no source file.

It follows the code to the classes, functions, defaults, closures and data that it uses. Where the
code stands, and its line numbers, play no part, so an unchanged cell that is run again matches.
"""

import dis
import hashlib
import inspect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from bandmarket.scenarios.plugins import is_users

_BOOKKEEPING = ("_abc_", "model_", "__")  # attributes that Python and libraries put on a class
_WRITERS = {"append", "extend", "add", "update", "setdefault"}


def fingerprint(thing: Any) -> str:
    text = "\0".join(_Reader().read(thing))
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


class _Reader:
    def __init__(self) -> None:
        self._seen: dict[int, tuple[int, Any]] = {}

    def read(self, thing: Any) -> Iterator[str]:
        if thing is None or isinstance(thing, str | bytes | int | float | complex | np.generic):
            yield repr(thing)
        elif isinstance(thing, tuple):
            yield f"{len(thing)} items"
            for each in thing:
                yield from self.read(each)
        elif id(thing) in self._seen:
            yield f"again {self._seen[id(thing)][0]}"
        else:
            self._seen[id(thing)] = len(self._seen), thing
            yield from self.read(_parts(thing))


def _parts(thing: Any) -> Any:
    """What a thing is made of, as nested tuples."""
    if isinstance(thing, list):
        return tuple(thing)
    if isinstance(thing, set | frozenset):
        return tuple(sorted(map(fingerprint, thing)))
    if isinstance(thing, Mapping):
        return tuple(thing.items())
    if isinstance(thing, np.ndarray) and thing.dtype != object:
        return str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()
    if isinstance(thing, CodeType):
        return thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames
    if isinstance(thing, ModuleType):
        with suppress(OSError, TypeError):
            if is_users(thing):
                return hashlib.sha256(Path(inspect.getfile(thing)).read_bytes()).hexdigest()
        return thing.__name__
    if isinstance(thing, property):
        return thing.fget, thing.fset
    if isinstance(thing, cached_property):
        return thing.func
    if inspect.isclass(thing) or isinstance(thing, FunctionType):
        if not is_users(inspect.getmodule(thing) or ModuleType("")):
            return thing.__qualname__, getattr(thing, "__wrapped__", None)
        return _of_class(thing) if inspect.isclass(thing) else _of_function(thing)
    if wrapped := getattr(thing, "__wrapped__", None):
        return (wrapped,)
    try:
        state = thing.__reduce_ex__(4)
    except Exception:  # such as an open file, which a worker could not be sent either
        return (type(thing),)
    return (
        state
        if isinstance(state, str)
        else (*state[:3], *(list(each or ()) for each in state[3:5]))
    )


def _of_class(kind: type) -> Any:
    members = [
        (name, each)
        for name, each in vars(kind).items()
        if not name.startswith(_BOOKKEEPING) or name in ("__init__", "__post_init__", "__call__")
    ]
    fields = tuple(
        (name, repr(each.default)) for name, each in getattr(kind, "model_fields", {}).items()
    )
    return kind.__bases__, tuple(members), fields


def _of_function(function: FunctionType) -> Any:
    """What the code writes to, such as a log or a counter, is not among its inputs."""
    code = function.__code__
    known: dict[str, object] = {}
    steps = [step for each in _nested(code) for step in dis.get_instructions(each)]
    for name in (step.argval for step in steps if step.opname == "LOAD_GLOBAL"):
        if name in function.__globals__:
            known[name] = function.__globals__[name]
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            known[name] = cell.cell_contents
    for step, following in pairwise(steps):
        writes = following.opname in ("LOAD_METHOD", "LOAD_ATTR") and following.argval in _WRITERS
        if step.opname in ("STORE_GLOBAL", "STORE_DEREF") or (
            writes and step.opname in ("LOAD_GLOBAL", "LOAD_DEREF")
        ):
            known.pop(step.argval, None)
    return code, function.__defaults__, function.__kwdefaults__, tuple(known.items())


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _nested(each)
