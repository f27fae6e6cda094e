"""The quantities that a sweep reports over its grid, each with its extreme and its table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bandmarket.analysis.reports.axis_words import key_axis, metric_label
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.markets.common.exhibits import Table
from bandmarket.markets.protocol import lower_is_better
from bandmarket.scenarios.durations import is_duration
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.units import Units, labelled
from bandmarket.scenarios.words import joined, listed, number, spelt
from bandmarket.simulator.compiled import Floats

_MOST_METRICS, _MOST_DECISIONS = 5, 4
_DETAILS = ("perceived_", "integrator_", "static_", "mean_period", "deviation_", "baseline_")


@dataclass(frozen=True)
class Surface:
    """One quantity over the grid. `values` is [analytic, simulated, low, high; *axes, sample]."""

    name: str
    axes: Mapping[str, Sequence[Any]]
    values: Floats
    is_decision: bool = False
    per_slot: bool = False
    """Whether money was divided by the epoch, as that differs from point to point."""
    replications: Floats | None = None
    """As [*axes, replication], where there is one sample."""
    unit: str = ""
    """A metric's own."""
    units: Units = field(default_factory=Units)
    """The scenario's, for its keys."""
    schema: type[Scenario] = Scenario

    @property
    def label(self) -> str:
        if self.is_decision:
            return key_axis(self.name, self.units, self.schema)
        return metric_label(self.name, self.unit) + ", per slot" * (self.per_slot and not self.unit)

    def repeats_an_axis(self) -> bool:
        """Whether it only gives back a value that was set, as a fixed policy's decision does."""
        found = self.values[0]
        for place, (key, values) in enumerate(self.axes.items()):
            if key.rpartition(".")[2] not in (self.name, "policy"):
                continue
            given = [each.get(self.name) if isinstance(each, Mapping) else each for each in values]
            if all(map(is_duration, given)):
                return True
            if all(isinstance(each, int | float) for each in given):
                along = np.moveaxis(found, place, -1)
                if ((along == given) | np.isnan(along)).all():
                    return True
        return False

    @cached_property
    def simulated(self) -> bool:
        return bool(np.isfinite(self.values[1]).any())

    @cached_property
    def grid(self) -> Floats:
        """As [theory, mean, low, high; *axes]. Over samples, the interval is that of their mean."""
        shown = self.values[int(self.simulated)]
        if self.values.shape[-1] == 1:
            return np.array([self.values[0], shown, *self.values[2:]])[..., 0]
        theory, means = (
            np.apply_along_axis(lambda row: np.array(estimate(row), float), -1, each)
            for each in (self.values[0], shown)
        )
        return np.array([theory[..., 0], *np.moveaxis(means, -1, 0)])

    def extreme(self) -> str:
        found, known = self._extreme(), int(np.isfinite(self.grid[1]).sum())
        if known == (size := self.grid[1].size):
            return found
        having = f"{'has' if known == 1 else 'have'} a value{' from theory' * (not self.simulated)}"
        among = found.removeprefix("Everywhere, ").replace("The ", "the ", 1)
        return f"Only {known:,} of {size:,} {having}. Of those, {among}"

    def _extreme(self) -> str:
        mean, what = self.grid[1], labelled(self.name, self.unit)
        what += " per slot" * (self.per_slot and not self.unit)
        if not self.axes:
            shown = self.values[int(self.simulated)]
            low, high = (number(each) for each in np.nanpercentile(shown, [5, 95]))
            return f"Mean {what} is {number(float(mean))}; nine in ten lie from {low} to {high}."
        if np.nanmax(mean) - np.nanmin(mean) <= 1e-9 * abs(np.nanmax(mean)):
            return f"Everywhere, {what} is {number(np.nanmax(mean))}."
        sign, end = (-1, "lowest") if lower_is_better(self.name) else (1, "highest")
        top = np.unravel_index(np.nanargmax(sign * mean), mean.shape)
        level = [place for place in np.ndindex(mean.shape) if self._level_with(place, top, sign)]
        if len(level) == 1:
            return f"The {end} {what} is {number(mean[top])}, at {self._where(top)}."
        places = joined([self._where(each) for each in level], 3)
        return f"{len(level):,} points tie for {what}, at about {number(mean[top])}: {places}."

    def _level_with(self, place: tuple[Any, ...], top: tuple[Any, ...], sign: int) -> bool:
        """Whether a point equals the best, or a paired difference does not show it to be worse."""
        _, mean, low, high = self.grid
        if not sign * (mean[top] - mean[place]) > 1e-9 * abs(mean[top]):
            return bool(np.isfinite(mean[place]))
        shown = self.values[int(self.simulated)] if self.replications is None else self.replications
        if shown.shape[-1] > 1:
            return (estimate(sign * (shown[top] - shown[place])).low or 0.0) <= 0
        return bool(high[place] >= low[top] and low[place] <= high[top])

    def _where(self, place: tuple[Any, ...]) -> str:
        pairs = zip(self.axes.items(), place, strict=True)
        return listed([f"{key}={spelt(each[int(k)])}" for (key, each), k in pairs])

    def table(self, decisions: Sequence["Surface"]) -> Table:
        sampled = self.values.shape[-1] > 1
        columns = {each.name: each.grid[1] for each in decisions} | {"Analytic": self.grid[0]}
        columns |= {"Simulated": self.grid[1]} if self.simulated else {}
        columns |= {"Low": self.grid[2], "High": self.grid[3]}
        counts = np.isfinite(self.values[int(self.simulated)]).sum(axis=-1)
        uneven = sampled and bool((counts < self.values.shape[-1]).any())
        columns |= {"Markets": counts} if uneven else {}
        flat = {name: each.ravel() for name, each in columns.items() if np.isfinite(each).any()}
        whole = {name for name, each in flat.items() if (each % 1 == 0)[np.isfinite(each)].all()}
        rows = [
            [*map(spelt, place)]
            + [
                int(v) if name in whole and np.isfinite(v := flat[name][k]) else flat[name][k]
                for name in flat
            ]
            for k, place in enumerate(product(*self.axes.values()))
        ]
        caption = (
            f"Analytic and simulated values are of {self.name}."
            if self.simulated
            else f"The analytic value is of {self.name}."
        )
        caption += " They are per slot, as epochs differ." * self.per_slot
        if uneven:
            caption += " Rows are means of unlike markets, as some gave no value."
        elif sampled:
            caption += f" Each row is the mean of {self.values.shape[-1]:,} random markets."
        caption += " Low and High bound a 95% interval." * ("Low" in flat)
        title = f"{self.label} at each point"
        return Table(
            name="grid", title=title, caption=caption, columns=[*self.axes, *flat], rows=rows
        )


