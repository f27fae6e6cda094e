"""The quantities that a sweep reports over its grid, and where each is best."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bandmarket.analysis.experiments.outcomes import FIGURES, Outcomes
from bandmarket.analysis.experiments.records import Record
from bandmarket.analysis.experiments.ties import is_tied
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.markets.measures import REGULATOR, MetricMeasure
from bandmarket.scenarios.durations import is_duration
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.rounding import ROUNDING

Place = tuple[int, ...]
"""A point of the grid, by its place on each axis."""

_MOST_METRICS = 5
_MOST_DECISIONS = 4


@dataclass(frozen=True)
class Surface:
    """One quantity over the grid. `values` is [analytic, simulated, low, high; *axes, sample]."""

    name: str
    axes: Mapping[str, Sequence[float | str]]
    values: Floats
    scenario: Scenario
    """For what its keys count."""
    measure: MetricMeasure | None = None
    """A metric's. A decision has none."""
    per_slot: bool = False
    """Whether money was divided by the epoch, as that differs from point to point."""
    replications: Floats | None = None
    """As [*axes, replication], where there is one sample."""
    key: str = ""
    """For a regulator's choice, the scenario's key that would fix it."""

    @property
    def is_decision(self) -> bool:
        return self.measure is None

    @property
    def sign(self) -> int:
        return self.measure.sign if self.measure else 1

    @cached_property
    def simulated(self) -> bool:
        return bool(np.isfinite(self.values[1]).any())

    @property
    def shown(self) -> Floats:
        """The simulated values if there are any, and otherwise theory's, as [*axes, sample]."""
        return self.values[1] if self.simulated else self.values[0]

    @cached_property
    def grid(self) -> Floats:
        """As [theory, mean, low, high; *axes]. Over samples, the interval is that of their mean."""
        if self.values.shape[-1] == 1:
            return np.array([self.values[0], self.shown, *self.values[2:]])[..., 0]
        theory = _over_samples(self.values[0])
        return np.array([theory[0], *_over_samples(self.shown)])

    def is_flat(self) -> bool:
        means = self.grid[1]
        return bool(np.nanmax(means) - np.nanmin(means) <= ROUNDING * abs(np.nanmax(means)))

    def best(self) -> Place:
        means = self.grid[1]
        return tuple(map(int, np.unravel_index(np.nanargmax(self.sign * means), means.shape)))

    def laggards(self) -> list[Place]:
        """The points that have the worst mean."""
        scores = self.sign * self.grid[1]
        return [tuple(map(int, each)) for each in np.argwhere(scores == np.nanmin(scores))]

    def leaders(self) -> list[Place]:
        """The best point, and those that are tied with it."""
        means = self.grid[1]
        best = self.best()
        known = [place for place in np.ndindex(means.shape) if np.isfinite(means[place])]
        return [place for place in known if self._is_tied(place, best)]

    def _is_tied(self, place: Place, best: Place) -> bool:
        _, means, lows, highs = self.grid
        size = abs(means[best])
        gap = np.array([self.sign * (means[best] - means[place])])
        if is_tied(gap, size):
            return True
        paired = self.shown if self.replications is None else self.replications
        if paired.shape[-1] > 1:
            return is_tied(self.sign * (paired[best] - paired[place]), size)
        margins = (highs[best] - lows[best] + highs[place] - lows[place]) / 2
        return is_tied(gap - np.nan_to_num(margins), size)  # unpaired: do the intervals meet?

    def repeats_an_axis(self) -> bool:
        """Whether it only gives back a value that was set, as a fixed policy's decision does."""
        for place, (key, given) in enumerate(self.axes.items()):
            if key.rpartition(".")[2] != self.name:
                continue
            if all(map(is_duration, given)):
                return True
            if all(isinstance(each, int | float) for each in given):
                along = np.moveaxis(self.values[0], place, -1)
                if ((along == given) | np.isnan(along)).all():
                    return True
        return False


def surfaces(outcomes: Outcomes, scenario: Scenario, first: str | None = None) -> list[Surface]:
    """The first metric, the decisions that vary, and the first metric of each other kind."""
    metrics = [_of_metric(outcomes, name, scenario) for name in _main_metrics(outcomes, first)]
    if not metrics:
        return []
    return [metrics[0], *_of_decisions(outcomes, scenario)[:_MOST_DECISIONS], *metrics[1:]]


def _over_samples(values: Floats) -> Floats:
    """As [mean, low, high; *axes]."""
    estimates = np.apply_along_axis(lambda row: np.array(estimate(row), float), -1, values)
    return np.moveaxis(estimates, -1, 0)


def _main_metrics(outcomes: Outcomes, first: str | None) -> list[str]:
    """Utilization leads, and agents' money follows."""
    measures = outcomes.measures
    valued = [name for name in measures if np.isfinite(outcomes.figures(name)[:2]).any()]
    by_kind: dict[str, str] = {}
    for name in valued:
        by_kind.setdefault(measures[name].kind, name)
    leading = [name for name in (first, "utilization") if name is not None and name in valued]
    if not leading:
        leading = [name for name in valued if not measures[name].detail][:1]
    money = [name for name in by_kind.values() if _is_an_agents_money(measures[name])]
    return list(dict.fromkeys([*leading, *money, *by_kind.values()]))[:_MOST_METRICS]


def _is_an_agents_money(measure: MetricMeasure) -> bool:
    return measure.quantity == "money" and measure.whose not in ("", REGULATOR)


def _of_metric(outcomes: Outcomes, name: str, scenario: Scenario) -> Surface:
    axes = outcomes.manifest["axes"]
    sizes = [len(values) for values in axes.values()]
    basis = outcomes.basis(name)
    values = outcomes.figures(name) / basis.divisors
    replications = outcomes.replications(name) if outcomes.shape[1] == 1 else None
    if replications is not None:
        replications = (replications / basis.divisors[..., None]).reshape(*sizes, -1)
    return Surface(
        name=name,
        axes=axes,
        values=values.reshape(len(FIGURES), *sizes, -1),
        scenario=scenario,
        measure=basis.measure,
        per_slot=basis.is_per_slot,
        replications=replications,
    )


def _of_decisions(outcomes: Outcomes, scenario: Scenario) -> list[Surface]:
    axes = outcomes.manifest["axes"]
    shape = (len(FIGURES), *map(len, axes.values()), -1)
    tables: dict[str, Floats] = defaultdict(
        lambda: np.full((len(FIGURES), *outcomes.shape), np.nan)
    )
    keys: dict[str, str] = {}
    for point, record in outcomes.finished():
        keys |= {name: f"regulator.policy.{name}" for name in record.get("choice", ())}
        for name, value in _decisions_in(record).items():
            tables[name][0, point.option, point.case] = value
    varying = [
        Surface(
            name=name,
            axes=axes,
            values=table.reshape(shape),
            scenario=scenario,
            key=keys.get(name, ""),
        )
        for name, table in tables.items()
        if np.nanmax(table) > np.nanmin(table)
    ]
    return [each for each in varying if not each.repeats_an_axis()]


def _decisions_in(record: Record) -> dict[str, float]:
    """The regulator's choice, or else the solution's numbers; and how many enter."""
    decisions = dict(record["choice"] if "choice" in record else record["solution"])
    if "entrants" in record:
        decisions["entrants"] = record["entrants"]
    return {name: value for name, value in decisions.items() if type(value) in (int, float)}
