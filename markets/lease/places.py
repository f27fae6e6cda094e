"""One lease for many places."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bandmarket.markets.common.one_rule import OneRule
from bandmarket.markets.lease.inputs import problem_of
from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.markets.protocol import Choice
from bandmarket.policies.lease.scan import entry_changes, scan, utilization_over

_REACH = 2  # times the longest lease that is best in any one place
_GRID_POINTS = 60


def _candidates(places: Sequence[LeaseScenario]) -> list[Choice]:
    """Each place's best, the leases at which entry changes, and a grid for places in between."""
    problems = [problem_of(place, estimated=True) for place in places]
    own = [lease for lease in map(scan, problems) if lease] or [problems[0].max_lease]
    longest = min(_REACH * max(own), problems[0].max_lease)
    leases = {*own, *np.geomspace(min(own), longest, _GRID_POINTS).round().astype(int).tolist()}
    for problem in problems:
        leases.update(lease for lease, _ in entry_changes(replace(problem, max_lease=longest)))
    units = places[0].measures
    return [Choice({"lease": lease}, units.slots(lease)) for lease in sorted(leases)]


def _values(place: LeaseScenario, choices: Sequence[Choice]) -> list[float]:
    leases, positions = np.unique([each.settings["lease"] for each in choices], return_inverse=True)
    _, values = utilization_over(problem_of(place, estimated=True), leases.astype(float))
    return values[positions].tolist()


def _limit(scenario: LeaseScenario, choice: Choice) -> str:
    return "regulator.max_lease" if choice.settings["lease"] == scenario.regulator.max_lease else ""


ONE_RULE: OneRule[LeaseScenario] = OneRule(
    what="lease",
    candidates=_candidates,
    values=_values,
    screened_on=48,
    mapped=("utilization", "price", "unsold"),
    limit=_limit,
)
