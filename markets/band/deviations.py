"""What else an agent of a band could do, in the auction and in the secondary market."""

from collections.abc import Iterator
from dataclasses import replace

from bandmarket.markets.auctions import deviations as auctions
from bandmarket.markets.band.plan import BandPlan
from bandmarket.markets.band.schema import BandScenario
from bandmarket.markets.common.deviations import NOT_TRADING, Deviation, Dials, other_policies
from bandmarket.markets.contracts.deviations import OTHER_CONTRACTS
from bandmarket.policies.contracts import Need, Quote
from bandmarket.scenarios.schema import members


def deviations(scenario: BandScenario, plan: BandPlan, name: str) -> Iterator[Deviation | Dials]:
    sellers = members(scenario.sellers)
    if name in sellers:
        yield NOT_TRADING
        yield from other_policies(f"sellers.{name}.policy", sellers[name].policy)
        return
    if name in members(scenario.secondaries):
        trades = _of_secondary(scenario, name)
    else:
        yield from auctions.deviations(scenario, plan, name)
        trades = _of_holder(scenario, plan, name)
    for each in trades:
        yield replace(each, plan=plan.with_traders(scenario.replace(each.changes)))


def _of_holder(scenario: BandScenario, plan: BandPlan, name: str) -> Iterator[Deviation]:
    if name in plan.holdings:
        key = f"operators.{name}.contract_policy"
        own = members(scenario.operators)[name].contract_policy
        yield from other_policies(key, own, but=OTHER_CONTRACTS)
        yield Deviation("sell no guarantees", {key: _no_guarantees})


def _of_secondary(scenario: BandScenario, name: str) -> Iterator[Deviation]:
    """One that does not trade still draws on the pool."""
    key = f"secondaries.{name}"
    if scenario.trades_contracts:
        yield from other_policies(f"{key}.policy", members(scenario.secondaries)[name].policy)
    if scenario.trades_contracts or scenario.sellers:
        nothing = {"policy": _no_guarantees, "satisfaction": _no_contracts, "max_price": 0.0}
        changes = {f"{key}.{field}": value for field, value in nothing.items()}
        yield Deviation(NOT_TRADING.label, changes)


def _no_guarantees(quote: Quote) -> int:
    return 0


def _no_contracts(need: Need) -> float:
    return 0.0
