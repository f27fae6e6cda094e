"""One replication, to be stepped by hand."""

from collections.abc import Sequence
from numbers import Integral

from bandmarket.agents.model import MarketModel
from bandmarket.analysis.runs.forks.history import History
from bandmarket.analysis.runs.forks.origin import Origin
from bandmarket.analysis.runs.solve_and_run import Solved, check_observers
from bandmarket.scenarios.loader import Source, load
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.errors import ScenarioError


def model(
    scenario: Source,
    *,
    seed: int | None = None,
    observers: Sequence[object] = (),
    replication: int = 0,
    place: str | None = None,
) -> MarketModel:
    """Solve a scenario, and return the Mesa model of one replication, at slot 0.

    However it is stepped, it ends with the numbers of that `replication` of `run`, counted from 0,
    for that `seed`. `observers` watch it as they would the first one there.

    Under `[places]` it is the model of one `place`, by id or name, under the choice made for all.
    """
    check_observers(observers)
    if isinstance(replication, bool) or not isinstance(replication, Integral) or replication < 0:
        raise ScenarioError(f"replication: must be a whole number from 0, not {replication!r}")
    solved = _solved(load(scenario, None if seed is None else {"run.seed": seed}), place)
    plan = solved.plan.for_any_policy()  # since any agent may be given another
    origin = Origin(solved.market, solved.scenario, plan, int(replication))
    return History(origin, observers).model


def _solved(scenario: Scenario, place: str | None) -> Solved:
    if scenario.many_places:
        from bandmarket.analysis.experiments.places.solving import solve_place  # built on runs

        return solve_place(scenario, place)
    if place is not None:
        raise ScenarioError("place: the scenario has no [places]")
    return Solved.of(scenario)
