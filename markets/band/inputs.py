"""The contracts problems of a band's holders and secondaries, counted in units of a channel."""

import numpy as np
from scipy import special

from bandmarket.markets.band.schema import BandScenario
from bandmarket.markets.contracts.inputs import Prepared, prepare, satisfaction_rule
from bandmarket.policies.contracts import Chain, Prices, PrimaryProblem, SecondaryProblem
from bandmarket.simulator.rounding import ROUNDING


def prices_per_unit(scenario: BandScenario, unit: float) -> Prices:
    """The scenario's prices are for one of bandwidth, so that all cuts face the same ones."""
    assert scenario.prices
    chains = scenario.prices.guaranteed.chain(), scenario.prices.opportunistic.chain()
    return Prices(chains[0].scaled(unit), chains[1].scaled(unit), scenario.lease)


def demand_in_units(mean: float, std: float, unit: float, units: int) -> Chain:
    """How many units an operator's demand touches. Slots are independent, so all rows are alike."""
    edges = unit * np.arange(units)
    if std:
        within = special.ndtr((edges - mean) / std)
    else:
        within = np.where(edges >= mean - ROUNDING * unit, 1.0, 0.0)
    chances = np.diff(within, prepend=0.0, append=1.0)
    return Chain(np.arange(units + 1.0), np.tile(chances, (units + 1, 1)))


def holdings(
    scenario: BandScenario, entrants: list[str], unit: float, licensed: int
) -> dict[str, list[Prepared]]:
    """Each bidder's contract policy, prepared once for each table and number of channels."""
    prices = prices_per_unit(scenario, unit)
    found: dict[str, list[Prepared]] = {}
    penalty = (scenario.penalty or 0.0) * unit
    for spec in scenario.operators:
        if spec.licensed and (names := [name for name in spec.names if name in entrants]):
            programs = []
            for held in range(1, max(min(scenario.regulator.most(spec), licensed), 1) + 1):
                units = held * scenario.units
                demand = demand_in_units(spec.mean, spec.std, unit, units)
                problem = PrimaryProblem(prices, demand, units, penalty)
                programs.append(prepare(f"operators.{spec.name}", spec.contract_policy, problem))
            if getattr(programs[0].policy, "length", None) is not None:
                refuse = programs[0].checked(spec.name).refusal
                raise refuse("in a band, contracts end with the licence")
            found |= dict.fromkeys(names, programs)
    return found


def buyers_programs(scenario: BandScenario, unit: float) -> dict[str, Prepared]:
    """Each secondary's policy, prepared once for each table."""
    prices = prices_per_unit(scenario, unit)
    found: dict[str, Prepared] = {}
    for buyers in scenario.secondaries:
        loss = buyers.unserved_cost
        needs = SecondaryProblem(
            prices,
            buyers.demand.chain().scaled(1 / unit),
            buyers.guaranteed_yield,
            buyers.opportunistic_per_unit,
            satisfaction=satisfaction_rule(buyers),
            max_contracts=buyers.max_contracts,
            unserved_cost=None if loss is None else loss * unit,
        )
        ready = prepare(f"secondaries.{buyers.name}", buyers.policy, needs)
        found |= dict.fromkeys(buyers.names, ready)
    return found
