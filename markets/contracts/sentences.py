"""A contracts solution in words."""

import math
from collections.abc import Mapping

from bandmarket.markets.contracts.inputs import Prepared, main_metric
from bandmarket.markets.protocol import Prediction
from bandmarket.policies.contracts import Locations, Prices, static_program
from bandmarket.policies.contracts.traders import program_of
from bandmarket.scenarios.units import Units
from bandmarket.scenarios.words import counted, listed, percent


def decision(
    providers: Mapping[str, Prepared],
    predictions: Mapping[str, Prediction],
    simulated: Mapping[str, float],
    units: Units,
) -> str:
    clauses = []
    for name, each in providers.items():
        metric, verb = main_metric(name, each), "earns" if each.problem.sign > 0 else "pays"
        value = simulated.get(metric, predictions[metric].value)
        amount = (
            "what only simulation can tell" if value is None else f"{units.in_money(value)} a slot"
        )
        clause = f"{name} {verb} {amount} under '{each.policy_name}'"
        program, static = program_of(each.policy), static_program(each.problem).per_slot
        if program and static > 0 and abs(change := program.per_slot / static - 1) >= 0.005:
            clause += f" ({abs(change):.0%} {'more' if change > 0 else 'less'} than 'static')"
        clauses.append(clause)
    broken = [
        f"{percent(share)} of {name}'s"
        for name in providers
        if (known := predictions.get(f"broken_share.{name}"))
        and (share := simulated.get(f"broken_share.{name}", known.value))
    ]
    warning = f" In an average slot, {listed(broken, 3)} guarantees are broken." * bool(broken)
    return f"At the posted prices, {listed(clauses, 3)}.{warning}"


def where(name: str, found: Locations, nodes: int) -> str:
    sells = f"{name} sells at {len(found.nodes):,} of {counted(nodes, 'location')}"
    if found.proved:
        return f"{sells}, which is proved to be the most that do not interfere."
    return (
        f"{sells}. No more than {found.bound:,} can be free of interference, so it earns at least "
        f"{math.floor(found.guarantee * 1000) / 10}% of the best revenue; a longer "
        "graph.time_limit may prove more."
    )


def caveats(prices: Prices, providers: Mapping[str, Prepared]) -> list[str]:
    notes = []
    chains = {
        "the guaranteed price": prices.guaranteed,
        "the opportunistic price": prices.opportunistic,
    }
    chains |= {f"{name}'s demand": each.problem.demand for name, each in providers.items()}
    if erratic := [name for name, chain in chains.items() if not chain.is_monotone]:
        notes.append(
            f"For {listed(erratic)}, a higher value now does not always make the next likelier to "
            "be high (the paper's Assumption 1). The policy is still the best, but need not be "
            "monotone."
        )
    return notes
