"""What a check of incentives costs, and what its quick form adds to `solve`."""

from collections.abc import Iterator

from bench_compare import seconds
from timing import Row, timed

import bandmarket as bm


def quick_look(name: str) -> Row:
    whole, result = timed(lambda: bm.solve(name))
    look, _ = timed(lambda: list(result.plan.temptations()))
    detail = f"{1000 * look:.0f} ms of {1000 * whole:.0f}"
    return Row(f"the look at bidders' gains, as a share of `solve {name}`", look / whole, detail)


def rows() -> Iterator[Row]:
    run = seconds("run cbrs")
    check = seconds("incentives cbrs --workers 1")
    detail = f"{check:.1f} s against {run:.1f} s, each in one process"
    yield Row("`incentives cbrs` over `run cbrs`", check / run, detail, at_most=3)
    yield quick_look("lease")
    yield quick_look("cbrs")
