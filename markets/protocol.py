"""The one protocol through which a market plugs into the analysis."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, Self, TypeVar

from bandmarket.markets.common.deviations import Deviation, Dials, OwnBooks
from bandmarket.markets.common.exhibits import Exhibit
from bandmarket.markets.common.one_rule import OneRule
from bandmarket.markets.common.stressors import StressPlan
from bandmarket.markets.common.templates import Template
from bandmarket.markets.common.wording import Wording, unit_with_period
from bandmarket.markets.findings import Finding, Severity, as_notes, from_text, warnings_in
from bandmarket.markets.measures import Measure, MetricMeasure, measure_of, with_accounts
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.units import Units
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams

if TYPE_CHECKING:
    from bandmarket.agents.model import MarketModel


@dataclass(frozen=True)
class Prediction:
    """Theory's value for one metric, or the reason that it has none."""

    value: float | None
    """None where theory has no prediction."""
    reason: str = ""
    """Why it has none."""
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


def known_values(predictions: Mapping[str, Prediction]) -> dict[str, float]:
    return {name: each.value for name, each in predictions.items() if each.value is not None}


class Caveat(NamedTuple):
    """A warning in plain strings, as version 0.2 had it. A `Finding` says more."""

    warning: str
    advice: str

    def as_finding(self) -> Finding:
        return Finding("caveat", "warning", self.warning, self.advice, severity=Severity.FRAGILE)


class Conclusion(NamedTuple):
    """A run's answer, and what it adds to the plan's solution and findings."""

    decision: str
    notes: Sequence[str] = ()
    solution: Mapping[str, Any] = {}
    caveats: Sequence[Caveat] = ()
    findings: Sequence[Finding] = ()

    def all_findings(self) -> list[Finding]:
        warnings = [Caveat(*each).as_finding() for each in self.caveats]
        return [*warnings, *self.findings, *map(from_text, self.notes)]


class Choice(NamedTuple):
    """What a regulator decided."""

    settings: Mapping[str, int]
    """The options of its policy `fixed` that would make the same choice."""
    label: str
    """Such as "10 years", or "15 channels, 7 licensed"."""

    @property
    def policy(self) -> dict[str, Any]:
        """The table of a regulator's policy that makes this choice."""
        return {"name": "fixed", **self.settings}


