"""What a stress test's tables and figures are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bandmarket.analysis.experiments.stress.ranking import Row
from bandmarket.analysis.reports.stress.names import Names
from bandmarket.markets.common.wording import Scale
from bandmarket.markets.measures import MetricMeasure
from bandmarket.scenarios.units import labelled


@dataclass(frozen=True)
class Reading:
    measure: MetricMeasure
    scale: Scale
    better: str
    """Which way the metric is better: "higher" or "lower"."""
    stresses: Mapping[str, Mapping[str, Any]]
    rows: Sequence[Row]
    policies: Sequence[Row]
    """In the order of the ranking."""
    names: Names

    @property
    def heading(self) -> str:
        return labelled(self.measure.title, self.scale.unit)

    def is_in_percent(self, stress: str) -> bool:
        return bool(self.stresses.get(stress, {}).get("in_percent"))
