"""Which channels an incumbent, such as a radar, takes when it switches on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np


@dataclass(slots=True)
class Arrival:
    """What the incumbent knows when it switches on.

    Attributes
    ----------
    slot : int
        This slot, counted from 0.
    channels : int
        How many channels the band has. They are numbered from 0.
    licensed : int
        How many are under licence. These come first.
    needed : int
        How many channels the scenario has it take.
    rng : numpy.random.Generator
        The stream for the policy's own random choices.
    """

    slot: int
    channels: int
    licensed: int
    needed: int
    rng: np.random.Generator


class IncumbentPolicy(Protocol):
    """`preempt(arrival)` gives the numbers of the channels to take until it switches off."""

    def preempt(self, arrival: Arrival) -> Sequence[int]: ...


def at_random(arrival: Arrival) -> list[int]:
    """Any `needed` channels, all equally likely."""
    return _shuffled(arrival)[: arrival.needed]


def licensed_first(arrival: Arrival) -> list[int]:
    """Licensed channels at random, and unlicensed ones only when those run out."""
    return sorted(_shuffled(arrival), key=lambda k: k >= arrival.licensed)[: arrival.needed]


def unlicensed_first(arrival: Arrival) -> list[int]:
    """Unlicensed channels at random, and licensed ones only when those run out."""
    return sorted(_shuffled(arrival), key=lambda k: k < arrival.licensed)[: arrival.needed]


def _shuffled(arrival: Arrival) -> list[int]:
    return arrival.rng.permutation(arrival.channels).tolist()
