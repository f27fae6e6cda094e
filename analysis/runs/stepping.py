"""One replication, to be stepped by hand."""

from collections.abc import Sequence
from numbers import Integral

from bandmarket.agents.model import MarketModel
from bandmarket.analysis.runs.forks.history import History
from bandmarket.analysis.runs.forks.origin import Origin
from bandmarket.analysis.runs.solve_and_run import Solved, check_observers
from bandmarket.scenarios.loader import Source, load
from bandmarket.simulator.errors import ScenarioError


def model(
    scenario: Source,
    *,
    seed: int | None = None,
    observers: Sequence[object] = (),
    replication: int = 0,
) -> MarketModel:
    """Solve a scenario, and return the Mesa model of one replication, at slot 0.

    However it is stepped, it ends with the numbers of that `replication` of `run`, counted from 0,
    for that `seed`. `observers` watch it as they would the first one there.
    """
    check_observers(observers)
    if isinstance(replication, bool) or not isinstance(replication, Integral) or replication < 0:
        raise ScenarioError(f"replication: must be a whole number from 0, not {replication!r}")
    solved = Solved.of(load(scenario, None if seed is None else {"run.seed": seed}))
    plan = solved.plan.for_any_policy()  # since any agent may be given another
    origin = Origin(solved.market, solved.scenario, plan, int(replication))
    return History(origin, observers).model
