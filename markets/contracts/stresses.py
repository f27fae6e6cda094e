"""The contracts market under stress: the first provider's dynamic program, against static."""

import numpy as np

from bandmarket.markets.common.stressors import (
    DRIFT_STRESSORS,
    Changes,
    Stressor,
    StressPlan,
    rivals,
)
from bandmarket.markets.contracts.schema import ContractsScenario


def stress_plan(scenario: ContractsScenario) -> StressPlan:
    side, metric = ("primaries", "revenue") if scenario.primaries else ("secondaries", "cost")
    spec = getattr(scenario, side)[0]
    name = spec.names[0]
    policies = {"dynamic": "dynamic", "static": "static"}
    return StressPlan(
        name,
        rivals(f"{side}.{name}.policy", spec.policy, policies),
        f"{metric}.{name}",
        {"epochs": min(scenario.run.epochs, 50)},
        [*DRIFT_STRESSORS, _JUMPS],
    )


def _jumping(scenario: ContractsScenario, level: float) -> Changes:
    """Each slot, with chance `level`, demand starts afresh. Its long-run law stays as written."""
    changes = {}
    for side in ("primaries", "secondaries"):
        for spec in (each for each in getattr(scenario, side) if not each.trace):
            chain = spec.demand.chain()
            mixed = np.minimum((1 - level) * chain.transitions + level * chain.stationary, 1)
            keys = {"values": chain.values.tolist(), "transitions": mixed.tolist()}
            changes[f"{side}.{spec.name}.demand"] = keys
    return changes


_JUMPS = Stressor(
    "wrong-parameters",
    _jumping,
    (0.02, 0.05, 0.2, 0.5),
    "Chance that demand jumps",
    "demand jumps in {:.0%} of slots",
    in_percent=True,
)
