"""Several agents' paths, drawn a whole number of epochs ahead."""

from collections.abc import Sequence

import numpy as np

from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.processes import Process

_SLOTS_PER_DRAW = 16_384  # enough to hide the cost of a call, and still fit the processor's cache
_MOST_VALUES = 2**28  # 2 GiB


class Paths:
    """A window of `values[agent, slot - start]` that moves on, so memory stays flat."""

    def __init__(self, processes: Sequence[Process], epoch: int, epochs: int, warm_up: int = 0):
        """The `warm_up` epochs come first, in negative slots."""
        self._processes = processes
        self._epoch = epoch
        if len(processes) * epoch > _MOST_VALUES:
            raise ScenarioError(
                f"one epoch of {epoch:,} slots for {len(processes):,} agents needs more than "
                "2 GiB to simulate; use longer slots, so that a lease has fewer of them"
            )
        self.epochs = min(epochs + warm_up, max(1, _SLOTS_PER_DRAW // epoch))
        self.values: Floats = np.zeros((len(processes), self.epochs * epoch))
        self.start = self.stop = -warm_up * epoch

    def draw(self) -> None:
        """Move the window on by its own length."""
        for process, row in zip(self._processes, self.values, strict=True):
            process.fill(row)
        self.start = self.stop
        self.stop += self.values.shape[1]

    def by_epoch(self) -> Floats:
        """The window as `[agent, epoch, slot of the epoch]`."""
        return self.values.reshape(len(self._processes), self.epochs, self._epoch)
