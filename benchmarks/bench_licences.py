"""What several licences to a bidder cost in time."""

from collections.abc import Iterator
from functools import partial

from timing import Row, slot_rate, timed

import bandmarket as bm


def rows() -> Iterator[Row]:
    real = {"regulator.policy": {"name": "fixed", "channels": 15, "licensed": 7}}
    solving, rates = {}, {}
    for cap in (1, 2, 4):
        scenario = bm.load("cbrs", {"regulator.cap": cap, "regulator.reference": None})
        solving[cap] = timed(partial(bm.solve, scenario))[0]
        rates[cap] = slot_rate(scenario.replace(real, run={"replications": 4}))
    detail = f"{solving[4]:.2f} s against {solving[1]:.2f} s"
    yield Row("time to solve cbrs, cap 4 over cap 1", solving[4] / solving[1], detail, at_most=10)
    detail = f"{rates[4]:,.0f} slots/s against {rates[1]:,.0f}"
    yield Row("its simulation's speed, cap 4 over cap 1", rates[4] / rates[1], detail, 1 / 3)

    times = {}
    for cap in (2, 7):
        scenario = bm.load("cbrs", real | {"regulator.cap": cap, "regulator.reference": None})
        times[cap] = timed(partial(bm.run, scenario.replace(run={"replications": 4})))[0]
    detail = f"{times[7]:.2f} s against {times[2]:.2f} s, to solve and simulate the real plan"
    yield Row("time at 3.5 times the cap", times[7] / times[2], detail, at_most=3.5)
