"""One band plan for many places."""

from collections.abc import Sequence

from bandmarket.markets.common.one_rule import OneRule
from bandmarket.markets.protocol import Choice
from bandmarket.markets.tiered.findings import cut
from bandmarket.markets.tiered.inputs import problem_of
from bandmarket.markets.tiered.schema import TieredKeys
from bandmarket.policies.tiered import Partition


def _choice(partition: Partition) -> Choice:
    return Choice(partition._asdict(), cut(partition))


def _candidates(places: Sequence[TieredKeys]) -> list[Choice]:
    partitions = {each for place in places for each in problem_of(place).partitions()}
    return list(map(_choice, sorted(partitions)))


def _values(place: TieredKeys, choices: Sequence[Choice]) -> list[float]:
    """All plans share their points, so the fewest tell them apart well enough."""
    problem = problem_of(place, estimated=True)
    return [problem.outcome(Partition(**each.settings), level=0).utilization for each in choices]


def _limit(scenario: TieredKeys, choice: Choice) -> str:
    if problem_of(scenario).is_at_bound(choice.settings["channels"]):
        return "regulator.max_channels"
    return ""


def _quickly(scenario: TieredKeys) -> dict[str, str]:
    return {"integrator": "rough"} if scenario.integrator == "sobol" else {}


def _reference(scenario: TieredKeys) -> Choice | None:
    given = scenario.regulator.reference
    if given is None:
        return None
    return _choice(Partition(given.channels, given.licensed))


ONE_RULE: OneRule[TieredKeys] = OneRule(
    what="band plan",
    candidates=_candidates,
    values=_values,
    screened_on=16,
    mapped=("unmet_demand", "price", "unsold"),
    limit=_limit,
    reference=_reference,
    alone=lambda scenario: {"regulator.reference": None},
    quickly=_quickly,
    demand=lambda scenario: scenario.mean_demand,
    shortfall="unmet_demand",
)
