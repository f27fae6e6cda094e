"""The entry game, solved by eliminating dominated strategies (Algorithm 2)."""

import math
from collections.abc import Callable
from itertools import product

import numpy as np

from bandmarket.simulator.compiled import Flags


def eliminate(pays: Callable[[int, Flags], bool], players: int, iterate: bool = True) -> Flags:
    """Who is sure to enter, by iterated elimination of dominated strategies (Algorithm 2).

    A newcomer is assumed never to help anyone (Properties 1 and 2), so a player's worst case has
    all the undecided in and its best case none. Those still undecided at the end stay out.

    Parameters
    ----------
    pays : callable
        `pays(k, among)` says whether entry pays player `k` when the boolean array `among` are in.
    players : int
        The number of players.
    iterate : bool
        False for one round only, which finds the dominant strategies.

    Returns
    -------
    ndarray of bool
        Whether each player enters.
    """
    sure = np.zeros(players, bool)
    possible = np.ones(players, bool)
    while True:
        smallest = sure.copy()
        largest = possible.copy()
        for k in np.flatnonzero(largest & ~smallest).tolist():
            if pays(k, largest):
                sure[k] = True
            elif iterate and not pays(k, smallest | (np.arange(players) == k)):
                possible[k] = False
        if not iterate or ((sure == smallest).all() and (possible == largest).all()):
            return sure


def eliminate_exactly(
    pays: Callable[[int, Flags], bool], players: int, iterate: bool = True
) -> Flags:
    """`eliminate` with no assumption, by trying every profile of the undecided.

    Parameters
    ----------
    pays, players, iterate
        As for `eliminate`. The work doubles with each player.

    Returns
    -------
    ndarray of bool
        Whether each player enters.
    """
    options = [[False, True] for _ in range(players)]
    for _ in range(players if iterate else 1):
        profiles = np.array(list(product(*options)))
        for k, open_to_it in enumerate(options):
            if len(open_to_it) == 2:
                options[k] = sorted({pays(k, among) for among in profiles[profiles[:, k]]})
        if len(profiles) == math.prod(map(len, options)):
            break
    return np.array([each == [True] for each in options])
