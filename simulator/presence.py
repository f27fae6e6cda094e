"""When an agent that comes and goes is present."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bandmarket.simulator.compiled import Floats, compiled
from bandmarket.simulator.streams import Streams

Spell = tuple[int, int]
"""The slot of an arrival, and the slot of the departure after it."""

_BLOCK = 512  # slots whose common draws are made at once
_NEVER = 1e-15  # a chance, kept above 0 so that durations stay finite


def mean_slots(mean: float) -> float:
    """The mean of an exponential duration that is rounded up to whole slots."""
    return -1 / math.expm1(-1 / mean)


def _mean_that_ends(chance: float) -> float:
    """The mean of the exponential duration that ends within any one slot with that `chance`."""
    return -1 / math.log1p(-min(max(chance, _NEVER), 1 - _NEVER))


class Bursts:
    """Calls to arrive that all agents hear, so that those who are OFF tend to arrive together.

    Every slot has one unit exponential draw, common to all. It calls in each agent for whom it is
    below `share` of that slot's hazard of arriving. The rest of the hazard stays the agent's own,
    so its distribution is unchanged (Marshall and Olkin's common shocks). No call comes after
    `until`.
    """

    def __init__(self, share: float, streams: Streams, until: int):
        self.share = share
        self.until = until
        self._streams = streams
        self._block: int | None = None
        self._draws = np.empty(0)

    def draws_from(self, slot: int) -> NDArray[np.float64]:
        """The common draws of `slot` and of some slots after it."""
        block, place = divmod(slot, _BLOCK)
        if block != self._block:
            rng = self._streams.open("", f"bursts {block}")
            self._block = block
            self._draws = rng.exponential(size=_BLOCK)
        return self._draws[place:]


@dataclass(frozen=True)
class OnOff:
    """Alternating exponential durations, each rounded up to whole slots."""

    mean_on: float
    mean_off: float
    tails: float = 0.0
    """Above 0, durations are Weibull with shape 1 / (1 + tails), and the same means."""

    @classmethod
    def sampled(cls, mean_on: float, mean_off: float, tails: float = 0.0) -> "OnOff":
        """Exponential durations in continuous time, as they are seen at the start of each slot.

        What is seen is a two-state chain, with exactly their share of time ON. Its stays are
        geometric, as are durations that are rounded up, so it is one of those with other means.
        """
        forgetting = -math.expm1(-1 / mean_on - 1 / mean_off)
        cycle = mean_on + mean_off
        leaving = forgetting * mean_off / cycle
        arriving = forgetting * mean_on / cycle
        return cls(_mean_that_ends(leaving), _mean_that_ends(arriving), tails)

    @property
    def share_on(self) -> float:
        return mean_slots(self.mean_on) / (mean_slots(self.mean_on) + mean_slots(self.mean_off))

    def duration(self, mean: float, draw: float) -> int:
        """A duration, from a unit exponential draw."""
        return max(1, math.ceil(mean * draw ** (1 + self.tails) / math.gamma(2 + self.tails)))

    def spells(
        self, rng: np.random.Generator, slot: int, bursts: Bursts | None = None
    ) -> Iterator[Spell]:
        """The spells from `slot` on, starting in the stationary state."""
        starts_off = rng.random() >= self.share_on
        draws = _exponentials(rng)
        if starts_off:
            slot = self._arrival(slot, next(draws), bursts)
        while True:
            stop = slot + self.duration(self.mean_on, next(draws))
            yield slot, stop
            slot = self._arrival(stop, next(draws), bursts)

    def _arrival(self, left: int, draw: float, bursts: Bursts | None) -> int:
        """The end of an absence that begins at `left`: by its own `draw`, or by a call before."""
        slot = left + 1
        spared = 0.0
        while bursts and slot <= bursts.until:
            common = bursts.draws_from(slot)
            rate = math.gamma(2 + self.tails) / self.mean_off
            waited, hazard = _wait(common, slot - left, rate, self.tails, bursts.share, draw)
            slot += waited
            if waited < common.size:
                return slot
            spared = bursts.share * hazard
        return max(slot, left + self.duration(self.mean_off, draw + spared))


def _exponentials(rng: np.random.Generator) -> Iterator[float]:
    """Its unit exponential draws, which cost less in batches."""
    while True:
        yield from rng.exponential(size=64).tolist()


@compiled
def _wait(
    common: Floats, age: int, rate: float, tails: float, share: float, draw: float
) -> tuple[int, float]:
    """How many of the `common` draws pass before an absence of that `age` ends, and its hazard."""
    hazard = ((age - 1) * rate) ** (1 / (1 + tails))
    for waited in range(common.size):
        before = hazard
        hazard = ((age + waited) * rate) ** (1 / (1 + tails))
        if common[waited] < share * (hazard - before) or (1 - share) * hazard >= draw:
            return waited, hazard
    return common.size, hazard
