"""The whole band: its speed, and how time and memory grow."""

from collections.abc import Iterator
from functools import partial

from release import rate_beside_release
from timing import Row, peak_megabytes, slot_rate

import bandmarket as bm


def rows() -> Iterator[Row]:
    yield rate_beside_release("a band with trading", "band", {"run.epochs": 50}, at_least=2)
    band = bm.load("band").replace(
        regulator={"policy": {"name": "fixed", "channels": 4, "licensed": 3}},
        run={"epochs": 100, "replications": 1},
    )
    rate = slot_rate(band)
    longer = slot_rate(band.replace(run={"epochs": 1000}))
    detail = f"{rate:,.0f} slots/s over 5,200 slots, and {longer:,.0f} over 52,000"
    yield Row("time at ten times the slots", 10 * rate / longer, detail, at_most=13)

    crowded = band.replace(
        {
            "capacity": 1000,
            "price_slope": 0.004,
            "regulator.policy": {"name": "fixed", "channels": 40, "licensed": 30},
            "operators.carrier.count": 30,
            "operators.utility.count": 10,
            "operators.campus.count": 10,
            "secondaries.wisp.count": 20,
            "sellers.broadcaster.count": 20,
        }
    )
    slower = slot_rate(crowded)
    detail = f"{slower:,.0f} slots/s with 90 agents, against {rate:,.0f} with 9"
    yield Row("time at ten times the agents", rate / slower, detail, at_most=13)

    short, long = (
        peak_megabytes(partial(bm.run, band.replace(run={"epochs": epochs})))
        for epochs in (320, 3200)
    )
    detail = f"{long:.1f} MB at its peak, against {short:.1f}"
    yield Row("memory at ten times the slots", long / short, detail, at_most=1.2)
