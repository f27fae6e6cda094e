"""The sellers' solver and simulation."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from release import command_beside_release, rate_beside_release, released_scenario
from timing import Row, peak_megabytes, timed

import bandmarket as bm
from bandmarket.policies.sellers import Game, equilibrium, max_min_equilibrium


def solve_seconds(game: Game) -> float:
    return timed(partial(equilibrium, game), repeats=30)[0]


def rows() -> Iterator[Row]:
    game = Game((100, 60), (13, 10), 480, 1)
    theirs, listed = timed(partial(max_min_equilibrium, game))
    np.testing.assert_allclose(listed.amounts, equilibrium(game, reserve=0).amounts, atol=1e-6)
    ours = solve_seconds(game)
    detail = f"{ours * 1e6:.0f} us, with the reserve, against {theirs * 1e3:.0f} ms for one reserve"
    yield Row(
        "solver over the vectorised enumeration, 10 shared stages", theirs / ours, detail, 100
    )

    short, long = (solve_seconds(Game((100, 60), (n + n // 3, n), 480, 1)) for n in (100, 1000))
    detail = f"{long * 1e3:.2f} ms against {short * 1e3:.2f} ms"
    yield Row("solver's time, 1,000 stages over 100", long / short, detail, at_most=15)

    ten = {"sellers.*.count": 5, "run.stages": 5000}
    yield rate_beside_release("10 ON/OFF sellers", "sellers-on-off", ten, at_least=1)
    yield command_beside_release(
        "stress sellers-crowded",
        ["stress", released_scenario("sellers-crowded")],
        at_most=0.5,
        turns=1,
        shortened_by=["--stress", "bursty-arrivals"],
    )

    crowd = bm.load("sellers-on-off", {"sellers.*.count": 5, "run.replications": 1})
    brief, full = (crowd.replace(run={"stages": stages}) for stages in (10_000, 100_000))
    bm.run(brief)
    rate = 100_000 / bm.run(full).timing["simulate_seconds"]
    small, large = (peak_megabytes(partial(bm.run, each)) for each in (brief, full))
    detail = f"{large:.2f} MB against {small:.2f} MB; {rate:,.0f} stages/s"
    yield Row(
        "memory, 10 ON/OFF sellers, 100,000 stages over 10,000", large / small, detail, at_most=1.5
    )
