"""A sellers' solution in words: the answer, and each kind of finding."""

from collections.abc import Mapping

from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Severity, note, warning
from bandmarket.markets.sellers.schema import SellersScenario
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import listed

_MOST_NAMED = 3


def earnings(scenario: SellersScenario, values: Mapping[str, float]) -> str:
    units = scenario.measures
    specs = members(scenario.sellers)
    revenues = {name: values[f"revenue.{name}"] for name in specs if f"revenue.{name}" in values}
    told = listed([f"{name} earns {units.in_money(value)}" for name, value in revenues.items()])
    if len(revenues) > _MOST_NAMED:
        low = units.in_money(min(revenues.values()))
        high = units.in_money(max(revenues.values()))
        told = f"the {len(revenues)} sellers earn from {low} to {high}"
        if low == high:
            told = f"each of the {len(revenues)} sellers earns {low}"
    if all(specs[name].on_off for name in revenues):
        told += " per ON stage"
    used = f"{values['utilization']:.1%} of the bandwidth-time on offer is leased"
    return f"Under {policies(scenario)}, {told}; {used}."


def policies(scenario: SellersScenario) -> str:
    specs = members(scenario.sellers).values()
    names = list(dict.fromkeys(f"'{spec.policy.name}'" for spec in specs))
    noun = "policy" if len(names) == 1 else "policies"
    return f"the {noun} {listed(names)}"


def units(scenario: SellersScenario) -> str:
    kinds = {"per ON stage" if each.on_off else "the period's total" for each in scenario.sellers}
    revenue = kinds.pop() if len(kinds) == 1 else "per ON stage, or a fixed period's total"
    return (
        f"Utilization is the share of bandwidth-time on offer that is leased. Revenue is {revenue}."
        " Hindsight is the revenue of the best reply to the offers that rivals really made."
    ) + scenario.measures.legend("stage")


@warning("no-stock", Severity.EMPTY)
def no_stock(say: Wording) -> str:
    return "No seller has any stock, so nothing is offered; give one a stock."


@note("glut")
def glut(say: Wording) -> str:
    return "The stocks could glut the market, so some may be left unsold on purpose."


@note("seller-reserves")
def seller_reserves(say: Wording, *, stage: int, seller: str, reserve: float) -> str:
    held = say.units.in_bandwidth(reserve) if reserve else "nothing"
    return f"At stage {stage}, {seller} reserves {held} for its time alone."


@note("seller-could-gain")
def seller_could_gain(say: Wording, *, gain: float, has_reserve: bool) -> str:
    change = "by changing its own offers"
    if has_reserve:
        change += ", given the reserve"
    if not gain:
        return f"No seller could gain {change}."
    return f"One seller could gain {say.units.in_money(gain)} {change}."
