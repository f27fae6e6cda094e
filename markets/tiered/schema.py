"""The keys of a tiered scenario."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from bandmarket.markets.auctions.keys import Auctioneer, AuctionScenario, BidderKeys, EstimateKeys
from bandmarket.markets.findings import Finding
from bandmarket.markets.tiered import key_words
from bandmarket.policies.tiered import FixedPartition, Partition
from bandmarket.policies.tiered.incumbent import Preemption
from bandmarket.policies.tiered.widths import counts_giving
from bandmarket.scenarios.choice import PolicyChoice, chooses
from bandmarket.scenarios.schema import (
    Bandwidth,
    Count,
    Flag,
    NonNegative,
    Positive,
    Section,
    Share,
    Slots,
    Whole,
    check_count,
    default,
    members,
)
from bandmarket.scenarios.world import DRIFTS, SHAPES
from bandmarket.simulator.errors import KeyProblem
from bandmarket.simulator.processes import clipped_moments

MAX_CHANNELS = 1000
MAX_OPERATORS = 1000
_USE_BAND = 'it belongs to the whole band, so set market = "band"'

_LEAST_REVENUE = ("min_revenue", "min_revenue_share")
_BIDDING = ("revenue_cv", "revenue_correlation", "bid_accuracy", *_LEAST_REVENUE, "min_profit")


class Estimate(EstimateKeys):
    price: Positive | None = None
    revenue_cv: NonNegative | None = None
    revenue_correlation: Share | None = None
    min_revenue_share: NonNegative | None = None

    alternative_keys = (_LEAST_REVENUE,)
    written_last = _BIDDING


class Operators(BidderKeys):
    licensed: Flag
    price: Positive = 1.0
    revenue: Annotated[PolicyChoice, chooses("revenue")] = default("linear")
    revenue_cv: NonNegative = 0.0
    revenue_correlation: Share = 1.0
    min_revenue_share: NonNegative | None = None
    estimate: Estimate | None = None

    alternative_keys = (_LEAST_REVENUE,)
    written_last: ClassVar[tuple[str, ...]] = (
        *("licensed", "mean", "std", "price", "revenue", *_BIDDING),
        *("max_licences", "policy", "estimate", "trace"),
    )
    misplaced: ClassVar[Mapping[str, str]] = {
        "contract_policy": _USE_BAND,
        "licence_decay": "it is for a lease market; here, demand sets what a further channel earns",
    }
    described_keys = key_words.OPERATOR

    @property
    def bids(self) -> bool:
        return self.licensed


class Reference(Section):
    """A partition to set beside the chosen one."""

    channels: Annotated[Count, Field(le=MAX_CHANNELS)]
    licensed: Whole

    described_keys = key_words.REFERENCE

    @model_validator(mode="after")
    def _check_fit(self) -> Self:
        FixedPartition(self.channels, self.licensed)
        return self


class Regulator(Auctioneer):
    policy: Annotated[PolicyChoice, chooses("tiered-regulator", "optimal")] = default("optimal")
    max_channels: Annotated[Count, Field(le=MAX_CHANNELS)] = 16
    reference: Reference | None = None
    widths: tuple[Annotated[Bandwidth, Field(gt=0)], ...] | None = None

    @field_validator("widths", mode="before")
    @classmethod
    def _check_list(cls, widths: object) -> object:
        if widths is None or (isinstance(widths, list | tuple) and widths):
            return widths
        raise ValueError(f"must be a list of channel widths, such as [5, 10, 20], not {widths!r}")

    described_keys = key_words.REGULATOR


class TieredKeys(AuctionScenario):
    """What a `tiered` scenario and a `band` scenario share."""

    capacity: Annotated[Bandwidth, Field(gt=0)]
    lease: Slots
    licensed_efficiency: Share
    unlicensed_efficiency: Share
    access: Literal["overlay", "interweave"] = "overlay"
    winners_share: Flag = True
    sharing: Annotated[PolicyChoice, chooses("sharing")] = default("waterfilling")
    entry: Literal["elimination", "dominant", "free"] = "elimination"
    integrator: Literal["sobol", "paper", "rough"] = "sobol"
    max_samples: Annotated[Count, Field(ge=10_000)] = 4_000_000
    regulator: Regulator = default({})
    operators: tuple[Operators, ...]

    world_keys: ClassVar[tuple[str, ...]] = SHAPES + DRIFTS
    described_keys = key_words.SCENARIO

    @model_validator(mode="after")
    def _check_operators(self) -> Self:
        check_count("operators", self.operators, MAX_OPERATORS)
        return self

    @model_validator(mode="after")
    def _check_widths(self) -> Self:
        keys = self.regulator
        if keys.widths is None:
            return self
        counts = counts_giving(self.capacity, keys.widths)
        if not counts:
            problem = (
                f"none divides the capacity, {self.capacity:g}, into whole channels; give one that "
                "does, or remove the key"
            )
            raise KeyProblem("regulator.widths", problem)
        if counts[0] > keys.max_channels:
            problem = (
                f"they give {counts[0]:,} channels or more, and regulator.max_channels is "
                f"{keys.max_channels:,}"
            )
            raise KeyProblem("regulator.widths", problem)
        return self

    @property
    def same_everywhere(self) -> list[str]:
        """With widths, the capacity decides which band plans there are."""
        own = ["lease", "regulator.reference", "regulator.widths", "regulator.max_channels"]
        if self.regulator.widths:
            own.append("capacity")
        return [*super().same_everywhere, "regulator.policy", *own]

    @property
    def parts(self) -> dict[str, dict[str, None]]:
        """What has been added to the tiered market, and the change that takes each away."""
        return {}

    @property
    def preemption(self) -> Preemption | None:
        """Its incumbent, if it has one that theory covers."""
        return None

    def unequal_losses(self, partitions: Sequence[Partition]) -> list[Finding]:
        """A warning, if an incumbent takes a larger share under some of these than others."""
        return []

    @property
    def mean_demand(self) -> float:
        """Of everyone together, in a slot."""
        specs = members(self.operators).values()
        means = (clipped_moments(each.mean, each.std, math.inf)[0] for each in specs)
        return float(sum(means))

    @property
    def parts_beyond_theory(self) -> list[str]:
        return [
            part
            for part, keys in self.parts.items()
            if not ("incumbent" in keys and self.preemption)
        ]

    @property
    def is_as_modelled(self) -> bool:
        """Whether the simulated world is the one that theory describes."""
        return not (self.world.departures or self.traces or self.parts_beyond_theory)


class TieredScenario(TieredKeys):
    market: Literal["tiered"] = "tiered"

    misplaced: ClassVar[Mapping[str, str]] = dict.fromkeys(
        [
            "incumbent",
            "secondaries",
            "sellers",
            "prices",
            "penalty",
            "price_intercept",
            "price_slope",
        ],
        _USE_BAND,
    )
