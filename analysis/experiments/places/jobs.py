"""What is worked out in one place."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from bandmarket.analysis.experiments.records import Record
from bandmarket.analysis.runs.replications import replicate, replicate_once
from bandmarket.markets.common.one_rule import OneRule
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding
from bandmarket.markets.protocol import Choice, Plan
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.country import Country
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.errors import ScenarioError


def rule_of(scenario: Scenario) -> OneRule[Any]:
    rule = market_named(scenario.market).one_rule
    if rule is None:
        raise ScenarioError(
            f"places: a {scenario.market} market has no regulator to make one choice for many "
            "places; remove [places]"
        )
    return rule


def shortcuts(country: Country) -> Mapping[str, object]:
    """The changes that make each place quicker to solve, and less precise."""
    if country.kinds == 1 or country.places.precise:
        return {}
    return rule_of(country.written).quickly(country.written)


def valued(place: Scenario, kind: int, *, choices: Sequence[Choice], replications: int) -> Record:
    """What the regulator expects of each choice, once by theory or else in each replication."""
    values = rule_of(place).values(place, choices)
    if values is None:
        return {"values": _valued_by_simulation(_with_own_seed(place, kind), choices, replications)}
    return {"values": [[each] for each in values]}


def solved(place: Scenario, kind: int, *, changes: Mapping[str, object]) -> Record:
    place = place.replace(changes)
    plan = market_named(place.market).solve(place)
    demand = rule_of(place).demand
    return {
        "values": {name: each.value for name, each in plan.predictions.items()},
        "reason": next((each.reason for each in plan.predictions.values() if each.reason), ""),
        "entrant_names": plan.entrant_names and list(plan.entrant_names),
        "demand": demand(place) if demand else None,
        "findings": _in_words(plan.quick_findings(), place, plan),
    }


def examined(place: Scenario, kind: int, *, changes: Mapping[str, object]) -> Record:
    """The findings that take too much work to seek everywhere."""
    place = place.replace(changes)
    plan = market_named(place.market).solve(place)
    return {"findings": _in_words([*plan.examine(), *plan.unsimulated().findings], place, plan)}


def simulated(place: Scenario, kind: int, *, changes: Mapping[str, object]) -> Record:
    place = _with_own_seed(place.replace(changes), kind)
    market = market_named(place.market)
    plan = market.solve(place)
    sample = replicate(market, place, plan)
    return {
        "predictions": {name: asdict(each) for name, each in plan.predictions.items()},
        "replications": sample.values.to_dict("list"),
        "slots": sample.slots,
        "seconds": sample.seconds,
    }


def _in_words(findings: Sequence[Finding], place: Scenario, plan: Plan) -> list[dict[str, Any]]:
    wording = Wording(place.measures, plan.epoch_slots)
    return [each.worded(wording).to_dict() | {"figures": {}} for each in findings]


def _with_own_seed(place: Scenario, kind: int) -> Scenario:
    """Places do not interact, so their draws are independent."""
    return place.replace({"run.seed": (place.run.seed + kind) % 2**63})


def _valued_by_simulation(
    place: Scenario, choices: Sequence[Choice], replications: int
) -> list[list[float]]:
    """In the world of the market's own search, on common random numbers."""
    market = market_named(place.market)
    search = next(each for each in market.searches(place) if each.decides)
    indices = range(-1, -1 - replications, -1)  # negative, so that no run meets them again
    values = []
    for choice in choices:
        world = search.scenario.replace({"regulator.policy": choice.policy})
        plan = market.solve(world)
        runs = [replicate_once(market, world, plan, each) for each in indices]
        values.append([each.metrics[search.metric] for each in runs])
    return values
