"""The keys of a relicensing scenario."""

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from bandmarket.markets.auctions.keys import Auctioneer, Licences
from bandmarket.markets.relicensing import key_words
from bandmarket.policies.equilibrium_bids import EquilibriumBidder
from bandmarket.scenarios.choice import PolicyChoice, chooses
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import (
    MAX_MAGNITUDE,
    CompoundRate,
    Count,
    Group,
    Money,
    MoneyRate,
    Name,
    NonNegative,
    Real,
    RealSlots,
    RunSettings,
    Section,
    Share,
    Slots,
    Whole,
    check_count,
    check_names,
    default,
    members,
)
from bandmarket.scenarios.trace import Trace
from bandmarket.scenarios.world import SHAPES
from bandmarket.simulator.errors import KeyProblem, suggest

MAX_HORIZON = 100_000
MAX_OPERATORS = 1000
SUPPLIERS = "suppliers"
"""The account that is paid for investment, and for the costs of resale."""


def _plausible(rate: float) -> float:
    if rate > 1:
        raise ValueError(
            f"is {rate:.0%} a slot, and the most is 100%; a plain number is a share per slot, "
            'so write a percentage as "3.5% per year"'
        )
    return rate


Interest = Annotated[CompoundRate, Field(ge=0), AfterValidator(_plausible)]
Growth = Annotated[CompoundRate, Field(gt=-1), AfterValidator(_plausible)]
Cost = Annotated[Money, Field(ge=0)]
BelowOne = Annotated[Real, Field(ge=0, lt=1)]


class Operators(Group):
    holds: Annotated[Whole, Field(ge=0)] = 0
    mean: Annotated[MoneyRate, Field(gt=0)]
    std: Annotated[MoneyRate, Field(ge=0)]
    time_constant: RealSlots | None = None
    autocorrelation: BelowOne | None = None
    growth: Growth = 0.0
    max_licences: Licences = 1
    licence_decay: Share = 1.0
    investment: Cost = 0.0
    cost_of_capital: Interest | None = None
    risk_aversion: NonNegative = 0.0
    bidding_credit: BelowOne = 0.0
    policy: Annotated[PolicyChoice, chooses("operator")] = default("value")
    trace: Trace | None = None

    alternative_keys = (("time_constant", "autocorrelation"),)
    described_keys = key_words.OPERATOR
    misplaced: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("min_revenue", "min_profit"),
        "here every operator may bid; what holds one back is investment",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.time_constant is None and self.autocorrelation is None:
            raise KeyProblem("time_constant", "is missing; give it, or autocorrelation")
        if self.holds > self.max_licences:
            problem = f"is {self.holds:,}, above its max_licences of {self.max_licences:,}"
            raise KeyProblem("holds", problem)
        if self.policy.source is EquilibriumBidder:
            raise KeyProblem("policy", "'equilibrium' has no formula in a relicensing")
        return self


class SetAside(Section):
    licences: Annotated[Whole, Field(ge=0)]
    operators: Annotated[tuple[Name, ...], Field(min_length=1)]

    described_keys = key_words.SET_ASIDE


class Regulator(Auctioneer):
    policy: Annotated[PolicyChoice, chooses("relicensing-regulator", "optimal")] = default(
        "optimal"
    )
    max_lease: Slots | None = None
    renewal: Share = 0.0
    set_aside: SetAside | None = None

    described_keys = key_words.REGULATOR


class Resale(Section):
    every: Slots = 1
    cost: Cost = 0.0

    described_keys = key_words.RESALE


class HistoryRun(RunSettings):
    histories: Count = 100

    described_keys = key_words.RUN
    misplaced: ClassVar[Mapping[str, str]] = {"epochs": "a relicensing counts run.histories"}


class RelicensingScenario(Scenario):
    market: Literal["relicensing"] = "relicensing"
    channels: Count
    horizon: Annotated[Slots, Field(le=MAX_HORIZON)]
    discount_rate: Interest
    regulator: Regulator = default({})
    resale: Resale | None = None
    operators: tuple[Operators, ...]
    run: HistoryRun = default({})

    world_keys: ClassVar[tuple[str, ...]] = (*SHAPES, "shock")
    reserved_names: ClassVar[tuple[str, ...]] = ("regulator", SUPPLIERS)
    described_keys = key_words.SCENARIO
    misplaced: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("lease", "term"), "the regulator chooses it; use regulator.policy.lease, under 'fixed'"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_names({"operators": self.operators}, reserved=self.reserved_names)
        check_count("operators", self.operators, MAX_OPERATORS)
        self._check_holdings()
        self._check_set_aside()
        for spec in self.operators:
            self._check_growth(spec)
            self._check_trace(spec)
        return self

    def most(self, spec: Operators) -> int:
        """The licences that an operator may hold."""
        return min(spec.max_licences, self.regulator.cap or self.channels, self.channels)

    @property
    def same_everywhere(self) -> list[str]:
        return [*super().same_everywhere, "horizon", "regulator.policy", "regulator.max_lease"]

    @property
    def favoured(self) -> list[str]:
        """The operators for whom any licences are set aside."""
        set_aside = self.regulator.set_aside
        if not (set_aside and set_aside.licences):
            return []
        named = set(set_aside.operators)
        return [name for name in members(self.operators) if named & _names_for(name)]

    def _check_holdings(self) -> None:
        cap = self.regulator.cap
        total = sum(spec.holds * len(spec.names) for spec in self.operators)
        held = 0
        for spec in self.operators:
            key = f"operators.{spec.name}.holds"
            if cap and spec.holds > cap:
                raise KeyProblem(key, f"is {spec.holds:,}, above regulator.cap of {cap:,}")
            held += spec.holds * len(spec.names)
            if held > self.channels:
                problem = f"operators hold {total:,} licences in all, of {self.channels:,} channels"
                raise KeyProblem(key, problem)

    def _check_set_aside(self) -> None:
        set_aside = self.regulator.set_aside
        if not set_aside:
            return
        if set_aside.licences > self.channels:
            problem = f"is {set_aside.licences:,}, above the {self.channels:,} channels"
            raise KeyProblem("regulator.set_aside.licences", problem)
        known = sorted({each for name in members(self.operators) for each in _names_for(name)})
        for name in set_aside.operators:
            if name not in known:
                problem = f"no operator is named '{name}'; {suggest(name, known)}"
                raise KeyProblem("regulator.set_aside.operators", problem)

    def _check_growth(self, spec: Operators) -> None:
        digits = (self.horizon - 1) * math.log10(1 + spec.growth)
        if digits > 0 and digits + max(math.log10(spec.mean), 0) > math.log10(MAX_MAGNITUDE):
            raise KeyProblem(
                f"operators.{spec.name}.growth",
                f"multiplies revenue by about 1e{digits:.0f} before the horizon, which is too "
                'large to count; a plain number is per slot, so write a rate as "2% per year"',
            )

    def _check_trace(self, spec: Operators) -> None:
        needed = self.horizon * self.run.histories
        if spec.trace and not spec.trace.block and spec.trace.longest_run < needed:
            raise KeyProblem(
                f"operators.{spec.name}.trace",
                f"has {spec.trace.longest_run:,} slots in a row, but the run needs {needed:,}; "
                "lower run.histories, or resample it with trace.block",
            )


def _names_for(operator: str) -> set[str]:
    """Its own and, for one such as carrier-2, its group's."""
    group, _, number = operator.rpartition("-")
    return {operator, group} if group and number.isdigit() else {operator}
