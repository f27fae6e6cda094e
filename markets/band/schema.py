"""The keys of a band scenario: those of a tiered one, and the parts that may be added."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from bandmarket.markets.band import findings, key_words
from bandmarket.markets.contracts.chains import PriceKeys
from bandmarket.markets.contracts.schema import Buyers
from bandmarket.markets.findings import Finding
from bandmarket.markets.sellers.schema import MAX_SELLERS, Durations, Sellers
from bandmarket.markets.tiered.schema import MAX_OPERATORS, Operators, TieredKeys
from bandmarket.policies.preemption import at_random, licensed_first, unlicensed_first
from bandmarket.policies.tiered import Partition
from bandmarket.policies.tiered.incumbent import Preemption
from bandmarket.scenarios.choice import PolicyChoice, chooses
from bandmarket.scenarios.schema import (
    Count,
    Flag,
    NonNegative,
    Positive,
    Section,
    Share,
    check_count,
    check_names,
    default,
    members,
    optional,
)
from bandmarket.scenarios.units import Units
from bandmarket.scenarios.world import DRIFTS, DURATIONS, SHAPES
from bandmarket.simulator.errors import KeyProblem

_SAME_SHARE = 1e-6
"""Shares of the band that are this close are not worth a warning."""


class IncumbentKeys(Section):
    """Without `on_off` it is always there, and without `channels` or `share` it takes them all."""

    on_off: Durations | None = None
    channels: Count | None = None
    share: Share | None = None
    policy: Annotated[PolicyChoice, chooses("incumbent")] = default("random")
    rounding: Literal["up", "random"] = optional("up")
    foreseen: Flag = optional(False)

    alternative_keys = (("channels", "share"),)
    described_keys = key_words.INCUMBENT

    @model_validator(mode="after")
    def _check_foreseen(self) -> Self:
        if self.foreseen and not self.is_built_in:
            raise KeyProblem("foreseen", "needs a built-in policy, since theory has none for yours")
        return self

    @property
    def is_built_in(self) -> bool:
        return self.policy.source in (at_random, licensed_first, unlicensed_first)

    @property
    def preemption(self) -> Preemption:
        """As theory takes it. A user's own policy is taken for `random`."""
        share_on = self.on_off.process().share_on if self.on_off else 1.0
        order: Any = self.policy.name if self.is_built_in else "random"
        return Preemption(
            share_on=share_on,
            share=self.share,
            channels=self.channels,
            rounds_up=self.rounding == "up",
            order=order,
            foreseen=self.foreseen,
        )

    def needs(self, channels: int) -> float:
        return self.preemption.needs(channels)


class Holders(Operators):
    contract_policy: Annotated[PolicyChoice, chooses("primary")] = default("dynamic")

    written_last = (*Operators.written_last, "contract_policy")
    described_keys = key_words.HOLDER

    @model_validator(mode="after")
    def _check_contracts(self) -> Self:
        if self.contract_policy.name == "rolling":
            problem = "cannot be 'rolling': in a band, contracts end with the licence"
            raise KeyProblem("contract_policy", problem)
        return self


class Secondaries(Buyers):
    max_price: NonNegative | None = None
    price: NonNegative = optional(1.0)

    described_keys = key_words.SECONDARY

    @property
    def lease_limit(self) -> float:
        """The most that it pays for a lease."""
        limits = [each for each in (self.max_price, self.unserved_cost) if each is not None]
        return min(limits, default=math.inf)


Parts = Annotated[Count, Field(le=1000)]


class BandUnits(Units):
    parts: Parts = 10
    """A holder sells its channel in this many parts."""

    bare_key: ClassVar[str] = "parts"


class BandScenario(TieredKeys):
    market: Literal["band"] = "band"
    operators: tuple[Holders, ...]
    incumbent: IncumbentKeys | None = None
    secondaries: tuple[Secondaries, ...] = ()
    prices: PriceKeys | None = None
    units: Parts = 10  # type: ignore[assignment]
    """`units.parts`. The rest of that table is in `measures`."""
    penalty: NonNegative | None = None
    sellers: tuple[Sellers, ...] = ()
    price_intercept: Positive | None = None
    price_slope: Positive | None = None

    world_keys: ClassVar[tuple[str, ...]] = SHAPES + DRIFTS + DURATIONS
    units_table: ClassVar[type[Units]] = BandUnits
    reserved_names = ("regulator", "incumbent", "coordinator", "exchange")
    written_last = (
        *("regulator", "operators", "incumbent", "secondaries", "prices"),
        *("units", "penalty", "sellers", "price_intercept", "price_slope"),
    )

    _measures: Units = Units()
    _absent_incumbent: IncumbentKeys | None = None

    described_keys = key_words.SCENARIO

    @model_validator(mode="wrap")
    @classmethod
    def _split_units(cls, keys: object, validate: Callable[[object], Self]) -> Self:
        if not (isinstance(keys, Mapping) and isinstance(keys.get("units"), Mapping)):
            return validate(keys)
        table = BandUnits.model_validate(keys["units"]).to_dict()
        scenario = validate({**keys, "units": table.pop("parts")})
        scenario._measures = Units(**table)
        return scenario

    @model_validator(mode="wrap")
    @classmethod
    def _set_aside_incumbent(cls, keys: object, validate: Callable[[object], Self]) -> Self:
        """With a share of 0 there is none. Its keys are kept, for a change of that share."""
        scenario = validate(keys)
        if scenario.incumbent is None or scenario.incumbent.share != 0:
            return scenario
        without = scenario.model_copy(update={"incumbent": None})
        without._absent_incumbent = scenario.incumbent
        return without

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        check_names(
            {"operators": self.operators, "secondaries": self.secondaries, "sellers": self.sellers},
            reserved=self.reserved_names,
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
    def measures(self) -> Units:
        return self._measures

    def to_dict(self, live: bool = False) -> dict[str, Any]:
        keys = super().to_dict(live)
        if labels := self.measures.to_dict():
            keys["units"] = {**labels, "parts": self.units}
        if self._absent_incumbent:
            keys["incumbent"] = self._absent_incumbent.to_dict(live)
        return keys

    @property
    def trades_contracts(self) -> bool:
        return bool(self.prices and self.secondaries)

    @property
    def parts(self) -> dict[str, dict[str, None]]:
        added = {
            "the incumbent": ("incumbent", self.incumbent),
            "contracts": ("prices", self.trades_contracts),
            "sellers": ("sellers", self.sellers),
            "secondary providers": ("secondaries", self.secondaries),
        }
        return {part: {key: None} for part, (key, present) in added.items() if present}

    @property
    def preemption(self) -> Preemption | None:
        return self.incumbent.preemption if self.incumbent and self.incumbent.is_built_in else None

    @property
    def mean_demand(self) -> float:
        specs = members(self.secondaries).values()
        return super().mean_demand + sum(each.demand.chain().mean for each in specs)

    def unequal_losses(self, partitions: Sequence[Partition]) -> list[Finding]:
        if not self.incumbent:
            return []
        shares = {
            self.incumbent.needs(each.channels) / each.channels: each.channels
            for each in partitions
        }
        least = min(shares)
        most = max(shares)
        if most - least < _SAME_SHARE:
            return []
        return [
            findings.unequal_losses(shares=[least, most], channels=[shares[least], shares[most]])
        ]