def surfaces(
    axes: Mapping[str, Sequence[Any]],
    points: pd.DataFrame,
    results: pd.DataFrame,
    samples: int,
    first: str | None = None,
) -> list[Surface]:
    """The first metric, the decisions that vary, and the first metric of each other kind."""
    shape = (*map(len, axes.values()), samples)

    def surface(name: str, numbers: Any, fields: Any, is_decision: bool = False) -> Surface:
        values = np.full((4, int(np.prod(shape))), np.nan)
        values[: len(fields), np.asarray(numbers)] = fields
        return Surface(name, axes, values.reshape(4, *shape), is_decision)

    valued = results[results[["analytic", "simulated"]].notna().any(axis=1)]
    kinds: dict[str, str] = {}
    for name in valued["metric"].unique():
        kinds.setdefault(name.partition(".")[0], name)
    ranked = sorted(
        kinds.values(), key=lambda name: not name.startswith(("util", "revenue", "cost"))
    )
    if first in set(valued["metric"]):
        ranked = [str(first), *(name for name in ranked if name != first)]
    metrics = []
    for name in ranked[:_MOST_METRICS]:
        rows = valued[valued["metric"] == name]
        fields = rows[["analytic", "simulated", "low", "high"]].to_numpy().T
        metrics.append(surface(name, rows["point"], fields))
    decisions = [
        surface(
            column.removeprefix("solution."), points["point"], [points[column].astype(float)], True
        )
        for column in points.select_dtypes("number")
        if column.startswith("solution.")
        and not column.removeprefix("solution.").startswith(_DETAILS)
        and points[column].nunique() > 1
    ]
    decisions = [each for each in decisions if not each.repeats_an_axis()]
    return [*metrics[:1], *decisions[: _MOST_DECISIONS * bool(metrics)], *metrics[1:]]
