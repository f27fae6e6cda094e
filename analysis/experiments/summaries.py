"""A result that is its summary: what was concluded once, and is read back as it was stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bandmarket.analysis.reports.pages import Storable
from bandmarket.markets.findings import Finding
from bandmarket.markets.measures import MetricMeasure


@dataclass(frozen=True, eq=False, repr=False)
class Summarised(Storable):
    _summary: Mapping[str, Any]

    @property
    def metric(self) -> str:
        """What the options are ranked on."""
        return self._summary["metric"]

    @property
    def answer(self) -> str:
        """The ranking in words, with no warnings."""
        return self._summary["answer"]

    @property
    def decision(self) -> str:
        """The answer, and then the warnings that bear on it."""
        return self._summary["decision"]

    @property
    def notes(self) -> list[str]:
        return list(self._summary["notes"])

    @property
    def measures(self) -> dict[str, MetricMeasure]:
        """What each metric means, as this result's tables count it."""
        return {name: MetricMeasure(**each) for name, each in self._summary["measures"].items()}

    @property
    def findings(self) -> list[Finding]:
        """What qualifies the answer, the most serious first."""
        return [Finding(**each) for each in self._summary["findings"]]

    def to_dict(self) -> dict[str, Any]:
        return dict(self._summary)
