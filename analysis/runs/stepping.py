"""One replication, to be stepped by hand."""

from collections.abc import Sequence

from bandmarket.agents.model import MarketModel
from bandmarket.analysis.runs.replications import open_model
from bandmarket.analysis.runs.solve_and_run import Solved, check_observers
from bandmarket.scenarios.loader import Source, load


def model(
    scenario: Source, *, seed: int | None = None, observers: Sequence[object] = ()
) -> MarketModel:
    """Solve a scenario, and return the Mesa model of its first replication, at slot 0.

    However it is stepped, it ends with the numbers of `run`'s first replication for that `seed`.
    `observers` watch it as they would that one.
    """
    check_observers(observers)
    solved = Solved.of(load(scenario, None if seed is None else {"run.seed": seed}))
    return open_model(solved.market, solved.scenario, solved.plan, 0, observers)
