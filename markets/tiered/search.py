"""The candidates of the regulator policy `simulated`: every cut of the band."""

from dataclasses import replace

from bandmarket.markets.auctions.regulators import regulator_search
from bandmarket.markets.protocol import Candidate, Search
from bandmarket.markets.tiered.findings import cut
from bandmarket.markets.tiered.inputs import fixed_at, problem_of
from bandmarket.markets.tiered.schema import TieredKeys


def searches(scenario: TieredKeys) -> list[Search]:
    def candidates() -> list[Candidate]:
        return [
            Candidate(cut(each), {"regulator.policy": fixed_at(each)})
            for each in problem_of(scenario).partitions()
        ]

    return [
        replace(
            each, notes=[*each.notes, *scenario.unequal_losses(problem_of(scenario).partitions())]
        )
        for each in regulator_search("cut", scenario, candidates, fraction=10)
    ]
