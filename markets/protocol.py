"""The one protocol through which a market plugs into the analysis."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

from bandmarket.agents.model import MarketModel
from bandmarket.markets.common.exhibits import Exhibit
from bandmarket.markets.common.stressors import StressPlan
from bandmarket.markets.common.templates import Template
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.units import Units
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams

_COSTS = (
    "cost",
    "penalty",
    "broken_share",
    "unmet_demand",
    "idle_capacity",
    "preempted_capacity",
    "hhi",
)
_MONEY = ("revenue", "profit", "cost", "penalty", "auction_income", "welfare", "hindsight")


def lower_is_better(metric: str) -> bool:
    return metric.partition(".")[0] in _COSTS


def is_money(metric: str) -> bool:
    return metric.partition(".")[0] in _MONEY


def per_slot_unit(unit: str) -> str:
    """A metric's unit, once it is divided by the slots in an epoch."""
    return unit.replace("per epoch", "per slot")


@dataclass(frozen=True)
class Prediction:
    """Theory's value for one metric, or the reason that it has none."""

    value: float | None
    reason: str = ""
    noise: float = 0.0
    """The least that theory expects replications to scatter (a standard deviation).

    A metric made of rare events can show no scatter at all, and must not then look precise.
    """
    error: float = 0.0
    """How far `value` may be off, where it comes from sampling."""
    scale: float | None = None
    """The size against which a gap is judged, if not `value`: for a profit, its revenue."""
    identity: str = ""
    """Why the simulation could not give any other value, if so. It is then no check on theory."""


class Caveat(NamedTuple):
    warning: str
    """A short sentence that goes with the answer wherever that is quoted."""
    advice: str
    """The cause, and what would help."""


class Conclusion(NamedTuple):
    """A run's answer, and what it adds to the plan's notes, solution and caveats."""

    decision: str
    notes: Sequence[str] = ()
    solution: Mapping[str, Any] = {}
    caveats: Sequence[Caveat] = ()


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A solved scenario. Each market adds what its agents need in order to act on it."""

    decision: str
    """The answer, in a plain sentence."""
    solution: Mapping[str, Any]
    predictions: Mapping[str, Prediction]
    units: str
    """What the metrics measure, in a sentence."""
    notes: Sequence[str] = ()
    random: bool = True
    """False when every replication would be the same, so that one is enough."""
    money_period: str = ""
    """Such as "per ON stage", where an agent's money cannot be put per slot of the run."""

    def finding(self, simulated: Mapping[str, float]) -> str:
        """The answer once the simulated means are known."""
        return self.decision

    def caveats(self) -> Iterable[Caveat]:
        """What makes the answer empty or fragile. Only a result that someone will read asks."""
        return ()

    def doubt(self, metric: str) -> str:
        """Why it may mislead to rank this plan against others on `metric`, in a sentence; or ""."""
        return ""

    def counterfactuals(self) -> Mapping[str, Mapping[str, Any]]:
        """Changes to the scenario that a run simulates too, on common random numbers, by name."""
        return {}

    def commitment(self) -> dict[str, Any]:
        """Changes to the scenario that hold the regulator to this decision, whatever the truth."""
        return {}

    def for_any_policy(self) -> Self:
        """This plan, with whatever else the view of a user's own policy would hold."""
        return self

    def slots_in(self, metric: str) -> int:
        """The slots over which `metric` adds up: an epoch's, for money that is counted by epoch."""
        return 1

    def unit_of(self, metric: str, units: Units) -> str:
        """What `metric` is measured in, or ""."""
        return f"{units.money or ''} {self.money_period}".strip() * is_money(metric)

    def unsimulated(self) -> Conclusion:
        """All that is said when only theory was asked for."""
        return Conclusion(self.decision)

    def conclude(self, sample: "Sample", counterfactuals: Mapping[str, "Sample"]) -> Conclusion:
        """All that is said once the simulations are known."""
        means = {name: sample.estimate(name).mean for name in self.predictions}
        known = {name: mean for name, mean in means.items() if not math.isnan(mean)}
        return Conclusion(self.finding(known) if known else self.decision)


class Estimate(NamedTuple):
    """A simulated mean and its 95% interval, which one replication does not give."""

    mean: float
    low: float | None
    high: float | None


class Sample(Protocol):
    """The replications of one scenario."""

    def estimate(self, *metrics: str) -> Estimate:
        """Of one metric, or of the mean of several."""

    def gain_over(self, other: Any, *metrics: str) -> Estimate:
        """The paired difference from another sample of the same seed."""


class Runs(Protocol):
    """What the analysis lends to a market that is making its exhibits."""

    @property
    def sample(self) -> Sample:
        """The run that is being reported."""

    @property
    def counterfactuals(self) -> Mapping[str, Sample]:
        """Those that its plan asked for."""

    def measure(self, scenario: Scenario) -> Sample:
        """Solve and simulate a variant."""

    def watch(self, observer: object, changes: Mapping[str, Any]) -> MarketModel:
        """Show `observer` the first replication, with `changes` to `run`, and return its model."""


class Candidate(NamedTuple):
    label: str
    changes: Mapping[str, Any]
    """What to set in the scenario in order to choose it."""
    position: float | None = None
    """Its place on an axis, if the candidates lie on one."""


@dataclass(frozen=True)
class Search:
    """A choice that is left to simulation: the candidate with the highest `metric`."""

    what: str
    scenario: Scenario
    """The world in which to try them: what the chooser believes, over a shorter run."""
    candidates: Sequence[Candidate]
    metric: str
    notes: Sequence[str] = ()


S = TypeVar("S", bound=Scenario)
P = TypeVar("P", bound=Plan)


@dataclass(frozen=True)
class Market(Generic[S, P]):
    scenario: type[S]
    solve: Callable[[S], P]
    model: Callable[[S, P, Streams, Recorder], MarketModel]
    exhibits: Callable[[S, P, Runs | None], list[Exhibit]] = lambda scenario, plan, runs: []
    """The report's figures and tables. There are no runs when only theory was asked for."""
    stress_plan: Callable[[S], StressPlan] = lambda scenario: StressPlan(
        "the market", {}, "utilization", {}, ()
    )
    """What a stress test compares, and under which stresses."""
    searches: Callable[[S], list[Search]] = lambda scenario: []
    """What must be chosen by simulation before `solve` is called."""
    template: Template | None = None
    """How `calibrate` writes a scenario from traffic, in a market that has demand."""
