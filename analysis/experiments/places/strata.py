"""A few kinds of place that stand for all, each with the weight of those most like it."""

import heapq
from dataclasses import dataclass
from typing import Self

import numpy as np

from bandmarket.simulator.compiled import Floats, Ints


@dataclass(frozen=True)
class Strata:
    kinds: list[int]
    """The representative of each stratum."""
    shares: Floats
    """Each stratum's share of all the weight."""
    _neighbours: Ints
    _leverage: Floats
    """How far a stratum may put a mean out, for each unit by which its neighbour differs."""

    @classmethod
    def whole(cls, shares: Floats) -> Self:
        """Every kind stands for itself."""
        kinds = np.arange(shares.size)
        return cls(kinds.tolist(), shares, kinds, np.zeros(shares.size))

    @classmethod
    def of(cls, traits: Floats, shares: Floats, count: int) -> Self:
        """At most `count`, of the kinds that have any weight. `traits` is [kind, trait]."""
        positions = _positions(traits, shares)
        cells = _split(positions, shares, count)
        kinds = [_middle(cell, positions, shares) for cell in cells]
        distances = np.linalg.norm(positions[kinds][:, None] - positions[kinds], axis=2)
        np.fill_diagonal(distances, np.inf)
        neighbours = distances.argmin(axis=1)
        reaches = [
            shares[cell] @ np.linalg.norm(positions[cell] - positions[kind], axis=1)
            for cell, kind in zip(cells, kinds, strict=True)
        ]
        totals = np.array([shares[cell].sum() for cell in cells])
        return cls(kinds, totals, neighbours, np.array(reaches) / distances.min(axis=1))

    @property
    def is_exact(self) -> bool:
        """Whether no kind that has weight is stood for by another."""
        return not self._leverage.any()

    def mean(self, values: Floats) -> Floats:
        """Over the first axis, which runs over the strata."""
        return self.shares @ values

    def error(self, values: Floats) -> Floats:
        """The standard error of `mean`.

        Values are taken to change as fast within a stratum as from it to its nearest neighbour,
        and its representative to be no closer to its mean than any other member.
        """
        return np.sqrt(self._leverage**2 @ (values - values[self._neighbours]) ** 2)


def _positions(traits: Floats, shares: Floats) -> Floats:
    """Halfway between a trait and its rank by weight, so that an outlier does not set the scale."""
    ranks = np.empty_like(traits)
    for axis, column in enumerate(traits.T):
        levels = np.unique(column, return_inverse=True)[1]
        weights = np.bincount(levels, shares)
        ranks[:, axis] = (weights.cumsum() - weights / 2)[levels]
    return (traits + ranks) / 2


def _split(positions: Floats, shares: Floats, count: int) -> list[Ints]:
    """Again and again, the most varied stratum is cut at the mean of its most varied trait."""

    def entry(cell: Ints) -> tuple[float, int, Ints]:
        variation = _variation(cell, positions, shares).sum() if cell.size > 1 else 0.0
        return -variation, int(cell[0]), cell

    heap = [entry(np.flatnonzero(shares))]
    while len(heap) < count and heap[0][0] < 0:
        cell = heapq.heappop(heap)[2]
        along = positions[cell, _variation(cell, positions, shares).argmax()]
        is_low = (along <= np.average(along, weights=shares[cell])) & (along < along.max())
        is_low |= along == along.min()
        heapq.heappush(heap, entry(cell[is_low]))
        heapq.heappush(heap, entry(cell[~is_low]))
    return [cell for _, _, cell in sorted(heap, key=lambda each: each[1])]


def _variation(cell: Ints, positions: Floats, shares: Floats) -> Floats:
    centre = np.average(positions[cell], axis=0, weights=shares[cell])
    return shares[cell] @ (positions[cell] - centre) ** 2


def _middle(cell: Ints, positions: Floats, shares: Floats) -> int:
    centre = np.average(positions[cell], axis=0, weights=shares[cell])
    return int(cell[np.linalg.norm(positions[cell] - centre, axis=1).argmin()])
