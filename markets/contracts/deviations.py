"""What else a provider could do: follow another built-in policy or, if it sells, not trade."""

from collections.abc import Iterator
from dataclasses import replace

from bandmarket.markets.common.deviations import NOT_TRADING, Deviation, other_policies
from bandmarket.markets.contracts.inputs import Prepared, prepare
from bandmarket.markets.contracts.plan import ContractsPlan
from bandmarket.markets.contracts.schema import ContractsScenario, Primaries, Secondaries
from bandmarket.policies.contracts.traders import program_of
from bandmarket.scenarios.schema import members

OTHER_CONTRACTS = ("rolling",)
"""This policy sells contracts of another length, and so is no choice within the same market."""


def deviations(scenario: ContractsScenario, plan: ContractsPlan, name: str) -> Iterator[Deviation]:
    own = plan.providers[name]
    side = "secondaries"
    if own.problem.sign > 0:
        side = "primaries"
        yield NOT_TRADING
    key = f"{side}.{name}"
    locations = len(plan.locations[name].nodes) if name in plan.locations else 1
    is_as_modelled = not (scenario.world.departures or scenario.traces)
    policy = _spec(scenario, name).policy
    for deviation in other_policies(f"{key}.policy", policy, but=OTHER_CONTRACTS):
        other = prepare(key, _spec(scenario.replace(deviation.changes), name).policy, own.problem)
        gain = _gain_in_theory(own, other)
        if is_as_modelled and gain is not None:
            yield replace(deviation, gain=locations * gain)
        else:
            yield replace(deviation, plan=replace(plan, providers={**plan.providers, name: other}))


def _spec(scenario: ContractsScenario, name: str) -> Primaries | Secondaries:
    primaries = members(scenario.primaries)
    if name in primaries:
        return primaries[name]
    return members(scenario.secondaries)[name]


def _gain_in_theory(own: Prepared, other: Prepared) -> float | None:
    before = program_of(own.policy)
    after = program_of(other.policy)
    if before is None or after is None:
        return None
    return own.problem.sign * (after.per_slot - before.per_slot)
