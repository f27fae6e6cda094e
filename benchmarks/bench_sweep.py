"""A long sweep on one core and on two."""

from collections.abc import Iterator

from timing import Row, timed

import bandmarket as bm


def rows() -> Iterator[Row]:
    scenario = bm.load("lease", {"run.replications": 4})

    def seconds(workers: int, points: int = 120) -> float:
        grid = {"operators.carrier.std": f"0.3:0.7:{points}"}
        return timed(lambda: bm.sweep(scenario, grid, workers=workers), repeats=1)[0]

    seconds(2, points=4)  # so that the workers have started
    two, one = seconds(2), seconds(1)
    detail = f"120 simulated points in {two:.1f} s against {one:.1f} s; this needs two cores"
    yield Row("two workers over one", one / two, detail, at_least=1.7)
