"""Policies by role and name. Listing them imports no numerical library."""

import importlib
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from bandmarket.simulator.errors import PolicyError, suggest
from bandmarket.simulator.names import as_known
from bandmarket.simulator.quantities import Quantity

T = TypeVar("T", bound=Callable[..., object])


@dataclass(frozen=True)
class Entry:
    """A policy's summary, and its class or the `module:name` to import it from."""

    source: str | Callable[..., Any]
    summary: str
    counts: Mapping[str, Quantity] = field(default_factory=dict, compare=False)
    """What its options count, for those that have a unit."""

    def load(self) -> Callable[..., Any]:
        if not isinstance(self.source, str):
            return self.source
        module, name = self.source.split(":")
        return getattr(importlib.import_module(f"bandmarket.policies.{module}"), name)


@dataclass(frozen=True)
class Role:
    """A kind of decision: the method that a policy must have, and the policies known by name."""

    method: str
    policies: dict[str, Entry] = field(default_factory=dict)

    @property
    def built_in(self) -> list[str]:
        return [name for name, entry in self.policies.items() if isinstance(entry.source, str)]

    def quantity_of(self, option: str) -> Quantity | None:
        """What `option` counts, for the policies of this role that declare it."""
        for entry in self.policies.values():
            if option in entry.counts:
                return entry.counts[option]
        return None


_RESERVE = {"reserve": Quantity.MONEY, "reserve_rate": Quantity.MONEY_PER_SLOT}

_TRADERS = {
    "dynamic": Entry("contracts:Dynamic", "The best trade for the prices, demand and time left"),
    "static": Entry("contracts:Static", "The best fixed number of guaranteed contracts"),
}

ROLES: dict[str, Role] = {
    "lease-regulator": Role(
        "choose_lease",
        {
            "optimal": Entry("lease:OptimalLease", "The lease with the highest utilization"),
            "satisfy-all": Entry("lease:SatisfyAll", "The best lease that every operator accepts"),
            "fixed": Entry(
                "lease:FixedLease", "A given lease", counts={"lease": Quantity.WHOLE_SLOTS}
            ),
            "robust": Entry("robust:Robust", "The best lease over the scenario's uncertainty"),
            "simulated": Entry("simulated:Simulated", "The lease that does best in simulation"),
        },
    ),
    "tiered-regulator": Role(
        "choose_partition",
        {
            "optimal": Entry(
                "tiered:OptimalPartition", "The band plan with the highest utilization"
            ),
            "fixed": Entry("tiered:FixedPartition", "Given numbers of channels and licences"),
            "fixed-licensed": Entry(
                "tiered:FixedLicensed", "The best band plan with given licences"
            ),
            "fixed-channels": Entry(
                "tiered:FixedChannels", "The best band plan with given channels"
            ),
            "most-entrants": Entry(
                "tiered:MostEntrants", "The band plan that draws the most operators"
            ),
            "robust": Entry("robust:Robust", "The best band plan over the scenario's uncertainty"),
            "simulated": Entry("simulated:Simulated", "The band plan that does best in simulation"),
        },
    ),
    "relicensing-regulator": Role(
        "choose_lease",
        {
            "optimal": Entry(
                "relicensing:OptimalTerm", "The term with the highest net present value"
            ),
            "fixed": Entry(
                "lease:FixedLease", "A given term", counts={"lease": Quantity.WHOLE_SLOTS}
            ),
        },
    ),
    "sharing": Role(
        "share",
        {
            "waterfilling": Entry("sharing:Waterfilling", "Max-min fair shares of the pool"),
            "proportional": Entry("sharing:Proportional", "Shares in proportion to demand"),
        },
    ),
    "revenue": Role(
        "revenue", {"linear": Entry("tiered:linear", "Revenue in proportion to demand served")}
    ),
    "operator": Role(
        "bid",
        {
            "forecast": Entry("bidding:Forecast", "Bids a noisy forecast of the epoch's revenue"),
            "present": Entry("bidding:Present", "Bids what present demand lets it expect"),
            "value": Entry("bidding:Value", "Bids its expected gain from winning"),
            "strategic": Entry("bidding:Strategic", "Scales its values, as is its best reply"),
            "q-learning": Entry("q_learning:QLearning", "Learns what share of its forecast to bid"),
            "equilibrium": Entry(
                "equilibrium_bids:EquilibriumBidder", "Shades its value, under pay-as-bid"
            ),
        },
    ),
    "auction": Role(
        "clear",
        {
            "uniform": Entry(
                "auctions:Uniform", "Each licence costs the highest losing bid", counts=_RESERVE
            ),
            "vickrey": Entry(
                "auctions:Vickrey", "A winner pays the bids that it displaces", counts=_RESERVE
            ),
            "pay-as-bid": Entry("auctions:PayAsBid", "A winner pays its own bids", counts=_RESERVE),
        },
    ),
    "seller": Role(
        "offer",
        {
            "equilibrium": Entry("sellers:Equilibrium", "The paper's scheme, with its reserve"),
            "nash": Entry("sellers:Nash", "The equilibrium with no reserve committed"),
            "cooperative": Entry("sellers:Cooperative", "Plans with the other cooperative sellers"),
            "monopoly": Entry("sellers:Monopoly", "Ignores its rivals"),
            "even": Entry("sellers:Even", "Spreads its stock over its stages"),
            "mean-field": Entry("sellers:MeanField", "Replies to its rivals' mean offer"),
            "anticipating": Entry("sellers:Anticipating", "Allows for rivals yet to arrive"),
        },
    ),
    "primary": Role(
        "trade",
        {
            **_TRADERS,
            "rolling": Entry(
                "contracts:Rolling",
                "The paper's heuristic for rolling contracts",
                counts={"length": Quantity.WHOLE_SLOTS},
            ),
        },
    ),
    "secondary": Role("trade", dict(_TRADERS)),
    "incumbent": Role(
        "preempt",
        {
            "random": Entry("preemption:at_random", "Takes any channels, drawn at each arrival"),
            "licensed-first": Entry("preemption:licensed_first", "Takes licensed channels first"),
            "unlicensed-first": Entry(
                "preemption:unlicensed_first", "Takes licensed channels last"
            ),
        },
    ),
    "satisfaction": Role(
        "needed", {"expected": Entry("contracts:in_expectation", "Meets demand on average")}
    ),
}

# A plug-in from before these were built in may use one of the names, and then has it for itself.
_ONCE_FREE = {
    "operator": ("value", "equilibrium", "q-learning", "strategic"),
    "seller": ("mean-field", "anticipating"),
    "lease-regulator": ("robust",),
    "tiered-regulator": ("robust",),
}


def policy(role: str, name: str) -> Callable[[T], T]:
    """Register a class, or a plain function, so that scenarios can name it."""
    role = as_known(role, ROLES)
    if role not in ROLES:
        raise PolicyError(f"'{role}' is not a role; {suggest(role, ROLES)}")
    if name in ROLES[role].built_in and name not in _ONCE_FREE.get(role, ()):
        raise PolicyError(f"'{name}' is a built-in {role} policy; give yours another name")

    def register(source: T) -> T:
        summary = (inspect.getdoc(source) or "").partition("\n")[0]
        ROLES[role].policies[name] = Entry(source, summary)
        return source

    return register
