"""The candidates of the regulator policy `simulated`: a grid, and where the entrants change."""

import math
from dataclasses import replace

from bandmarket.markets.auctions.regulators import regulator_search
from bandmarket.markets.lease.inputs import problem_of
from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.markets.protocol import Candidate, Search
from bandmarket.policies.lease.scan import entry_changes
from bandmarket.scenarios.units import labelled

_GRID_RATIO = 1.5
_GRID_REACH = 16  # times the lease at which the most operators first enter


def searches(scenario: LeaseScenario) -> list[Search]:
    def candidates() -> list[Candidate]:
        problem = problem_of(scenario, estimated=True)
        changes = dict(entry_changes(problem)) or {problem.max_lease: 0}
        shortest = min(changes)
        fullest = max(changes, key=changes.__getitem__)
        longest = min(max(_GRID_REACH * fullest, 1000), problem.max_lease)
        steps = range(math.floor(math.log(longest / shortest, _GRID_RATIO)) + 1)
        leases = {*changes, *(round(shortest * _GRID_RATIO**step) for step in steps)}
        return [
            Candidate(
                scenario.measures.slots(each),
                {"regulator.policy": {"name": "fixed", "lease": each}},
                each,
            )
            for each in sorted(leases)
            if each <= longest
        ]

    units = scenario.measures
    axis = labelled("Lease length", units.slot and f"slots of {units.span(1)}")
    found = regulator_search("lease", scenario, candidates, fraction=4)
    return [replace(each, axis=axis) for each in found]
