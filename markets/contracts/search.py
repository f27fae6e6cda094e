"""The candidates for the rolling heuristic's q, when that is left to simulation."""

from bandmarket.markets.contracts.inputs import posted_prices
from bandmarket.markets.contracts.schema import ContractsScenario
from bandmarket.markets.protocol import Candidate, Search
from bandmarket.policies.contracts import Rolling

_Q_STEPS = 25


def searches(scenario: ContractsScenario) -> list[Search]:
    """The rolling heuristic's q, from 0 to where the widest gap in price would sell everything."""
    prices = posted_prices(scenario)
    found = []
    widest = max(prices.guaranteed.values[-1] - prices.opportunistic.values[0], 1e-9)
    for spec in scenario.primaries:
        policy = spec.policy.create()
        if isinstance(policy, Rolling) and policy.q == "best":
            step = float(f"{2 * spec.channels / widest / (_Q_STEPS - 1):.1g}")
            weights = [round(step * each, 12) for each in range(_Q_STEPS)]
            alone = scenario.replace(primaries=[spec.to_dict(live=True)], secondaries=[])
            candidates = [
                Candidate(f"{q:g}", {f"primaries.{spec.name}.policy.q": q}, q) for q in weights
            ]
            brief = alone.replace(run={"epochs": max(1, scenario.run.epochs // 4)})
            found.append(Search(f"q of {spec.name}", brief, candidates, f"revenue.{spec.names[0]}"))
    return found
