"""Which channels an incumbent, such as a radar, takes when it switches on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np


@dataclass(slots=True)
class Arrival:
    """What the incumbent knows. Channels count from 0, and those under licence come first."""

    slot: int
    channels: int
    licensed: int
    needed: int
    """How many channels the scenario has it take."""
    rng: np.random.Generator


class IncumbentPolicy(Protocol):
    def preempt(self, arrival: Arrival) -> Sequence[int]: ...


def at_random(arrival: Arrival) -> list[int]:
    return _shuffled(arrival)[: arrival.needed]


def licensed_first(arrival: Arrival) -> list[int]:
    return sorted(_shuffled(arrival), key=lambda k: k >= arrival.licensed)[: arrival.needed]


def unlicensed_first(arrival: Arrival) -> list[int]:
    return sorted(_shuffled(arrival), key=lambda k: k < arrival.licensed)[: arrival.needed]


def _shuffled(arrival: Arrival) -> list[int]:
    return arrival.rng.permutation(arrival.channels).tolist()
