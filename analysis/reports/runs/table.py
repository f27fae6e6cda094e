"""Theory beside simulation, as a table."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bandmarket.analysis.reports.runs.rows import Row
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.analysis.runs.verdicts import Metric, Verdict
from bandmarket.markets.common.exhibits import Table, Tone
from bandmarket.markets.common.wording import Scale, in_unit, unit_with_period
from bandmarket.markets.measures import MetricMeasure
from bandmarket.scenarios.words import counted, listed, number

if TYPE_CHECKING:
    import pandas as pd

_VERDICTS: dict[Verdict, tuple[str, str]] = {
    "differs": ("differs from theory", "differ from theory"),
    "agrees": ("agrees with theory", "agree with theory"),
    "inconclusive": ("is inconclusive", "are inconclusive"),
    "by-construction": ("holds by construction", "hold by construction"),
    "no-prediction": ("has no prediction", "have no prediction"),
}
_TONES: dict[Verdict | None, Tone] = {"differs": "bad", "inconclusive": "unsure", "agrees": "good"}
"""From the worst down."""
_DIGITS = 4


@dataclass(frozen=True)
class MetricTable:
    metrics: Mapping[str, Metric]
    scales: Mapping[str, Scale]
    replications: pd.DataFrame | None

    def of(
        self, rows: Sequence[Row], title: str, caption: str = "", digits: int = _DIGITS
    ) -> Table:
        """It has no column in which there is nothing, nor such a row."""
        if self.replications is None:
            rows = [row for row in rows if self.metrics[row.metrics[0]].analytic is not None]
            if not rows:
                caption = "Theory has no figures for this scenario; simulate it to get them."
        cells = [self._cells(row, digits) for row in rows]
        columns = [name for name in cells[0] if any(each[name] for each in cells)] if cells else []
        tones = [self.tone_of(row) for row in rows] if "Verdict" in columns else []
        return Table(
            name="comparison",
            title=title,
            caption=caption,
            columns=columns,
            rows=[[each[name] or "-" for name in columns] for each in cells],
            tones=tones,
        )

    def units_of(self, rows: Sequence[Row], measures: Mapping[str, MetricMeasure]) -> str:
        """A sentence that gives the rows' units."""
        by_unit: dict[str, dict[str, MetricMeasure]] = defaultdict(dict)
        for name in (row.metrics[0] for row in rows):
            if self.scales[name].unit not in ("", "%"):
                by_unit[self.scales[name].unit][measures[name].label.lower()] = measures[name]
        of_money = [
            unit
            for unit, measured in by_unit.items()
            if any(each.quantity == "money" for each in measured.values())
        ]
        clauses = []
        for unit, measured in by_unit.items():
            is_all_money = all(each.quantity == "money" for each in measured.values())
            if of_money == [unit] and is_all_money:
                subject = "money is"
            elif len(measured) == 1:
                subject = f"{listed(list(measured))} is"
            else:
                subject = f"{listed(list(measured), 6)} are"
            clause = f"{subject} {in_unit(unit)}"
            measure = next(iter(measured.values()))
            if unit == unit_with_period(measure) and measure.per == "epoch":
                clause += f" of {counted(measure.slots, 'slot')}"
            clauses.append(clause)
        sentence = "; ".join(clauses)
        return sentence and f"{sentence[0].upper()}{sentence[1:]}."

    def tone_of(self, row: Row) -> Tone:
        verdicts = {self.metrics[name].verdict for name in row.metrics}
        return next((tone for verdict, tone in _TONES.items() if verdict in verdicts), "")

    def _cells(self, row: Row, digits: int) -> dict[str, str]:
        metric = self._mean_of(row)
        factor, unit = self.scales[row.metrics[0]]

        def shown(value: float | None) -> str:
            if value is None:
                return ""
            if unit == "%":
                return f"{number(factor * value, digits - 1)}%"
            return number(factor * value, digits)

        interval = ""
        if metric.low is not None and self.replications is not None and len(self.replications) > 1:
            interval = f"{shown(metric.low)} to {shown(metric.high)}"
        return {
            "Metric": row.label,
            "Theory": shown(metric.analytic),
            "Simulated": shown(metric.simulated),
            "95% interval": interval,
            "Verdict": self._verdict_of(row),
        }

    def _mean_of(self, row: Row) -> Metric:
        """The members' mean in a replication is one observation, for they are not independent."""
        first = self.metrics[row.metrics[0]]
        if len(row.metrics) == 1 or self.replications is None:
            return first
        means = self.replications[list(row.metrics)].mean(axis=1)
        mean, low, high = estimate(np.asarray(means, dtype=float))
        return Metric(first.analytic, None if math.isnan(mean) else mean, low, high)

    def _verdict_of(self, row: Row) -> str:
        """The members' verdict if they have the same, and otherwise those that do not agree."""
        tally = Counter(self.metrics[name].verdict for name in row.metrics)
        if tally.keys() <= {None, "no-prediction"}:
            return ""
        if len(tally) == 1:
            return str(next(iter(tally)))
        told = []
        if tally["differs"]:
            verb = "differs" if tally["differs"] == 1 else "differ"
            told.append(f"{tally['differs']:,} {verb}")
        if tally["inconclusive"]:
            told.append(f"{tally['inconclusive']:,} inconclusive")
        return ", ".join(told) or f"{tally['agrees']:,} agree"


def verdicts_in_words(metrics: Mapping[str, Metric]) -> str:
    tally = Counter(metric.verdict for metric in metrics.values())
    zeros = sum(each.verdict == "agrees" and each.simulated == 0 for each in metrics.values())
    parts: list[str] = []
    for verdict, (singular, plural) in _VERDICTS.items():
        count = tally[verdict]
        if not count:
            continue
        subject = f"{count:,}" if parts else counted(count, "metric")
        if count == len(metrics) > 1:
            subject = f"all {subject}"
        part = f"{subject} {singular if count == 1 else plural}"
        if verdict == "agrees" and 2 * zeros >= count:
            part += f" ({zeros:,} only by being zero in both)"
        parts.append(part)
    if tally.keys() == {"no-prediction"}:
        return "theory has no prediction to check"
    return ", ".join(parts)