class _Retold(list[str]):
    """A plan's findings in words, and then its `own` notes."""

    def __init__(self, findings: Sequence[str] = (), own: Sequence[str] = ()):
        super().__init__([*findings, *own])
        self.own = own


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A solved scenario. Each market adds what its agents need in order to act on it.

    Parameters
    ----------
    decision : str
        The answer, in a plain sentence.
    solution : dict
        The answer as data, for the JSON.
    predictions : dict of Prediction
        One for each metric.
    units : str
        What the metrics measure, in a sentence.
    findings : sequence of Finding
        What qualifies the answer. Those that are costly to find come from `examine`.
    notes : sequence of str
        Findings that are only a sentence.
    random : bool
        False when every replication would be the same, so that one is enough.
    entrant_names : sequence of str or None
        Who enters, in a market that has entry.
    regulator_choice : Choice or None
        What the regulator decided, in a market that has one.
    epoch_slots : int
        The length of an epoch, for the measures that are counted per epoch.
    declarations : dict of Measure
        The market's measures. `bandmarket.market` fills them in.
    money_period : str
        What undeclared money is counted over, such as "per day".
    """

    decision: str
    solution: Mapping[str, Any]
    predictions: Mapping[str, Prediction]
    units: str
    findings: Sequence[Finding] = ()
    notes: Sequence[str] = ()
    random: bool = True
    entrant_names: Sequence[str] | None = None
    regulator_choice: Choice | None = None
    epoch_slots: int = 1
    declarations: Mapping[str, Measure] = field(default_factory=dict)
    money_period: str = ""

    # What a market may give

    def examine(self) -> Iterable[Finding]:
        """Findings that take work. Only a result that someone will read asks for them."""
        return ()

    def finding(self, simulated: Mapping[str, float]) -> str:
        """The answer once the simulated means are known."""
        return self.decision

    def counterfactuals(self) -> Mapping[str, Mapping[str, Any]]:
        """Changes to the scenario that a run simulates too, on common random numbers, by name."""
        return {}

    def commitment(self) -> dict[str, Any]:
        """Changes to the scenario that hold the regulator to this decision, whatever the truth."""
        if self.regulator_choice is None:
            return {}
        return {"regulator.policy": self.regulator_choice.policy}

    def for_any_policy(self) -> Self:
        """This plan, with whatever else the view of a user's own policy would hold."""
        return self

    def among_many(self) -> Self:
        """This plan as a point of a sweep, without the checks that cost more than solving it."""
        return self

    def unsimulated(self) -> Conclusion:
        """All that is said when only theory was asked for."""
        return Conclusion(self.decision)

    def conclude(self, sample: Sample, counterfactuals: Mapping[str, Sample]) -> Conclusion:
        """All that is said once the simulations are known."""
        means = {name: sample.estimate(name).mean for name in self.predictions}
        known = {name: mean for name, mean in means.items() if not math.isnan(mean)}
        return Conclusion(self.finding(known) if known else self.decision)

    # What the analysis reads

    def metric_measures(self, units: Units) -> dict[str, MetricMeasure]:
        """The measure of each metric, in the scenario's `units`."""
        return with_accounts({name: self._measure(name, units) for name in self.predictions})

    def quick_findings(self) -> list[Finding]:
        """Those that cost nothing more to find, not yet worded."""
        found = list(self.findings)
        if isinstance(self.notes, _Retold):
            found += map(from_text, self.notes.own)
        else:
            found += map(from_text, self.notes)
        if type(self).doubt is Plan.doubt:
            return found
        kinds = dict.fromkeys(measure_of(name, self.declarations).kind for name in self.predictions)
        for kind in kinds:
            metrics = (n for n in self.predictions if measure_of(n, self.declarations).kind == kind)
            if text := self.doubt(next(metrics)):
                found.append(Finding("doubt", "note", text, doubts=[kind]))
        return found

    def all_findings(self) -> list[Finding]:
        """Every finding, not yet worded."""
        found = list(self.examine())
        if type(self).caveats is not Plan.caveats:
            found += [Caveat(*each).as_finding() for each in self.caveats()]
        return [*found, *self.quick_findings()]

    def _measure(self, metric: str, units: Units) -> MetricMeasure:
        measure = self._declared(metric, units)
        slots = self.slots_in(metric)
        if type(self).unit_of is not Plan.unit_of or (self.money_period and not measure.declared):
            unit = self.unit_of(metric, units).removesuffix("per epoch").strip()
            measure = replace(measure, unit=unit)
        if slots > 1:
            return replace(measure, per="epoch", slots=slots)
        return measure

    def _declared(self, metric: str, units: Units) -> MetricMeasure:
        measure = measure_of(metric, self.declarations)
        named = {"money": units.money, "bandwidth": units.bandwidth}
        unit = measure.unit or named.get(measure.quantity or "") or ""
        return replace(measure, unit=unit)

    # The same in plain strings, as version 0.2 had it. A plug-in may still override these.

    def with_notes(self) -> Self:
        """For a user's program: with each finding that is a note among its `notes` too."""
        found = [each.worded(self._wording()) for each in self.findings if each.level == "note"]
        if not found:
            return self
        return replace(self, notes=_Retold(as_notes(found), own=self.notes))

    def caveats(self) -> Iterable[Caveat]:
        """What makes the answer empty or fragile."""
        found = warnings_in([*self.examine(), *self.findings])
        worded = [each.worded(self._wording()) for each in found]
        return [Caveat(each.text, each.advice) for each in worded]

    def doubt(self, metric: str) -> str:
        """Why it may mislead to rank this plan against others on `metric`, in a sentence; or ""."""
        kind = measure_of(metric, self.declarations).kind
        for each in self.findings:
            if kind in each.doubts:
                return each.worded(self._wording()).text
        return ""

    def slots_in(self, metric: str) -> int:
        """The slots over which `metric` adds up: an epoch's, for money that is counted by epoch."""
        if measure_of(metric, self.declarations).per == "epoch":
            return self.epoch_slots
        return 1

    def unit_of(self, metric: str, units: Units) -> str:
        """What `metric` is measured in, or ""."""
        measure = self._declared(metric, units)
        if measure.quantity == "money" and not measure.declared:
            return f"{measure.unit} {self.money_period}".strip()
        return unit_with_period(measure)

    def _wording(self) -> Wording:
        return Wording(epoch=self.epoch_slots)


class Estimate(NamedTuple):
    """A simulated mean and its 95% interval, which one replication does not give."""

    mean: float
    low: float | None
    high: float | None

    @property
    def is_clear(self) -> bool:
        """Whether it has an interval, with zero outside it or at an end."""
        if self.low is None or self.high is None:
            return False
        return not self.low < 0 < self.high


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
    """One of the choices that a `Search` simulates."""

    label: str
    """Its name in tables and figures."""
    changes: Mapping[str, Any]
    """What to set in the scenario in order to choose it."""
    position: float | None = None
    """Its place on an axis, if the candidates lie on one."""


@dataclass(frozen=True)
class Search:
    """A choice that is left to simulation: the candidate that is best on `metric`."""

    what: str
    """What is being chosen, in words."""
    scenario: Scenario
    """The world in which to try them: what the chooser believes, over a shorter run."""
    candidates: Sequence[Candidate]
    """The choices to try, all on the same random draws."""
    metric: str
    """What they are ranked on."""
    notes: Sequence[str] = ()
    """Findings that are only a sentence."""
    findings: Sequence[Finding] = ()
    """What qualifies the choice."""
    axis: str = ""
    """What the candidates' positions measure, if that is not just `what`."""
    decides: bool = True
    """False for a check, whose winner is reported but not adopted."""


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
    judged_by: str = "utilization"
    """The metric on which a comparison ranks options, unless it is told another."""
    deviations: Callable[[S, P, str], Iterable[Deviation | Dials]] | None = None
    """What else the agent of a given name could do. `incentives` needs it."""
    own_books: OwnBooks | None = None
    one_rule: OneRule[Any] | None = None
    """How its regulator makes one choice for many places. `[places]` needs it."""
