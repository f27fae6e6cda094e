"""The keys of a contracts scenario."""

from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from bandmarket.markets.contracts import key_words
from bandmarket.markets.contracts.chains import ChainKeys, ErrorKeys, PriceKeys
from bandmarket.markets.contracts.graph import Graph
from bandmarket.policies.contracts.problems import MAX_CONTRACTS
from bandmarket.scenarios.choice import PolicyChoice, chooses
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import (
    Count,
    Group,
    NonNegative,
    Positive,
    Share,
    Slots,
    WarmUpRun,
    check_names,
    default,
)
from bandmarket.scenarios.trace import Trace
from bandmarket.scenarios.world import DRIFTS
from bandmarket.simulator.errors import KeyProblem

Contracts = Annotated[Count, Field(le=MAX_CONTRACTS)]


class Primaries(Group):
    channels: Contracts
    penalty: NonNegative
    demand: ChainKeys
    trace: Trace | None = None
    demand_error: ErrorKeys | None = None
    usage: Share = 1.0
    graph: Graph | None = None
    policy: Annotated[PolicyChoice, chooses("primary")] = default("dynamic")

    described_keys = key_words.PRIMARY

    @model_validator(mode="after")
    def _check_demand(self) -> Self:
        self.demand.check_within("demand", self.channels)
        return self


class Buyers(Group):
    """What a secondary has in any market."""

    demand: ChainKeys
    trace: Trace | None = None
    guaranteed_yield: Annotated[Share, Field(gt=0)] = 1.0
    opportunistic_per_unit: Positive = 1.0
    satisfaction: Annotated[PolicyChoice, chooses("satisfaction")] = default("expected")
    max_contracts: Contracts | None = None
    policy: Annotated[PolicyChoice, chooses("secondary")] = default("dynamic")
    unserved_cost: NonNegative | None = None

    described_keys = key_words.SECONDARY


class Secondaries(Buyers):
    demand_error: ErrorKeys | None = None
    usage: Share = 1.0


class ContractsScenario(Scenario):
    market: Literal["contracts"] = "contracts"
    horizon: Annotated[Slots, Field(le=1_000_000)]
    contract_exponent: Annotated[Positive, Field(le=4)] | None = None
    contract_value: tuple[Positive, ...] | None = None
    prices: PriceKeys
    primaries: tuple[Primaries, ...] = ()
    secondaries: tuple[Secondaries, ...] = ()
    run: WarmUpRun = default({})

    world_keys: ClassVar[tuple[str, ...]] = DRIFTS
    reserved_names = ("market",)
    alternative_keys = (("contract_exponent", "contract_value"),)
    described_keys = key_words.SCENARIO

    @model_validator(mode="after")
    def _check(self) -> Self:
        agents = {"primaries": self.primaries, "secondaries": self.secondaries}
        check_names(agents, reserved=self.reserved_names)
        values = self.contract_value
        if values is None:
            return self
        if len(values) != self.horizon or any(a > b for a, b in pairwise(values)):
            problem = f"must be {self.horizon} numbers that do not fall, one for each length"
            raise KeyProblem("contract_value", problem)
        return self
