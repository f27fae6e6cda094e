"""Free entry: operators come and go until none wishes to, each knowing the others' true figures.

An operator's margin is the least by which it clears its needs, given who else is in. Many cases of
one game, such as a range of leases, are played at once, and part ways only where their moves do.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, Protocol

import numpy as np

from bandmarket.simulator.compiled import Flags, Floats, Ints
from bandmarket.simulator.rounding import ROUNDING

_NO_ONE = -1


class EntryGame(Protocol):
    """Sets of operators (`among`) are boolean arrays, and `cases` are rising indices."""

    @property
    def affordable(self) -> Flags:
        """Who can afford to enter, as [case, operator]."""

    def margins(self, among: Flags, cases: Ints, of: Flags) -> Floats:
        """As [case, operator], when `among` are in. Only the columns `of` will be read."""

    def hopeful(self, cases: Ints) -> Flags:
        """All but some whom entry could pay in none of these cases, whoever else were in."""

    def utilization(self, among: Flags, cases: Ints) -> Floats: ...


class Entry(NamedTuple):
    """Where the comings and goings end.

    Attributes
    ----------
    entrants : ndarray of bool
        As [case, operator].
    settled : ndarray of bool
        Whether each case reached an equilibrium. If not, the moves went round in a circle, and
        `entrants` is the set with the highest utilization of those in which no one fell short.
    """

    entrants: Flags
    settled: Flags


class _Position(NamedTuple):
    inside: Flags
    cases: Ints
    seen: frozenset[bytes] = frozenset()
    content: tuple[Flags, ...] = ()
    """The sets on the way here in which no entrant fell short."""


def free_entry(game: EntryGame, decided: Mapping[int, bool] | None = None) -> Entry:
    """A pure Nash equilibrium of the entry game, perhaps one of several.

    It starts with all who can afford to enter. While an entrant's margin is negative, the one with
    the lowest leaves. Otherwise the outsider with the highest margin on joining enters, if that is
    not negative. On a tie, the first listed moves.

    Parameters
    ----------
    game : EntryGame
        The margins.
    decided : dict, optional
        The operators that are in, or out, whatever their margins.

    Returns
    -------
    Entry
    """
    start = game.affordable.copy()
    movable = game.affordable.copy()
    for k, enters in (decided or {}).items():
        start[:, k] = enters
        movable[:, k] = False
    return _play(game, start, may_leave=movable, may_join=movable)


def after_exits(game: EntryGame, start: Flags) -> Flags:
    """Who is left of `start[case, operator]` when those who fall short leave, lowest first."""
    return _play(game, start, may_leave=start, may_join=np.zeros_like(start)).entrants


def runs(flags: Flags) -> Iterator[Ints]:
    """The indices of each run of equal rows."""
    changes = np.flatnonzero((flags[1:] != flags[:-1]).any(axis=1)) + 1
    return iter(np.split(np.arange(len(flags)), changes))


def _play(game: EntryGame, start: Flags, may_leave: Flags, may_join: Flags) -> Entry:
    entry = Entry(np.zeros_like(start), np.ones(len(start), bool))
    pending = [_Position(start[cases[0]], cases) for cases in runs(start)]
    while pending:
        inside, cases, seen, content = pending.pop()
        if inside.tobytes() in seen:
            values = np.column_stack([game.utilization(each, cases) for each in content])
            entry.entrants[cases] = np.array(content)[_first_highest(values)]
            entry.settled[cases] = False
            continue
        seen |= {inside.tobytes()}
        movers = _leavers(game, inside, cases, may_leave[cases])
        calm = movers == _NO_ONE
        if calm.any():
            movers[calm] = _joiners(game, inside, cases[calm], may_join[cases[calm]])
        for k in set(movers.tolist()):
            alike = cases[movers == k]
            if k == _NO_ONE:
                entry.entrants[alike] = inside
            elif inside[k]:
                pending.append(_Position(_flipped(inside, k), alike, seen, content))
            else:
                pending.append(_Position(_flipped(inside, k), alike, seen, (*content, inside)))
    return entry


def _leavers(game: EntryGame, inside: Flags, cases: Ints, may_leave: Flags) -> Ints:
    free = inside & may_leave
    if not free.any():
        return np.full(cases.size, _NO_ONE)
    margins = game.margins(inside, cases, of=np.max(free, axis=0))
    return _first_highest(np.where(free & (margins < 0), -margins, -np.inf))


def _joiners(game: EntryGame, inside: Flags, cases: Ints, may_join: Flags) -> Ints:
    margins = np.full(may_join.shape, -np.inf)
    outsiders = ~inside & may_join.any(axis=0)
    if outsiders.any():
        for k in np.flatnonzero(outsiders & game.hopeful(cases)).tolist():
            joined = _flipped(inside, k)
            margins[:, k] = game.margins(joined, cases, of=joined & ~inside)[:, k]
    return _first_highest(np.where(may_join & (margins >= 0), margins, -np.inf))


def _first_highest(values: Floats) -> Ints:
    """In each row, the first column that is highest but for rounding; no one if all are -inf."""
    highest = values.max(axis=1, keepdims=True)
    first = (values >= highest - ROUNDING * np.abs(highest)).argmax(axis=1)
    return np.where(highest[:, 0] > -np.inf, first, _NO_ONE)


def _flipped(inside: Flags, k: int) -> Flags:
    flipped = inside.copy()
    flipped[k] = not inside[k]
    return flipped
