"""The band under stress: the tiered market's trial, and the sellers' arrivals too."""

from dataclasses import replace

from bandmarket.markets.band.schema import BandScenario
from bandmarket.markets.sellers.stresses import ARRIVAL_STRESSORS
from bandmarket.markets.stressors import Trial
from bandmarket.markets.tiered.stresses import trial as tiered_trial


def trial(scenario: BandScenario) -> Trial:
    plain = tiered_trial(scenario)
    if not (scenario.trades_contracts or scenario.sellers):
        return plain
    run = {"epochs": min(scenario.run.epochs, max(1, 120 // scenario.lease)), "replications": 20}
    return replace(plain, run=run, stressors=[*plain.stressors, *ARRIVAL_STRESSORS])
