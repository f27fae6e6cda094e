"""The result of a check of incentives."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from bandmarket.analysis.experiments.incentives.gains import AgentGain
from bandmarket.analysis.experiments.summaries import Summarised
from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.incentives import charts, words
from bandmarket.analysis.reports.pages import Storable
from bandmarket.markets.common.exhibits import Exhibit, Table
from bandmarket.markets.common.wording import Wording
from bandmarket.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False, repr=False)
class Incentives(Summarised):
    """What each agent could gain if it alone acted otherwise."""

    file_names = (*Storable.file_names, "scenario.toml", "results.csv")

    scenario: Scenario
    """The scenario from which the agents deviate."""

    @classmethod
    def load(cls, folder: Path, summary: Mapping[str, Any]) -> Self:
        return cls(summary, storage.read_scenario(folder))

    @property
    def agents(self) -> Mapping[str, Mapping[str, Any]]:
        """By name: its `profit`, `revenue`, best `deviation`, `gain` and the `method` behind it."""
        return self._summary["agents"]

    @cached_property
    def results(self) -> pd.DataFrame:
        """The same, with a row for each agent."""
        rows = [
            {
                "agent": name,
                "profit": each["profit"],
                "revenue": each["revenue"],
                "deviation": each["deviation"],
                "gain": each["gain"]["mean"],
                "low": each["gain"]["low"],
                "high": each["gain"]["high"],
                "method": each["method"],
            }
            for name, each in self.agents.items()
        ]
        return pd.DataFrame(rows)

    @property
    def failures(self) -> Mapping[str, str]:
        """The agents that could not be valued, each with the cause."""
        return self._summary["failures"]

    @cached_property
    def exhibits(self) -> list[Exhibit]:
        draw = charts.losses_figure
        if any(each.gain.mean for each in self._gains):
            draw = charts.gains_figure
        return [draw(self._gains, self._wording), *self.further_tables()]

    def main_table(self) -> Table:
        method = words.method(self._gains, self._summary["held"], **self._summary["replications"])
        if basis := self._summary.get("basis"):
            method = f"{basis} {method}"
        return charts.gains_table(self._gains, self._wording, method)

    def further_tables(self) -> list[Table]:
        if not any(each.tried for each in self._gains):
            return []
        return [charts.tried_table(self._gains, self._wording)]

    def appendix(self) -> str:
        return self.scenario.to_toml()

    def data_files(self) -> dict[str, str | bytes]:
        return {**self.scenario.files(), "results.csv": storage.to_csv(self.results)}

    @property
    def _wording(self) -> Wording:
        return Wording(self.scenario.measures)

    @cached_property
    def _gains(self) -> list[AgentGain]:
        measures = self.measures
        return [
            AgentGain.of({**self.agents[group["names"][0]], **group}, measures[group["account"]])
            for group in self._summary["groups"]
        ]
