"""The keys of a band scenario: those of a tiered one, and the parts that may be added."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from bandmarket.markets.contracts.chains import PriceKeys
from bandmarket.markets.contracts.schema import Buyers
from bandmarket.markets.sellers.schema import MAX_SELLERS, Durations, Sellers
from bandmarket.markets.tiered.schema import MAX_OPERATORS, Operators, TieredKeys
from bandmarket.scenarios.choice import PolicyChoice, chooses
from bandmarket.scenarios.schema import (
    Count,
    NonNegative,
    Positive,
    Section,
    Share,
    check_count,
    check_names,
    default,
    optional,
)
from bandmarket.scenarios.world import DRIFTS, DURATIONS, SHAPES
from bandmarket.simulator.errors import KeyProblem


class IncumbentKeys(Section):
    """Without `on_off` it is always there, and without `channels` or `share` it takes them all."""

    on_off: Durations | None = None
    channels: Count | None = None
    share: Annotated[Share, Field(gt=0)] | None = None
    policy: Annotated[PolicyChoice, chooses("incumbent")] = default("random")

    def needs(self, channels: int) -> int:
        """It takes the whole of any channel that it touches."""
        return min(self.channels or math.ceil((self.share or 1) * channels - 1e-9), channels)


class Holders(Operators):
    contract_policy: Annotated[PolicyChoice, chooses("primary")] = default("dynamic")

    @model_validator(mode="after")
    def _check_contracts(self) -> Self:
        if self.contract_policy.name == "rolling":
            problem = "cannot be 'rolling': in a band, contracts end with the licence"
            raise KeyProblem("contract_policy", problem)
        return self


class Secondaries(Buyers):
    max_price: NonNegative | None = None
    price: NonNegative = optional(1.0)


class BandScenario(TieredKeys):
    market: Literal["band"] = "band"
    operators: tuple[Holders, ...]
    incumbent: IncumbentKeys | None = None
    secondaries: tuple[Secondaries, ...] = ()
    prices: PriceKeys | None = None
    units: Annotated[Count, Field(le=1000)] = 10
    penalty: NonNegative | None = None
    sellers: tuple[Sellers, ...] = ()
    price_intercept: Positive | None = None
    price_slope: Positive | None = None

    world_keys: ClassVar[tuple[str, ...]] = SHAPES + DRIFTS + DURATIONS

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        check_names(
            {"operators": self.operators, "secondaries": self.secondaries, "sellers": self.sellers},
            reserved=["regulator", "incumbent", "coordinator", "exchange"],
        )
        check_count("sellers", self.sellers, MAX_SELLERS)
        check_count("secondaries", self.secondaries, MAX_OPERATORS)
        if self.prices and self.penalty is None:
            raise KeyProblem("penalty", "is missing; contracts at [prices] need it")
        for key in ("price_intercept", "price_slope"):
            if self.sellers and getattr(self, key) is None:
                raise KeyProblem(key, "is missing; the sellers' stages are priced by it")
        return self

    @property
    def trades_contracts(self) -> bool:
        return bool(self.prices and self.secondaries)

    @property
    def parts(self) -> dict[str, dict[str, None]]:
        """What has been added to the tiered market, and the change that takes each away."""
        added = {
            "the incumbent": ("incumbent", self.incumbent),
            "contracts": ("prices", self.trades_contracts),
            "sellers": ("sellers", self.sellers),
            "secondary providers": ("secondaries", self.secondaries),
        }
        return {part: {key: None} for part, (key, present) in added.items() if present}
