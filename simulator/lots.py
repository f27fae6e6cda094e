"""Drawing lots in compiled code. Each draw is the one that Python's `random.Random` would make."""

import random

import numpy as np

from bandmarket.simulator.compiled import Ints, compiled, subroutine

_WORDS_PER_DRAW = 8  # a draw takes about two; all the draws of a turn never average this many


class Lots:
    """A generator's next 32-bit `words`, after a first entry that counts those used."""

    def __init__(self, generator: random.Random, draws: int):
        """Up to that many `draws` may be made between two calls of `top_up`."""
        self._generator = generator
        spare = _WORDS_PER_DRAW * draws + 256
        self._limit = max(spare, 2048)
        self.words = np.zeros(1 + self._limit + spare, np.int64)
        self.words[1:] = self._fresh(self._limit + spare)

    def top_up(self) -> None:
        used = self.words.item(0)
        if used > self._limit:
            self.words[1:] = np.append(self.words[1 + used :], self._fresh(used))
            self.words[0] = 0

    def _fresh(self, count: int) -> Ints:
        return np.frombuffer(self._generator.randbytes(4 * count), "<u4").astype(np.int64)


@subroutine
def below(limit: int, words: Ints) -> int:
    """A whole number from 0 to `limit` - 1."""
    shift = 32
    while limit >> (32 - shift):
        shift -= 1
    while True:
        drawn: int = words[1 + words[0] % (words.size - 1)] >> shift
        words[0] += 1
        if drawn < limit:
            return drawn


@compiled
def shuffle(items: Ints, words: Ints) -> None:
    for last in range(items.size - 1, 0, -1):
        other = below(last + 1, words)
        items[last], items[other] = items[other], items[last]


@compiled
def reward(candidates: Ints, winners: int, prizes: Ints, words: Ints) -> None:
    """Add one to the `prizes` of that many different `candidates`, which are used up."""
    count = candidates.size
    room = 0
    if winners > 5:
        room = 4
        while room < 3 * winners:
            room *= 4
    are_few = count <= 21 + room  # `random.sample` has a method for few, and one for many
    for done in range(winners):
        if are_few:
            drawn = below(count - done, words)
            successor = candidates[count - done - 1]
        else:
            drawn = below(count, words)
            while candidates[drawn] < 0:
                drawn = below(count, words)
            successor = -1
        prizes[candidates[drawn]] += 1
        candidates[drawn] = successor
