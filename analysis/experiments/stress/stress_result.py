"""The result of a stress test: a ranking, and where each policy stops being best."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from bandmarket.analysis.experiments.migration import migrated
from bandmarket.analysis.experiments.summaries import Summarised
from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.pages import Storable
from bandmarket.analysis.reports.stress import tables
from bandmarket.analysis.reports.stress.charts import Charts
from bandmarket.analysis.reports.stress.reading import Reading
from bandmarket.markets.common.exhibits import Exhibit, Table
from bandmarket.markets.common.wording import Scale, Wording
from bandmarket.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False, repr=False)
class Stress(Summarised):
    """Policies in the same worlds, on the same draws."""

    file_names = (*Storable.file_names, "scenario.toml", "results.csv", "ranking.csv")

    scenario: Scenario
    """The scenario before any stress."""

    @classmethod
    def load(cls, folder: Path, summary: Mapping[str, Any]) -> Self:
        return cls(migrated(summary), storage.read_scenario(folder))

    @property
    def whose(self) -> str:
        return self._summary["whose"]

    @property
    def higher_is_better(self) -> bool:
        return self._summary["higher_is_better"]

    @property
    def unit(self) -> str:
        """What the metric is measured in, if that is named."""
        return self._summary.get("unit", "")

    @property
    def stresses(self) -> Mapping[str, Mapping[str, Any]]:
        """For each stress, what its levels measure (`axis`) and the unstressed level (`calm`)."""
        return self._summary["stresses"]

    @property
    def sentences(self) -> dict[str, str]:
        """For each policy, where it stops leading or starts to, and where it collapses."""
        return self._summary["sentences"]

    @cached_property
    def results(self) -> pd.DataFrame:
        """A row for each stress, level and policy."""
        return pd.DataFrame(self._summary["results"])

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """A row for each policy: those that collapse least first, and then by mean regret."""
        return pd.DataFrame(self._summary["ranking"])

    @property
    def failures(self) -> pd.DataFrame:
        """The runs that failed, each with its cause. Their cases are left out for every policy."""
        columns = ["stress", "level", "policy", "error"]
        return pd.DataFrame(self._summary.get("failures", []), columns=columns)

    @cached_property
    def exhibits(self) -> list[Exhibit]:
        figures = Charts(self._reading).figures(self._summary.get("baseline"))
        return [*figures, tables.cases(self._reading, narrow=False)]

    def main_table(self) -> Table:
        return tables.ranking(self._reading)

    def further_tables(self) -> list[Table]:
        return [tables.falling_behind(self._reading)]

    def full_table(self) -> Table:
        """Every case, without the intervals."""
        return tables.cases(self._reading, narrow=True)

    def appendix(self) -> str:
        return self.scenario.to_toml()

    def data_files(self) -> dict[str, str | bytes]:
        return {
            **self.scenario.files(),
            "results.csv": storage.to_csv(self.results),
            "ranking.csv": storage.to_csv(self.ranking),
        }

    @cached_property
    def _reading(self) -> Reading:
        measure = self.measures[self.metric]
        scale = Scale(1.0, self.unit)
        if "names" in self._summary:  # before which, the length of an epoch was not stored
            scale = Wording(self.scenario.measures).scale(measure)
        labels = {each: each for each in self.ranking["policy"]}
        return Reading(
            measure=measure,
            scale=scale,
            better="higher" if self.higher_is_better else "lower",
            stresses=self.stresses,
            rows=self._summary["results"],
            policies=self._summary["ranking"],
            names=self._summary.get("names", labels),
        )
