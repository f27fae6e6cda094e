"""Finding where a model differs from its replay, so that no change by hand is lost in silence."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import cached_property, partial
from itertools import count
from numbers import Real
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from bandmarket.agents.model import MarketModel
from bandmarket.analysis.runs.forks.luggage import own_agents

Pair = tuple[str, Any, Any]
"""A path, and what each model has there."""

_CLOSE = 1e-9  # a finished process of a user's cut the blocks, which changes their rounding
_PLAIN = str | bytes | int | float | None
_MISSING = object()
_NOT_STATE = {"_keeper", "_bookkeeping", "_is_observed", "_in_step", "unique_id"}


def state_of(thing: object) -> dict[str, object]:
    """The attributes of a model or an agent, without Mesa's own records."""
    skipped = _NOT_STATE | getattr(thing, "_bookkeeping", set())
    return {name: each for name, each in vars(thing).items() if name not in skipped}


def first_difference(model: MarketModel, replay: MarketModel) -> str:
    """The path of something in which they differ, or ""."""
    agents = own_agents(model)
    twins = own_agents(replay)
    if len(agents) != len(twins):
        return "its set of agents"
    measured = ("its metrics", model.measure(), replay.measure())
    roots: list[Pair] = [
        (getattr(agent, "name", repr(agent)), agent, twin)
        for agent, twin in zip(agents, twins, strict=True)
    ]
    roots.append(("model", model, replay))
    known = [(one, other) for _, one, other in roots]
    known += [(model.env, replay.env), (model.recorder, replay.recorder)]
    pairs: list[Pair] = [("model.ledger.flows", model.ledger.flows, replay.ledger.flows)]
    pairs += [(path, state_of(one), state_of(other)) for path, one, other in roots]
    events = ("the events on its clock", model.env.agenda(), replay.env.agenda())
    return _search(pairs, known) or _search([events, measured], known)


def _search(pairs: Sequence[Pair], known: Sequence[tuple[object, object]]) -> str:
    """Breadth first, so that the path is a short one. The `known` pairs are not entered."""
    waiting = deque(pairs)
    seen = {(id(one), id(other)): (one, other) for one, other in known}
    while waiting:
        path, one, other = waiting.popleft()
        if one is other or (id(one), id(other)) in seen:
            continue
        if not _alike(one, other):
            return path
        if not isinstance(one, _PLAIN | Real):
            seen[id(one), id(other)] = one, other  # kept, so that their ids are not used again
            waiting.extend(_parts(path, one, other))
    return ""


def _alike(one: Any, other: Any) -> bool:
    """Whether they agree, leaving their parts aside."""
    if isinstance(one, Real) and isinstance(other, Real):
        if isinstance(one, int) and isinstance(other, int):
            return one == other
        both_unknown = math.isnan(one) and math.isnan(other)
        return both_unknown or math.isclose(one, other, rel_tol=_CLOSE, abs_tol=_CLOSE**2)
    if type(one).__qualname__ != type(other).__qualname__:
        return False
    if isinstance(one, np.ndarray):
        if one.shape != other.shape or one.dtype != other.dtype:
            return False
        if one.dtype.kind in "fc":
            return np.allclose(one, other, rtol=_CLOSE, atol=_CLOSE**2, equal_nan=True)
        return one.dtype == object or np.array_equal(one, other)
    if isinstance(one, FunctionType):
        return one.__code__ == other.__code__
    if isinstance(one, Set):
        return len(one) == len(other) and _plain_ones(one) == _plain_ones(other)
    if isinstance(one, list | tuple):
        return len(one) == len(other)
    if isinstance(one, count):
        return repr(one) == repr(other)
    return one == other if isinstance(one, _PLAIN) else True


def _plain_ones(members: Set[object]) -> set[object]:
    return {each for each in members if isinstance(each, _PLAIN)}


def _parts(path: str, one: Any, other: Any) -> Iterator[Pair]:
    if isinstance(one, type | FunctionType | ModuleType | Set | count):
        return
    if isinstance(one, np.ndarray):
        if one.dtype == object:
            yield path, one.tolist(), other.tolist()
    elif isinstance(one, np.void):  # an agent's row, whose fields are its attributes
        owner = path.removesuffix(".row")
        yield from ((f"{owner}.{name}", one[name], other[name]) for name in one.dtype.names or ())
    elif isinstance(one, list | tuple):
        yield from ((path, *each) for each in zip(one, other, strict=True))
    elif isinstance(one, Mapping):
        yield from _items(path, one, other)
    elif isinstance(one, MethodType):
        yield path, (one.__func__, one.__self__), (other.__func__, other.__self__)
    elif isinstance(one, partial):
        yield path, (one.func, one.args, one.keywords), (other.func, other.args, other.keywords)
    elif hasattr(type(one), "tolist"):  # such as a tensor
        yield path, one.tolist(), other.tolist()
    elif _is_ordinary(one):
        for name in vars(one).keys() ^ vars(other).keys():
            if isinstance(getattr(type(one), name, None), cached_property):
                getattr(one, name)
                getattr(other, name)
        yield path, vars(one), vars(other)
    else:
        yield path, _reduced(one), _reduced(other)


def _is_ordinary(thing: object) -> bool:
    """Whether its attributes are all there is to it."""
    reduces_itself = any("__reduce__" in vars(each) for each in type(thing).__mro__[:-1])
    return not reduces_itself and hasattr(thing, "__dict__")


def _items(path: str, one: Mapping[Any, Any], other: Mapping[Any, Any]) -> Iterator[Pair]:
    keys = dict.fromkeys([*one, *other])
    flattened = (part for key in keys for part in (key if isinstance(key, tuple) else [key]))
    if not all(isinstance(each, _PLAIN | Real) for each in flattened):  # such as agents
        yield path, list(one.items()), list(other.items())
        return
    usual = _MISSING
    if isinstance(one, defaultdict) and one.default_factory:  # which reading alone fills
        usual = one.default_factory()
    for key in keys:
        inner = f"{path}.{key}" if isinstance(key, str) else f"{path}[{key}]"
        inner = inner.replace(".decider.", ".")
        yield inner, one.get(key, usual), other.get(key, usual)


def _reduced(thing: object) -> object:
    """What pickle would keep of it; nothing, for a lock, a file or a generator."""
    try:
        state = thing.__reduce_ex__(4)
    except Exception:
        return None
    if isinstance(state, str):
        return state
    return (*state[1:3], *(list(each or ()) for each in state[3:5]))
