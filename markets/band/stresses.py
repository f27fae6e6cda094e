"""The band under stress: the tiered market's stresses, and the sellers' arrivals too."""

from dataclasses import replace

from bandmarket.markets.band.schema import BandScenario
from bandmarket.markets.common.stressors import StressPlan
from bandmarket.markets.sellers.stresses import ARRIVAL_STRESSORS
from bandmarket.markets.tiered.stresses import stress_plan as tiered_stress_plan


def stress_plan(scenario: BandScenario) -> StressPlan:
    plain = tiered_stress_plan(scenario)
    if not (scenario.trades_contracts or scenario.sellers):
        return plain
    run = {"epochs": min(scenario.run.epochs, max(1, 120 // scenario.lease)), "replications": 20}
    return replace(plain, run=run, stressors=[*plain.stressors, *ARRIVAL_STRESSORS])
