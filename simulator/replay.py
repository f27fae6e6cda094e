"""Recorded traffic as a process."""

import numpy as np

from bandmarket.simulator.compiled import Floats

_SLOTS_PER_DRAW = 16_384


class Replay:
    """The values once through. A window that is drawn past their end has zeros there."""

    def __init__(self, values: Floats):
        self._left = values

    def fill(self, out: Floats) -> None:
        taken = self._left[: out.size]
        self._left = self._left[out.size :]
        out[: taken.size] = taken
        out[taken.size :] = 0.0


class Bootstrap:
    """The circular block bootstrap, in which every reading is equally likely in every slot.

    Paths that are given the same `starts` take their blocks from the same times. Where a block
    meets a gap (NaN), readings from a place that `patches` draws stand in.
    """

    def __init__(
        self, values: Floats, block: int, starts: np.random.Generator, patches: np.random.Generator
    ):
        self._values = values
        self._readings = values[~np.isnan(values)]
        self._block = block
        self._starts = starts
        self._patches = patches
        self._left = np.empty(0)

    def fill(self, out: Floats) -> None:
        done = 0
        while done < out.size:
            if not self._left.size:
                self._left = self._blocks(self._values, self._starts)
                if self._readings.size < self._values.size:
                    patches = self._blocks(self._readings, self._patches)
                    self._left = np.where(np.isnan(self._left), patches, self._left)
            taken, self._left = np.split(self._left, [out.size - done])
            out[done : done + taken.size] = taken
            done += taken.size

    def _blocks(self, values: Floats, rng: np.random.Generator) -> Floats:
        starts = (rng.random(_SLOTS_PER_DRAW // self._block + 1) * values.size).astype(int)
        return values.take(np.add.outer(starts, np.arange(self._block)).ravel(), mode="wrap")
