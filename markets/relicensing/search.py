"""Choosing the term by simulation, and checking that choice against a longer horizon."""

from collections.abc import Iterable
from dataclasses import replace

from bandmarket.markets.protocol import Candidate, Search
from bandmarket.markets.relicensing.inputs import problem_of, round_terms
from bandmarket.markets.relicensing.schema import RelicensingScenario
from bandmarket.policies.aims import Goal, aim_of
from bandmarket.simulator.errors import ScenarioError

TERM = "term"
LONGER_TERM = "term for twice the horizon"
_MOSTLY_BEYOND = 0.5
"""With more of the band's value than this beyond the horizon, twice the horizon is no test."""
HARDLY_BEYOND = 0.01
_FRACTION = 4  # of the run's histories, in each replication of a search


def searches(scenario: RelicensingScenario) -> list[Search]:
    if not (seeks_best(scenario) and problem_of(scenario).no_theory):
        return []
    histories = scenario.run.histories
    histories = max(histories // _FRACTION, min(histories, 10))
    found = [_search(TERM, scenario, round_terms(scenario), histories)]
    if longer := with_longer_horizon(scenario):
        terms = terms_for_longer(scenario, longer)
        check = _search(LONGER_TERM, longer, terms, max(histories // 2, 1))
        found.append(replace(check, decides=False))
    return found


def seeks_best(scenario: RelicensingScenario) -> bool:
    return aim_of(scenario.regulator.policy.create()).goal is Goal.BEST


def with_longer_horizon(scenario: RelicensingScenario) -> RelicensingScenario | None:
    """Twice as long; or None if that could not settle anything, or cannot be simulated."""
    if not HARDLY_BEYOND < problem_of(scenario).share_beyond <= _MOSTLY_BEYOND:
        return None
    try:
        return scenario.replace(horizon=2 * scenario.horizon)
    except ScenarioError:
        return None


def terms_for_longer(scenario: RelicensingScenario, longer: RelicensingScenario) -> list[int]:
    """The same terms, and the longest that there then is."""
    return sorted({*round_terms(scenario), round_terms(longer)[-1]})


def fixed(term: int) -> dict[str, object]:
    """The change to a scenario that gives it this term."""
    return {"regulator.policy": {"name": "fixed", "lease": term}}


def _search(
    what: str, scenario: RelicensingScenario, terms: Iterable[int], histories: int
) -> Search:
    """The longest come first, to win a tie: they need the fewest auctions."""
    units = scenario.measures
    year = units.slots_per_year
    candidates = [
        Candidate(label=units.slots(term), changes=fixed(term), position=term / (year or 1))
        for term in sorted(terms, reverse=True)
    ]
    return Search(
        what=what,
        scenario=scenario.replace(run={"histories": histories}),
        candidates=candidates,
        metric="npv",
        axis="Term (years)" if year else "Term (slots)",
    )
