"""The band under stress: the tiered market's trial, and the sellers' arrivals too."""

from dataclasses import replace

from bandmarket.scenarios.band.schema import BandScenario
from bandmarket.scenarios.sellers.trial import ARRIVAL_STRESSORS
from bandmarket.scenarios.stresses import Trial
from bandmarket.scenarios.tiered.trial import trial as tiered_trial


def trial(scenario: BandScenario) -> Trial:
    plain = tiered_trial(scenario)
    if not (scenario.trades_contracts or scenario.sellers):
        return plain
    run = {"epochs": min(scenario.run.epochs, max(1, 120 // scenario.lease)), "replications": 20}
    return replace(plain, run=run, stressors=[*plain.stressors, *ARRIVAL_STRESSORS])
