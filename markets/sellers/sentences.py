"""A sellers' solution in words."""

from collections.abc import Mapping

from bandmarket.markets.sellers.schema import Sellers, SellersScenario
from bandmarket.scenarios.units import Units
from bandmarket.scenarios.words import listed


def earnings(under: str, values: Mapping[str, float], units: Units, per_stage: bool = False) -> str:
    revenues = {key[8:]: value for key, value in values.items() if key.startswith("revenue.")}
    rate = " per ON stage" * (per_stage or all(f"on_share.{name}" in values for name in revenues))
    told = listed([f"{name} earns {units.in_money(value)}" for name, value in revenues.items()])
    if len(revenues) > 3:
        low, high = (units.in_money(end(revenues.values())) for end in (min, max))
        told = f"the {len(revenues)} sellers earn from {low} to {high}"
        told = told if low != high else f"each of the {len(revenues)} sellers earns {low}"
    used = f"{values['utilization']:.1%} of the bandwidth-time on offer is leased"
    return f"Under {under}, {told}{rate}; {used}."


def policies(specs: dict[str, Sellers]) -> str:
    names = list(dict.fromkeys(f"'{spec.policy.name}'" for spec in specs.values()))
    return f"the {'policy' if len(names) == 1 else 'policies'} {listed(names)}"


def stability(gain: float, total: float, reserve: float | None, units: Units) -> str:
    given = "" if reserve is None else ", given the reserve"
    if gain <= 1e-9 * total:
        return f"No seller could gain by changing its own offers{given}."
    return f"One seller could gain {units.in_money(gain)} by changing its own offers{given}."


def units(scenario: SellersScenario) -> str:
    kinds = {"per ON stage" if each.on_off else "the period's total" for each in scenario.sellers}
    revenue = kinds.pop() if len(kinds) == 1 else "per ON stage, or a fixed period's total"
    return (
        f"Utilization is the share of bandwidth-time on offer that is leased. Revenue is {revenue}."
        " Hindsight is the revenue of the best reply to the offers that rivals really made."
    ) + scenario.measures.legend("stage")
