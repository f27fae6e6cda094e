"""One term for many places."""

from collections.abc import Sequence

from bandmarket.markets.common.one_rule import OneRule
from bandmarket.markets.protocol import Choice
from bandmarket.markets.relicensing.inputs import problem_of, round_terms
from bandmarket.markets.relicensing.schema import RelicensingScenario


def _candidates(places: Sequence[RelicensingScenario]) -> list[Choice]:
    """The longest come first, to win a tie: they need the fewest auctions."""
    units = places[0].measures
    return [Choice({"lease": term}, units.slots(term)) for term in round_terms(places[0])[::-1]]


def _values(place: RelicensingScenario, choices: Sequence[Choice]) -> list[float] | None:
    problem = problem_of(place)
    if problem.no_theory:
        return None
    return [problem.appraise(each.settings["lease"]).npv for each in choices]


def _limit(scenario: RelicensingScenario, choice: Choice) -> str:
    if choice.settings["lease"] == round_terms(scenario)[-1] < scenario.horizon:
        return "regulator.max_lease"
    return ""


ONE_RULE: OneRule[RelicensingScenario] = OneRule(
    what="term",
    candidates=_candidates,
    values=_values,
    screened_on=12,
    mapped=("npv", "price", "unsold"),
    limit=_limit,
)
