"""The keys of a lease scenario."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from bandmarket.markets.auctions.keys import (
    Auctioneer,
    AuctionScenario,
    BidderKeys,
    EstimateKeys,
    Revenue,
)
from bandmarket.markets.lease import key_words
from bandmarket.scenarios.choice import PolicyChoice, chooses
from bandmarket.scenarios.schema import (
    Count,
    Positive,
    Real,
    RealSlots,
    Share,
    Slots,
    default,
    optional,
)
from bandmarket.scenarios.world import DRIFTS, SHAPES
from bandmarket.simulator.errors import KeyProblem

MAX_LEASE = 10_000_000

Autocorrelation = Annotated[Real, Field(ge=0, lt=1)]


_MEMORY = ("time_constant", "autocorrelation")
_FIGURES = ("mean", "std", *_MEMORY, "bid_accuracy", "min_revenue", "min_profit", "max_lease")


class Estimate(EstimateKeys):
    mean: Positive | None = None
    time_constant: RealSlots | None = None
    autocorrelation: Autocorrelation | None = None
    max_lease: Slots | None = None

    alternative_keys = (_MEMORY,)
    written_last = _FIGURES


class Operators(BidderKeys):
    mean: Positive
    time_constant: RealSlots | None = None
    autocorrelation: Autocorrelation | None = None
    min_revenue: Revenue = 0.0
    max_lease: Slots | None = None
    licence_decay: Share = optional(1.0)
    estimate: Estimate | None = None

    alternative_keys = (_MEMORY,)
    written_last = (*_FIGURES, "max_licences", "licence_decay", "policy", "estimate", "trace")
    described_keys = key_words.OPERATOR

    @model_validator(mode="after")
    def _check_memory(self) -> Self:
        if self.time_constant is None and self.autocorrelation is None:
            raise KeyProblem("time_constant", "is missing; give it, or autocorrelation")
        return self


class Regulator(Auctioneer):
    policy: Annotated[PolicyChoice, chooses("lease-regulator", "optimal")] = default("optimal")
    max_lease: Annotated[Slots, Field(le=MAX_LEASE)] = 100_000


class LeaseScenario(AuctionScenario):
    market: Literal["lease"] = "lease"
    channels: Count
    entry: Literal["max-min", "free"] = optional("max-min")
    regulator: Regulator = default({})
    operators: tuple[Operators, ...]

    world_keys: ClassVar[tuple[str, ...]] = SHAPES + DRIFTS
    misplaced: ClassVar[Mapping[str, str]] = {
        "lease": "here the regulator chooses it; use regulator.policy.lease, under 'fixed'"
    }

    @property
    def same_everywhere(self) -> list[str]:
        return [*super().same_everywhere, "regulator.policy", "regulator.max_lease"]
