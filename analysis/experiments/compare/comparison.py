"""The result of a comparison, and its saved form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from bandmarket.analysis.experiments.compare.draws import Draws
from bandmarket.analysis.experiments.compare.findings import Findings
from bandmarket.analysis.experiments.migration import migrated
from bandmarket.analysis.experiments.summaries import Summarised
from bandmarket.analysis.experiments.sweeps.sweep_result import Sweep
from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.compare import charts, memo
from bandmarket.markets.common.exhibits import Exhibit, Table
from bandmarket.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Summarised):
    """Options on the same draws. Money that a market counts per epoch is per slot here."""

    file_names = (*Sweep.file_names, "options.csv", "options")

    sweep: Sweep
    """Every option at every draw: its `points` have the inputs, and its `results` all metrics."""
    scenarios: Mapping[str, Scenario]
    """Each option, as written."""
    _exhibits: Sequence[Exhibit]

    @classmethod
    def of(cls, draws: Draws, sweep: Sweep, *, replications: int, warnings: Sequence[str]) -> Self:
        findings = Findings.of(draws, replications, warnings)
        answer = memo.answer(draws)
        leaders = draws.leaders
        summary = {
            "format": storage.FORMAT,
            "kind": "compare",
            "market": sweep.scenario.market,
            "seed": sweep.scenario.run.seed,
            "metric": draws.metric,
            "measure": memo.measure(draws),
            "decision": " ".join([answer, *findings.with_decision()]),
            "best": leaders[0] if len(leaders) == 1 else None,
            "tied": leaders if len(leaders) > 1 else [],
            "draws": draws.count,
            "uncertainty": dict(draws.laws),
            "options": draws.options,
            "parties": draws.parties,
            "inputs": draws.inputs,
            "notes": findings.notes(),
            "failures": storage.records(sweep.failures),
            "answer": answer,
            "measures": {name: each.to_dict() for name, each in draws.measures.items()},
            "findings": [each.to_dict() for each in findings.ranked()],
        }
        scenarios = {label: each.written for label, each in draws.solved.items()}
        return cls(summary, sweep, scenarios, charts.exhibits(draws))

    @classmethod
    def load(cls, folder: Path, summary: Mapping[str, Any]) -> Self:
        scenarios = {
            option["label"]: storage.read_scenario(folder / "options" / str(place))
            for place, option in enumerate(summary["options"], 1)
        }
        sweep = Sweep.load(folder, summary)
        return cls(migrated(summary), sweep, scenarios, storage.read_exhibits(folder))

    @property
    def best(self) -> str | None:
        """The label of the best option, or None if the leaders are tied."""
        return self._summary["best"]

    @property
    def options(self) -> pd.DataFrame:
        """A row for each option, in the order given. Its `gain` is paired, against the first."""
        rows = [
            {k: v for k, v in each.items() if k != "choice"} for each in self._summary["options"]
        ]
        return pd.json_normalize(rows, sep="_").rename(columns={"gain_mean": "gain"})

    @property
    def parties(self) -> pd.DataFrame:
        """Each party's paired `gain` per slot under each option, against the first."""
        rows = [
            (party["name"], label, *(gain[key] for key in ("mean", "low", "high")))
            for party in self._summary["parties"]
            for label, gain in party["gains"].items()
        ]
        return pd.DataFrame(rows, columns=["party", "option", "gain", "gain_low", "gain_high"])

    @property
    def inputs(self) -> pd.DataFrame:
        """Each input's share of the variance of the leader's `outcome`, and of its `lead`."""
        return pd.DataFrame(self._summary["inputs"], columns=["key", "outcome", "lead"])

    @property
    def failures(self) -> pd.DataFrame:
        return self.sweep.failures

    @property
    def exhibits(self) -> list[Exhibit]:
        return list(self._exhibits)

    def headline(self) -> tuple[str, list[str]]:
        causes = [f"A draw failed: {each}" for each in self.failures["error"][:1]]
        return self.decision, [*self.notes, *causes]

    def main_table(self) -> Table:
        return charts.options_table(
            self._summary["options"], what=self._summary["measure"], draws=self._summary["draws"]
        )

    def appendix(self) -> str:
        return self.sweep.appendix()

    def data_files(self) -> dict[str, str | bytes]:
        files = self.sweep.data_files() | {"options.csv": storage.to_csv(self.options)}
        for place, scenario in enumerate(self.scenarios.values(), 1):
            files |= {f"options/{place}/{name}": each for name, each in scenario.files().items()}
        return files
