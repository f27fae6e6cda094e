"""Refusing a user's assignment that the market would ignore, or that would spoil its accounts.

Only the names in question are guarded, each by a descriptor. A `__setattr__` would tax every
assignment that agents make as they play. A descriptor stands in the class, so once one model is
guarded, every run pays for each assignment to that name. A figure that changes in every slot is
better as a property, whose guard costs nothing.
"""

import sys
from collections.abc import Mapping
from functools import partial
from numbers import Real
from typing import Any

from bandmarket.simulator.clock import Clock
from bandmarket.simulator.errors import BandmarketError

_LIVE = {
    *("stock", "leaves_at", "unsettled", "needed", "penalty", "held", "leased", "contracted"),
    *("offered", "on_leases", "on_contracts", "unique_id"),
    *("measured", "measured_revenue", "measured_stages", "leased_time"),
}
"""Built-in agents act on whatever these hold, so assigning one does what it says."""
_ABSENT = object()


class FixedError(BandmarketError, AttributeError):
    """A change by hand that a model cannot follow."""


class Guarded:
    """A market's model, or one of its agents."""

    env: Clock
    _refusals_by_name: Mapping[str, str] = {}
    """Why each of these attributes may not be assigned."""


def is_by_user(thing: Guarded) -> bool:
    """Whether the caller was itself called by a user, and not by the market's own code."""
    if not thing.env.is_users_turn:
        return False
    return not isinstance(sys._getframe(2).f_locals.get("self"), Guarded)


def fix(thing: Guarded, whose: str, keys: Mapping[str, str], built_in: bool) -> None:
    """Guard its parameters, whose scenario `keys` are given, and a built-in one's figures.

    What a plug-in has itself set stays free, since the plug-in may well act on a new value.
    """
    reasons = {
        name: f"{whose}: '{name}' is fixed when the scenario is solved; "
        f"make another model from scenario.replace({{'{key}': ...}})"
        for name, key in keys.items()
        if built_in or not hasattr(thing, name)
    }
    if built_in:
        figures = [name for name, each in vars(thing).items() if isinstance(each, Real)]
        if hasattr(thing, "demand"):
            figures.append("demand")
        advice = "is for reading; change the scenario, or assign an agent's policy"
        reasons = {name: f"{whose}: '{name}' {advice}" for name in figures} | reasons
        live = {name for name in _LIVE if hasattr(thing, name)}
        reasons = {name: each for name, each in reasons.items() if name not in live}
    thing._refusals_by_name = {
        name: each for name, each in reasons.items() if not name.startswith("_")
    }
    ours = next(each for each in type(thing).__mro__ if each.__module__.startswith("bandmarket."))
    for name in thing._refusals_by_name:
        inherited = getattr(ours, name, _ABSENT)
        if inherited is _ABSENT and name in vars(thing):
            setattr(ours, name, _Guard(name))
        elif inherited is _ABSENT or isinstance(inherited, Real):
            setattr(ours, name, _GuardOfMissing(name, ours, default=inherited))
        elif isinstance(inherited, property) and inherited.fset is None:
            setattr(ours, name, inherited.setter(partial(_refuse, name)))


def _refuse(name: str, thing: Guarded, value: object) -> None:
    raise FixedError(thing._refusals_by_name.get(name, f"'{name}' is for reading"))


class _Guard:
    """For an attribute that every instance has. With no `__get__`, reading it runs no code."""

    def __init__(self, name: str):
        self.name = name

    def __set__(self, thing: Guarded, value: object) -> None:
        if self.name in thing._refusals_by_name and is_by_user(thing):
            raise FixedError(thing._refusals_by_name[self.name])
        thing.__dict__[self.name] = value

    def __delete__(self, thing: Guarded) -> None:
        if self.name in thing._refusals_by_name and is_by_user(thing):
            raise FixedError(thing._refusals_by_name[self.name])
        if thing.__dict__.pop(self.name, _ABSENT) is _ABSENT:
            raise AttributeError(self.name)


class _GuardOfMissing(_Guard):
    """For an attribute that an instance may lack. It stands in the class `owner`."""

    def __init__(self, name: str, owner: type[Any], default: object):
        super().__init__(name)
        self.owner = owner
        self.default = default

    def __get__(self, thing: Guarded | None, kind: type[Any]) -> object:
        if thing is None:
            return self
        value = thing.__dict__.get(self.name, self.default)
        if value is _ABSENT:
            value = getattr(super(self.owner, thing), self.name, _ABSENT)
        if value is _ABSENT:
            raise AttributeError(f"'{kind.__name__}' object has no attribute '{self.name}'")
        return value
