"""Which numbers of channels give the widths that equipment supports."""

import math
from collections.abc import Iterable

_TOLERANCE = 1e-3  # so that a third of 100 may be written 33.33


def counts_giving(capacity: float, widths: Iterable[float]) -> list[int]:
    """In rising order. A width that does not divide the band gives none."""
    counts = set()
    for width in widths:
        count = round(capacity / width, 0)  # a float, since it may be infinite
        if math.isclose(count * width, capacity, rel_tol=_TOLERANCE):
            counts.add(int(count))
    return sorted(counts)
