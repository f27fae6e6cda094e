"""The keys of a lease scenario."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from bandmarket.markets.auctions.keys import Auctioneer, Licences, check_equilibrium
from bandmarket.scenarios.choice import PolicyChoice, chooses
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import (
    Count,
    Group,
    NonNegative,
    Positive,
    Real,
    Section,
    Share,
    WarmUpRun,
    check_names,
    default,
    optional,
)
from bandmarket.scenarios.trace import Trace
from bandmarket.scenarios.world import DRIFTS, SHAPES
from bandmarket.simulator.errors import KeyProblem

MAX_LEASE = 10_000_000

Autocorrelation = Annotated[Real, Field(ge=0, lt=1)]


class Estimate(Section):
    """What everyone else believes of an operator, where that differs from the truth."""

    mean: Positive | None = None
    std: NonNegative | None = None
    time_constant: NonNegative | None = None
    autocorrelation: Autocorrelation | None = None
    bid_accuracy: Share | None = None
    min_revenue: NonNegative | None = None
    min_profit: Real | None = None
    max_lease: Count | None = None


class Operators(Group):
    mean: Positive
    std: NonNegative
    time_constant: NonNegative | None = None
    autocorrelation: Autocorrelation | None = None
    bid_accuracy: Share = 1.0
    min_revenue: NonNegative = 0.0
    min_profit: Real | None = None
    max_lease: Count | None = None
    max_licences: Licences = optional(1)
    licence_decay: Share = optional(1.0)
    policy: Annotated[PolicyChoice, chooses("operator")] = default("forecast")
    estimate: Estimate | None = None
    trace: Trace | None = None

    @model_validator(mode="after")
    def _check_memory(self) -> Self:
        if self.time_constant is None and self.autocorrelation is None:
            raise KeyProblem("time_constant", "is missing; give it, or autocorrelation")
        return self


class Regulator(Auctioneer):
    policy: Annotated[PolicyChoice, chooses("lease-regulator", "optimal")] = default("optimal")
    max_lease: Annotated[Count, Field(le=MAX_LEASE)] = 100_000


class LeaseScenario(Scenario):
    market: Literal["lease"] = "lease"
    channels: Count
    regulator: Regulator = default({})
    operators: tuple[Operators, ...]
    run: WarmUpRun = default({})

    world_keys: ClassVar[tuple[str, ...]] = SHAPES + DRIFTS
    misplaced: ClassVar[Mapping[str, str]] = {
        "lease": "here the regulator chooses it; use regulator.policy.lease, under 'fixed'"
    }

    @model_validator(mode="after")
    def _check_agents(self) -> Self:
        check_names({"operators": self.operators}, reserved=["regulator"])
        check_equilibrium(self)
        return self
