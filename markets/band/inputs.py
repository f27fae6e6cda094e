"""The contracts problems of a band's holders and secondaries, counted in units of a channel."""

import numpy as np
from scipy import special

from bandmarket.markets.band.schema import BandScenario
from bandmarket.markets.contracts.inputs import Prepared, prepare, satisfaction_rule
from bandmarket.policies.contracts import Chain, Prices, PrimaryProblem, SecondaryProblem
from bandmarket.scenarios.schema import members


def prices_per_unit(scenario: BandScenario, unit: float) -> Prices:
    """The scenario's prices are for one of bandwidth, so that all cuts face the same ones."""
    assert scenario.prices
    chains = scenario.prices.guaranteed.chain(), scenario.prices.opportunistic.chain()
    return Prices(chains[0].scaled(unit), chains[1].scaled(unit), scenario.lease)


def demand_in_units(mean: float, std: float, unit: float, units: int) -> Chain:
    """How many units an operator's demand touches. Slots are independent, so all rows are alike."""
    edges = unit * np.arange(units)
    within = special.ndtr((edges - mean) / std) if std else 1.0 * (edges >= mean - 1e-9 * unit)
    chances = np.diff(within, prepend=0.0, append=1.0)
    return Chain(np.arange(units + 1.0), np.tile(chances, (units + 1, 1)))


def traders(scenario: BandScenario, entrants: list[str], unit: float) -> dict[str, Prepared]:
    """Every bidder's and every secondary's policy, prepared once for each table."""
    prices, units, found = prices_per_unit(scenario, unit), scenario.units, dict[str, Prepared]()
    inside = members(scenario.operators).keys() & entrants
    for spec in scenario.operators:
        if spec.licensed and (names := inside.intersection(spec.names)):
            demand = demand_in_units(spec.mean, spec.std, unit, units)
            problem = PrimaryProblem(prices, demand, units, (scenario.penalty or 0.0) * unit)
            ready = prepare(f"operators.{spec.name}", spec.contract_policy, problem)
            if getattr(ready.policy, "length", None) is not None:
                raise ready.checked(spec.name).refusal("in a band, contracts end with the licence")
            found |= dict.fromkeys(sorted(names), ready)
    for buyers in scenario.secondaries:
        needs = SecondaryProblem(
            prices,
            buyers.demand.chain().scaled(1 / unit),
            buyers.guaranteed_yield,
            buyers.opportunistic_per_unit,
            satisfaction=satisfaction_rule(buyers),
            max_contracts=buyers.max_contracts,
        )
        ready = prepare(f"secondaries.{buyers.name}", buyers.policy, needs)
        found |= dict.fromkeys(buyers.names, ready)
    return found
