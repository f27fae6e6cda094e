"""A policy's share of what it could have earned had it known what its rivals would offer."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bandmarket.analysis.runs.intervals import estimate
from bandmarket.simulator.compiled import Floats

Row = Mapping[str, Any]

_KEYS = ("hindsight", "hindsight_share", "hindsight_share_low", "hindsight_share_high")


def share(revenues: Floats, bests: Floats) -> dict[str, float | None]:
    """Mean revenue over mean hindsight, with a paired interval by the delta method."""
    measured = np.isfinite(revenues) & np.isfinite(bests)
    revenues = revenues[measured]
    bests = bests[measured]
    best = float(bests.mean()) if bests.size else None
    if not best:
        return dict.fromkeys(_KEYS) | {"hindsight": best}
    ratio = float(revenues.mean()) / best
    found = estimate(ratio + (revenues - ratio * bests) / best)
    return dict(zip(_KEYS, (best, ratio, found.low, found.high), strict=True))


def summary(path: Sequence[Row]) -> dict[str, float | None]:
    """A policy's share as written, which is its first row, and its lowest in any case."""
    if "hindsight" not in path[0]:
        return {}
    return {
        "hindsight_share": path[0]["hindsight_share"],
        "worst_hindsight_share": lowest(path)["hindsight_share"],
    }


def lowest(path: Sequence[Row]) -> Row:
    known = [row for row in path if row.get("hindsight_share") is not None]
    return min(known, key=lambda row: row["hindsight_share"], default=path[0])
