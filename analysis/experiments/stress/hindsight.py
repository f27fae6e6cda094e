"""A policy's share of what it could have earned had it known what its rivals would offer."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bandmarket.analysis.runs.intervals import estimate
from bandmarket.simulator.compiled import Floats

Row = Mapping[str, Any]

_KEYS = ("hindsight", "hindsight_share", "hindsight_share_low", "hindsight_share_high")


def bound_of(metric: str) -> str | None:
    """The name of the metric that bounds `metric` in hindsight, if a market measures it."""
    kind, _, name = metric.partition(".")
    return f"hindsight.{name}" if kind == "revenue" else None


def share(revenues: Floats, bests: Floats) -> dict[str, float | None]:
    """Mean revenue over mean hindsight, with a paired interval by the delta method."""
    measured = np.isfinite(revenues) & np.isfinite(bests)
    revenues, bests = revenues[measured], bests[measured]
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
        "worst_hindsight_share": _lowest(path)["hindsight_share"],
    }


def left_to_gain(path: Sequence[Row]) -> list[str]:
    """A sentence on the policy whose rows these are, if its hindsight is known."""
    calm, lowest = path[0], _lowest(path)
    if calm.get("hindsight_share") is None:
        return []
    gap = 1 - calm["hindsight_share"]
    left = f"at most {spelt_share(gap)} of that is left to gain"
    stressed = ""
    if spelt_share(lowest["hindsight_share"]) != spelt_share(calm["hindsight_share"]):
        stressed = (
            f" Its share is lowest, {spelt_share(lowest['hindsight_share'])}, "
            f"once {lowest['world']}."
        )
    return [
        f"As written, '{calm['policy']}' earns {spelt_share(calm['hindsight_share'])} of the most "
        "that it could have in hindsight, knowing every offer of its rivals. Against those offers, "
        f"{left if gap > 1e-9 else 'nothing is left to gain'}.{stressed}"
    ]


def spelt_share(value: float | None) -> str:
    """With two decimals, since good policies all come close to 100%."""
    return "-" if value is None else f"{value:.2%}"


def _lowest(path: Sequence[Row]) -> Row:
    known = [row for row in path if row.get("hindsight_share") is not None]
    return min(known, key=lambda row: row["hindsight_share"], default=path[0])
