"""The candidates of the regulator policy `simulated`: every cut of the band."""

from dataclasses import replace

from bandmarket.markets.auctions.regulators import regulator_search
from bandmarket.markets.protocol import Candidate, Search
from bandmarket.markets.tiered.findings import cut
from bandmarket.markets.tiered.inputs import fixed_at, problem_of
from bandmarket.markets.tiered.schema import TieredKeys
from bandmarket.policies.tiered import Partition


def searches(scenario: TieredKeys) -> list[Search]:
    def partitions() -> list[Partition]:
        return problem_of(scenario).partitions()

    def candidates() -> list[Candidate]:
        return [Candidate(cut(each), {"regulator.policy": fixed_at(each)}) for each in partitions()]

    return [
        replace(each, findings=[*each.findings, *scenario.unequal_losses(partitions())])
        for each in regulator_search("band plan", scenario, candidates, fraction=10)
    ]
