"""From a sweep's rows to curves, tables, and verdicts on trends.

A trend in a market that is not random holds if no step goes against it. Over random markets it
holds if the paired 95% interval of the change from the first value to the last excludes zero;
a quantity stays level if that interval lies within a margin, usually 5% of its first value.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bandmarket.analysis.reports.claims import Claim
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.markets.common.exhibits import AxisScale, Layer, Line, LineStyle, Panel
from bandmarket.scenarios.words import number
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.rounding import ROUNDING

Trend = Literal["rises", "falls", "rises, then falls", "stays level"]

LEVEL = 0.05
"""What "almost" and "very close" are taken to allow."""


def by_sample(rows: pd.DataFrame, x: str, y: str) -> pd.DataFrame:
    """`y` as [x, sample]."""
    return rows.pivot_table(y, index=x, columns="sample", dropna=False).astype(float)


def curve(rows: pd.DataFrame, x: str, y: str, label: str = "", style: LineStyle = "marked") -> Line:
    """The mean of `y`, with its 95% interval if there are samples."""
    table = by_sample(rows, x, y)
    mean, low, high = zip(*map(estimate, table.to_numpy()), strict=True)
    return Line(label=label, x=table.index, y=mean, low=low, high=high, style=style)


def curves(rows: pd.DataFrame, x: str, y: str, by: str, label: str = "{}") -> list[Line]:
    return [
        curve(group, x=x, y=y, label=label.format(key))
        for key, group in rows.groupby(by, sort=False)
    ]


def distribution(values: ArrayLike, label: str = "") -> Line:
    ordered = np.sort(np.asarray(values, float))
    shares = np.arange(ordered.size + 1) / ordered.size
    return Line(label=label, x=np.append(ordered[0], ordered), y=shares, style="steps")


def panel(
    layers: Sequence[Layer], x_label: str, y_label: str, title: str = "", log: bool = False
) -> Panel:
    scale: AxisScale = "log" if log else "linear"
    return Panel(layers=layers, x_label=x_label, y_label=y_label, title=title, x_scale=scale)


def means(rows: pd.DataFrame, keys: Sequence[str], values: Sequence[str]) -> pd.DataFrame:
    if rows["sample"].nunique() == 1:
        return rows[[*keys, *values]]
    return rows.groupby(list(keys), sort=False)[list(values)].mean().reset_index()


def exceeds(higher: ArrayLike, lower: ArrayLike) -> bool:
    """Whether one set of paired values is clearly above another."""
    above = np.atleast_1d(higher).astype(float)
    below = np.atleast_1d(lower).astype(float)
    gap = estimate(above - below)
    least = gap.mean if gap.low is None else gap.low
    return bool(least > ROUNDING * np.nanmax(np.abs(below)))


def brief(value: float) -> str:
    return f"{value:,.0f}" if float(value).is_integer() else number(value)


def trend(
    rows: pd.DataFrame, x: str, y: str, way: Trend, subject: str, level: float = LEVEL
) -> Claim:
    """`subject` has a place for the trend, as in "The lease {} as mean demand grows"."""
    table = by_sample(rows, x, y)
    values: Floats = table.to_numpy()
    mean = np.nanmean(values, axis=1)
    peak = int(mean.argmax())

    def climbs(part: Floats) -> bool:
        is_random = part.shape[1] > 1
        never_falls = (np.diff(part[:, 0]) >= -ROUNDING * np.abs(mean).max()).all()
        return bool((is_random or never_falls) and exceeds(part[-1], part[0]))

    shown = [0, -1]
    if way == "stays level":
        first = values[0]
        last = values[-1]
        margin = level * abs(mean[0])
        held = exceeds(first + margin, last) and exceeds(last, first - margin)
    elif way == "rises, then falls":
        held = climbs(values[: peak + 1]) and climbs(values[peak:][::-1])
        shown = list(dict.fromkeys([0, peak, mean.size - 1]))
    else:
        held = climbs(values if way == "rises" else values[::-1])
    ours = ", ".join(f"{brief(mean[k])} at {table.index[k]:,g}" for k in shown)
    return Claim(subject.format(way), paper=way, ours=ours, held=bool(held))


def across(choice: str, options: Mapping[str, Claim]) -> Claim:
    """One claim, checked under each option of a `choice` that the paper leaves open.

    It holds if it does under all, fails if it does under all, and otherwise depends on the choice.
    """
    first = next(iter(options.values()))
    if all(each.held == first.held for each in options.values()):
        ours = "; ".join(f"{option}: {each.ours}" for option, each in options.items())
        return replace(first, ours=ours, choice="")
    parts = []
    for option, each in options.items():
        outcome = "holds" if each.held else "fails"
        parts.append(f"{option}: {each.ours} ({outcome})")
    return replace(first, ours="; ".join(parts), held=False, choice=choice)
