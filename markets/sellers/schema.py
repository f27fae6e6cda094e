"""The keys of a sellers scenario."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from bandmarket.markets.sellers import key_words
from bandmarket.scenarios.choice import PolicyChoice, chooses
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import (
    Bandwidth,
    Group,
    Positive,
    RunSettings,
    Section,
    Slots,
    check_count,
    check_names,
    default,
)
from bandmarket.scenarios.world import DURATIONS
from bandmarket.simulator.errors import KeyProblem
from bandmarket.simulator.presence import OnOff, mean_slots
from bandmarket.simulator.quantities import Quantity

MAX_SELLERS = 200
MAX_MEAN_ON = 10_000
_LONGEST_STAY = 2 * MAX_MEAN_ON  # sampling misses short absences, and so joins stays
_USUAL_STAGES = 10_000


class Durations(Section):
    mean_on: Annotated[Positive, Field(le=MAX_MEAN_ON), Quantity.REAL_SLOTS]
    mean_off: Annotated[Positive, Field(le=10**9), Quantity.REAL_SLOTS]
    rounding: Literal["up", "sampled"] | None = None

    described_keys = key_words.DURATIONS

    @property
    def is_sampled(self) -> bool:
        """By default, only where a mean is under one slot, which rounding up would stretch."""
        if self.rounding:
            return self.rounding == "sampled"
        return min(self.mean_on, self.mean_off) < 1

    @property
    def mean_stay(self) -> float:
        """In whole slots, as agents see it."""
        return mean_slots(self.process().mean_on)

    def process(self, tails: float = 0.0) -> OnOff:
        if self.is_sampled:
            return OnOff.sampled(self.mean_on, self.mean_off, tails)
        return OnOff(self.mean_on, self.mean_off, tails)


class Sellers(Group):
    stock: Annotated[Bandwidth, Field(ge=0)]
    start: Annotated[Slots, Field(le=1_000_000)] | None = None
    stages: Annotated[Slots, Field(le=100_000)] | None = None
    on_off: Durations | None = None
    policy: Annotated[PolicyChoice, chooses("seller")] = default("equilibrium")

    alternative_keys = (("stages", "on_off"),)
    described_keys = key_words.SELLER

    @model_validator(mode="after")
    def _check_period(self) -> Self:
        if self.on_off and self.start:
            raise KeyProblem("start", "is for a fixed period; remove it, or on_off")
        if not (self.on_off or self.stages):
            raise KeyProblem("stages", "is missing; give it, or on_off")
        if self.on_off and self.on_off.mean_stay > _LONGEST_STAY:
            raise KeyProblem(
                "on_off.mean_off",
                f"is so short that a sampled stay lasts {self.on_off.mean_stay:,.0f} slots, above "
                f'the limit of {_LONGEST_STAY:,}; raise it, or set on_off.rounding = "up"',
            )
        return self

    @property
    def period(self) -> tuple[int, int]:
        """A fixed period's first slot and the slot after its last. Stage 1 is slot 0."""
        first = (self.start or 1) - 1
        return first, first + (self.stages or 0)


class StageRun(RunSettings):
    stages: Slots | None = None

    described_keys = key_words.RUN


class SellersScenario(Scenario):
    market: Literal["sellers"] = "sellers"
    price_intercept: Positive
    price_slope: Positive
    sellers: tuple[Sellers, ...]
    run: StageRun = default({})

    world_keys: ClassVar[tuple[str, ...]] = DURATIONS
    reserved_names = ("coordinator", "buyers")
    described_keys = key_words.PRICE_CURVE

    @model_validator(mode="after")
    def _check_sellers(self) -> Self:
        check_names({"sellers": self.sellers}, reserved=self.reserved_names)
        check_count("sellers", self.sellers, MAX_SELLERS)
        if self.run.stages and self.run.stages < self._last_fixed:
            raise KeyProblem(
                "run.stages", f"must reach the end of the fixed periods, at {self._last_fixed}"
            )
        return self

    @property
    def comes_and_goes(self) -> bool:
        return any(each.on_off for each in self.sellers)

    @property
    def length(self) -> int:
        """The stages that a replication measures."""
        usual = _USUAL_STAGES if self.comes_and_goes else 0
        return self.run.stages or max(usual, self._last_fixed)

    @property
    def _last_fixed(self) -> int:
        return max(each.period[1] for each in self.sellers)
