"""The yardstick's frame: one SimPy event a slot, one Mesa method call an agent, no records."""

import random
from collections.abc import Callable, Generator

import mesa
import simpy
from timing import timed


class PlainModel(mesa.Model):
    def __init__(self) -> None:
        super().__init__()
        self.rng = random.Random(0)
        self.total = 0.0

    def begin_epoch(self) -> None:
        raise NotImplementedError

    def pass_slot(self, slot: int) -> None:
        raise NotImplementedError


def plain_rate(make: Callable[[], PlainModel], epoch: int, epochs: int, expected: float) -> float:
    """Slots a second, of a model that must also get its total per slot about right."""

    def simulate() -> float:
        clock, model = simpy.Environment(), make()

        def life() -> Generator[simpy.Event, None, None]:
            for _ in range(epochs):
                model.begin_epoch()
                for slot in range(epoch):
                    model.pass_slot(slot)
                    yield clock.timeout(1)

        clock.run(clock.process(life()))
        return model.total / clock.now

    seconds, found = timed(simulate, repeats=1)
    if abs(found / expected - 1) > 0.05:
        raise AssertionError(f"the plain model gives {found}, where theory says {expected}")
    return epoch * epochs / seconds
