"""A contracts solution in words: the answer, and each kind of finding."""

import math
from collections.abc import Mapping, Sequence

from bandmarket.markets.common.wording import Wording
from bandmarket.markets.contracts.inputs import Prepared, main_metric, may_leave_demand
from bandmarket.markets.findings import note
from bandmarket.policies.contracts import static_program
from bandmarket.policies.contracts.traders import program_of
from bandmarket.scenarios.units import Units
from bandmarket.scenarios.words import counted, listed, percent

_NOTICEABLE = 0.005


def answer(
    providers: Mapping[str, Prepared], values: Mapping[str, float | None], units: Units
) -> str:
    """`values` has each metric that is known so far."""
    clauses = []
    broken = []
    for name, provider in providers.items():
        clauses.append(_earnings(name, provider, values.get(main_metric(name, provider)), units))
        if share := values.get(f"broken_share.{name}"):
            broken.append(f"{percent(share)} of {name}'s")
    text = f"At the posted prices, {listed(clauses, 3)}."
    if broken:
        text += f" In an average slot, {listed(broken, 3)} guarantees are broken."
    return text


def _earnings(name: str, provider: Prepared, value: float | None, units: Units) -> str:
    verb = "earns" if provider.problem.sign > 0 else "pays"
    if may_leave_demand(provider.problem):
        verb = "pays, or loses on unserved demand,"
    amount = "what only simulation can tell"
    if value is not None:
        amount = Wording(units).money(value)
    clause = f"{name} {verb} {amount} under '{provider.policy_name}'"
    program = program_of(provider.policy)
    static = static_program(provider.problem).per_slot
    if not (program and static > 0):
        return clause
    change = program.per_slot / static - 1
    if abs(change) < _NOTICEABLE:
        return clause
    direction = "more" if change > 0 else "less"
    return f"{clause} ({abs(change):.0%} {direction} than 'static')"


@note("locations")
def locations(
    say: Wording, *, name: str, chosen: int, nodes: int, bound: int, guarantee: float, proved: bool
) -> str:
    sells = f"{name} sells at {chosen:,} of {counted(nodes, 'location')}"
    if proved:
        return f"{sells}, which is proved to be the most that do not interfere."
    return (
        f"{sells}. No more than {bound:,} can be free of interference, so it earns at least "
        f"{math.floor(guarantee * 1000) / 10}% of the best revenue; a longer "
        "graph.time_limit may prove more."
    )


@note("erratic-chains")
def erratic_chains(say: Wording, *, chains: Sequence[str]) -> str:
    return (
        f"For {listed(chains)}, a higher value now does not always make the next likelier to "
        "be high. The policy is still the best, but a higher price may not always make it "
        "trade more."
    )
