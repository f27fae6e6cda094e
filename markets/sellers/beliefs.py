"""What sellers believe of one another: the ON/OFF sellers as a scenario writes them."""

from collections.abc import Iterable
from typing import TypeVar

from bandmarket.agents.coordinator import DemandCurve
from bandmarket.markets.sellers.schema import Sellers
from bandmarket.policies.sellers import Even, MeanField, Monopoly
from bandmarket.policies.sellers.arrivals import Arrivals, Habit, Visitor
from bandmarket.policies.sellers.forecasters import Forecaster
from bandmarket.scenarios.schema import members

P = TypeVar("P")

HABITS: dict[type, Habit] = {Monopoly: "monopoly", Even: "even", MeanField: "mean-field"}
"""The policies whose plans depend only on the seller's own stay."""


def habit_of(spec: Sellers) -> Habit | None:
    return HABITS.get(type(spec.policy.create()))


def written_arrivals(sellers: Iterable[Sellers], curve: DemandCurve) -> Arrivals:
    """A seller on any other policy is taken to play `mean-field`, which alone is `monopoly`."""
    visitors = {
        name: Visitor(
            spec.stock,
            spec.on_off.process(),
            habit_of(spec) or "mean-field",
        )
        for name, spec in members(tuple(sellers)).items()
        if spec.on_off
    }
    return Arrivals(visitors, *curve)


def informed(policy: P, arrivals: Arrivals) -> P:
    """The policy, told of `arrivals` if it plans on them."""
    if isinstance(policy, Forecaster):
        policy.expect(arrivals)
    return policy
