"""Finding a high point on a grid without trying all of it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import product

Place = tuple[int, ...]

_STRIDE = 4


def climb(
    score: Callable[..., float],
    grids: Sequence[Sequence[float]],
    start: Sequence[float],
    tolerance: float = 0.0,
    scan: bool = True,
) -> tuple[float, ...]:
    """Settings, one from each grid, that no neighbour beats by more than `tolerance`.

    Parameters
    ----------
    score : callable
        `score(*settings)` is what to maximise. It is asked once for each point that is tried.
    grids : sequence of sequences of float
        The settings along each axis, in order.
    start : sequence of float
        A setting from each grid. It is kept unless another point is better.
    tolerance : float
        The least rise that counts.
    scan : bool
        Whether to look along each whole axis too, at every fourth setting, for a higher hill.
    """
    sizes = [len(grid) for grid in grids]

    def settings(place: Place) -> tuple[float, ...]:
        return tuple(grid[at] for grid, at in zip(grids, place, strict=True))

    @cache
    def height(place: Place) -> float:
        return score(*settings(place))

    def best_of(here: Place, others: Iterable[Place]) -> Place:
        for place in sorted(others, key=lambda other: _distance(here, other)):
            if height(place) > height(here) + tolerance:
                here = place
        return here

    def ascend(here: Place, axes: Sequence[int]) -> Place:
        while True:
            before = here
            for axis in axes:
                here = best_of(here, _along(here, axis, sizes[axis]))
            while (higher := best_of(here, _around(here, sizes))) != here:
                here = higher
            if here == before:
                return here

    origin = tuple(list(grid).index(each) for grid, each in zip(grids, start, strict=True))
    axes = range(len(grids) if scan else 0)
    # The axis that is scanned first can lead onto a plateau, so each end of them has a turn.
    top = ascend(origin, axes)
    return settings(best_of(top, [ascend(origin, axes[::-1])]))


def _along(here: Place, axis: int, size: int) -> Iterator[Place]:
    for at in range(0, size, _STRIDE):
        yield (*here[:axis], at, *here[axis + 1 :])


def _around(here: Place, sizes: Sequence[int]) -> Iterator[Place]:
    reach = [range(max(at - 1, 0), min(at + 2, size)) for at, size in zip(here, sizes, strict=True)]
    return product(*reach)


def _distance(one: Place, other: Place) -> int:
    return sum(abs(a - b) for a, b in zip(one, other, strict=True))
