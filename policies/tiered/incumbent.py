"""An incumbent in the tiered market's theory.

Its presence is independent of demand and bids, so every expectation is a mixture of the market with
it absent and the market with its channels gone.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from bandmarket.simulator.compiled import Floats

Order = Literal["random", "licensed-first", "unlicensed-first"]


@dataclass(frozen=True)
class Preemption:
    """What an incumbent takes, and how often.

    Parameters
    ----------
    share_on : float
        The share of slots in which it is present.
    share, channels : float or None, int or None
        The share of the band that it takes, or else the number of channels.
    rounds_up : bool
        Whether a fraction of a channel is a whole one, or one only with that chance.
    order : {"random", "licensed-first", "unlicensed-first"}
        Which channels it takes.
    foreseen : bool
        Whether bidders allow for it.
    """

    share_on: float
    share: float | None = None
    channels: int | None = None
    rounds_up: bool = True
    order: Order = "random"
    foreseen: bool = True

    def needs(self, channels: int) -> float:
        """The channels that it takes on average, of a band that has so many."""
        if self.channels:
            return min(self.channels, channels)
        exact = round((self.share or 1) * channels, 9)
        return math.ceil(exact) if self.rounds_up else exact

    def cases(self, channels: int, licensed: int) -> list[tuple[float, tuple[int, int, int]]]:
        """Each state's share of the time, and what is taken in it.

        That is the channels in all, and how many of them are drawn from among how many that
        include the licensed ones.
        """
        needs = self.needs(channels)
        found = [(1 - self.share_on, (0, 0, channels))]
        for taken in {math.floor(needs), math.ceil(needs)}:
            if self.order == "random":
                drawn = taken
            elif self.order == "licensed-first":
                drawn = min(taken, licensed)
            else:
                drawn = max(taken - channels + licensed, 0)
            among = channels if self.order == "random" else licensed
            share = self.share_on * (1 - abs(needs - taken))
            found.append((share, (taken, drawn, among)))
        return [case for case in found if case[0] > 0]

    def kept(self, channels: int, licensed: int, carried: Floats) -> Floats:
        """The share of its licensed revenue that a holder of 1, 2, ... channels expects to keep.

        `carried` is the mean demand that so many channels would serve.
        """
        kept = np.zeros(carried.size)
        for held in range(1, carried.size + 1):
            lost = np.arange(held + 1)
            left = np.append(carried[:held][::-1], 0.0)
            shares = left / left[0] if left[0] else np.where(lost < held, 1.0, 0.0)
            for weight, (_, drawn, among) in self.cases(channels, licensed):
                chances = special.comb(drawn, lost) * special.comb(among - drawn, held - lost)
                kept[held - 1] += weight * (chances @ shares) / chances.sum()
        return kept
