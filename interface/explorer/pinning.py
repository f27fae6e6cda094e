"""A pinned answer beside the present one, with money over the same period in both."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bandmarket.analysis.reports.runs.rows import Row, grouped_rows
from bandmarket.analysis.runs.run_result import Result
from bandmarket.markets.common.exhibits import Table
from bandmarket.markets.common.wording import Wording
from bandmarket.scenarios.words import change, number

_MOST_ROWS = 14


class Amounts(NamedTuple):
    """A result's figures, per year or else per slot, so that an epoch's length has no part."""

    values: Mapping[str, float]
    units: Mapping[str, str]
    rows: Sequence[Row]
    """The main ones, in which a group's like members are one."""


def amounts_of(result: Result) -> Amounts:
    say = Wording(result.scenario.measures)
    values = {}
    units = {}
    for name, measure in result.measures.items():
        factor, units[name] = say.scale(measure.per_slot())
        metric = result.metrics[name]
        value = metric.analytic if result.replications is None else metric.simulated
        if value is not None:
            values[name] = factor * value / measure.slots
    rows = grouped_rows(result.scenario, result.metrics, result.measures, result.entrants)
    main = [row for row in rows if not result.measures[row.metrics[0]].detail]
    return Amounts(values, units, main)


def beside(now: Amounts, pinned: Amounts, caption: str = "") -> Table:
    rows = []
    for label, metrics in now.rows:
        before = _mean(pinned, metrics)
        after = _mean(now, metrics)
        if before is not None or after is not None:
            rows.append([label, now.units[metrics[0]], before, after, _change(after, before)])
    return Table(
        name="pinned",
        title="Against the pinned setting",
        caption=caption,
        columns=["Measure", "Unit", "Pinned", "Now", "Change"],
        rows=rows[:_MOST_ROWS],
    )


def _mean(amounts: Amounts, metrics: Sequence[str]) -> float | None:
    known = [amounts.values[name] for name in metrics if name in amounts.values]
    return float(np.mean(known)) if known else None


def _change(after: float | None, before: float | None) -> str | None:
    """As a share of the pinned figure, or as a difference where that is no base for a share."""
    if after is None or before is None:
        return None
    if after == before:
        return "the same"
    if before > 0 and after >= 0:
        return change(after, before)
    return f"{number(abs(after - before))} {'more' if after > before else 'less'}"
