"""The search for the band plan with the highest utilization."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from bandmarket.policies.tiered.bounds import Ceiling, serving_everyone
from bandmarket.policies.tiered.market import Partition
from bandmarket.policies.tiered.outcomes import Outcome
from bandmarket.policies.tiered.problem import TieredProblem
from bandmarket.policies.tiered.sobol import DOUBT, standard_error
from bandmarket.simulator.progress import steps
from bandmarket.simulator.rounding import ROUNDING

_DOING = "Valuing band plans"


@dataclass(frozen=True)
class PartitionChoice:
    """A regulator's answer.

    Attributes
    ----------
    partition : Partition
        The chosen band plan.
    ties : sequence of Partition
        The other candidates that the integrator cannot tell from it.
    at_bound : bool
        Whether the search over channels stopped here only because of `max_channels`.
    """

    partition: Partition
    ties: Sequence[Partition] = ()
    at_bound: bool = False


def best_partition(
    problem: TieredProblem, candidates: Sequence[Partition] | None = None
) -> PartitionChoice:
    """The partition with the highest utilization, by the grid search of Algorithm 3.

        maximise U(M, P, S(M, P))    over 1 <= M <= max_channels and 0 <= P <= min(M, bids),

    where S is the set of entrants. A candidate whose ceiling is too low to win is passed over. Of
    those that are sure to meet all demand, the first stands for the rest. Only candidates in doubt
    are valued again with more points.

    Parameters
    ----------
    problem : TieredProblem
        The operators and the band.
    candidates : sequence of Partition, optional
        Those to try in place of the whole grid. Of those exactly as good, the first is chosen.

    Returns
    -------
    PartitionChoice
    """
    plans = list(problem.partitions() if candidates is None else candidates)
    searched = len({each.channels for each in plans}) > 1 or candidates is None
    alike = serving_everyone(problem, plans)
    stand_ins = dict.fromkeys(alike, alike[0]) if alike else {}
    field = [each for each in plans if stand_ins.get(each, each) == each]
    best, field = _leaders(problem, _screened(problem, field))
    if problem.integrator != "paper":
        for level in range(1, problem.finest + 1):
            if len(field) > 1:
                best, field = _leaders(problem, _refined(problem, field, level))
    leading = set(field)
    level_with_best = [each for each in plans if stand_ins.get(each, each) in leading]
    ties = [each for each in level_with_best if each != best and (each.licensed or best.licensed)]
    return PartitionChoice(best, ties, at_bound=searched and problem.is_at_bound(best.channels))


def _screened(problem: TieredProblem, field: list[Partition]) -> dict[Partition, Outcome]:
    """On the fewest points, those whose ceilings let them match the best, in their order."""
    ceiling = Ceiling(problem)
    ceilings = {each: ceiling.of(each) for each in field}
    outcomes = {}
    to_match = 0.0
    for each in steps(_DOING, sorted(field, key=lambda each: -ceilings[each])):
        if ceilings[each] >= to_match:
            outcomes[each] = outcome = problem.outcome(each, level=0)
            doubt = 2 * DOUBT * outcome.errors["utilization"]  # of both sides of a comparison
            to_match = max(to_match, outcome.utilization * (1 - 2 * ROUNDING) - doubt)
    return {each: outcomes[each] for each in field if each in outcomes}


def _refined(
    problem: TieredProblem, field: list[Partition], level: int
) -> dict[Partition, Outcome]:
    """Once a plan meets all demand, no later one with its entrants can beat it, so they tie."""
    outcomes = {}
    unbeatable: dict[bytes, Outcome] = {}
    for each in steps(_DOING, field):
        entrants = problem.entrants(each).tobytes()
        outcomes[each] = outcome = unbeatable.get(entrants) or problem.outcome(each, level=level)
        if outcome.metrics["unmet_demand"] == 0:
            unbeatable[entrants] = outcome
    return outcomes


def _leaders(
    problem: TieredProblem, outcomes: dict[Partition, Outcome]
) -> tuple[Partition, list[Partition]]:
    """The first of the best, and all that cannot be told from it."""
    floor = max(each.utilization for each in outcomes.values()) * (1 - ROUNDING)
    best = next(each for each in outcomes if outcomes[each].utilization >= floor)
    return best, [each for each in outcomes if _level_with(outcomes[each], outcomes[best], problem)]


def _level_with(outcome: Outcome, best: Outcome, problem: TieredProblem) -> bool:
    floor = best.utilization * (1 - ROUNDING)
    if outcome.utilization >= floor:
        return True
    if problem.integrator != "paper":  # shared points make a difference more exact than its parts
        error = float(standard_error(best.batches - outcome.batches))
    else:
        error = math.hypot(best.errors["utilization"], outcome.errors["utilization"])
    return outcome.utilization >= floor - DOUBT * error
