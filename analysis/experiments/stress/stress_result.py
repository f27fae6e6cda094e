"""The result of a stress test: a ranking, and where each policy stops being best."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from bandmarket.analysis.experiments.stress.hindsight import spelt_share
from bandmarket.analysis.experiments.stress.ranking import COLLAPSE
from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.pages import Storable
from bandmarket.analysis.reports.stress.charts import Charts
from bandmarket.markets.common.exhibits import Exhibit, Table
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.units import labelled
from bandmarket.scenarios.words import percent, spelt

_COLUMNS = {
    "stress": "Stress",
    "level": "Level",
    "policy": "Policy",
    "mean": "Mean",
    "low": "Low",
    "high": "High",
    "worst_5_percent": "Worst 5%",
    "regret": "Regret",
    "regret_low": "Regret low",
    "regret_high": "Regret high",
    "hindsight_share": "Of hindsight",
}


@dataclass(frozen=True, eq=False, repr=False)
class Stress(Storable):
    file_names = (*Storable.file_names, "scenario.toml", "results.csv", "ranking.csv")

    scenario: Scenario
    whose: str
    metric: str
    higher_is_better: bool
    stresses: Mapping[str, Mapping[str, Any]]
    """For each stress, what its levels measure (`axis`) and the level as written (`calm`)."""
    _rows: Sequence[Mapping[str, Any]]
    notes: Sequence[str]
    decision: str
    _ranking: Sequence[Mapping[str, Any]]
    sentences: dict[str, str]
    """For each policy, where it stops leading or starts to, and where it collapses."""
    _baseline: Mapping[str, Any] | None = None
    """The `policy` that differences are from, and whether it is the one `as_written`."""
    unit: str = ""
    """What the metric is measured in, if that is named."""

    @classmethod
    def load(cls, folder: Path, summary: Mapping[str, Any]) -> Self:
        keys = ["whose", "metric", "higher_is_better", "stresses", "results", "notes", "decision"]
        fields: list[Any] = [summary[key] for key in [*keys, "ranking", "sentences"]]
        fields += [summary.get("baseline"), summary.get("unit", "")]
        return cls(storage.read_scenario(folder), *fields)

    @cached_property
    def results(self) -> pd.DataFrame:
        """A row for each stress, level and policy."""
        return pd.DataFrame(self._rows)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """A row for each policy: those that collapse least first, and then by mean regret."""
        return pd.DataFrame(self._ranking)

    @cached_property
    def exhibits(self) -> list[Exhibit]:
        better = "higher" if self.higher_is_better else "lower"
        policies = list(self.ranking["policy"])
        charts = Charts(self.metric, self.unit, better, self.stresses, self._rows, policies)
        return [*charts.figures(self._baseline), self.cases_table()]

    def cases_table(self, narrow: bool = False) -> Table:
        """With `narrow`, the intervals are left out."""
        keys = [key for key in _COLUMNS if not (narrow and key.endswith(("low", "high")))]
        keys = [key for key in keys if key in self._rows[0]]
        levelled = [
            {
                **row,
                "level": spelt(row["level"] or ""),
                "hindsight_share": spelt_share(row.get("hindsight_share")),
            }
            for row in self._rows
        ]
        return Table(
            name="cases",
            title="Every case",
            caption="The worst 5% is the mean of that share of the replications.",
            columns=[_COLUMNS[key] for key in keys],
            rows=[[row[key] for key in keys] for row in levelled],
        )

    def headline(self) -> tuple[str, list[str]]:
        return self.decision, [*self.sentences.values(), *self.notes]

    def main_table(self) -> Table:
        counts = {"best_in": "Wins", "tied_in": "Ties", "collapsed_in": "Falls"}
        if "tied_in" not in self._ranking[0]:  # saved with wins and ties counted together
            counts = {"best_in": "Wins or ties"}
        shares = {key: _COLUMNS[key] for key in ["hindsight_share"] if key in self._ranking[0]}
        if shares and not any(row["collapsed_in"] for row in self._ranking):
            del counts["collapsed_in"]  # a column of zeros, whose room the shares need
        rows = [
            [
                row["policy"],
                row["as_written"],
                *(spelt_share(row[key]) for key in shares),
                *(row[key] for key in counts),
                percent(row["mean_regret_share"]),
                "collapse" if row.get("collapsed_in") else percent(row["worst_regret_share"]),
                self._collapse_of(row["policy"]) or row["worst_under"] or "-",
            ]
            for row in self._ranking
        ]
        falls = f" A fall is a collapse, to under {COLLAPSE:.0%} of the best value as written."
        if max(row["as_written"] for row in self._ranking) < 0:
            falls = f" A fall is a collapse, to {2 - COLLAPSE:g} times the least loss as written."
        own = " The share of hindsight is as written, each policy against that of its own runs."
        return Table(
            name="ranking",
            title="The ranking",
            caption=f"Out of {self._ranking[0]['cases']} cases. Regret is the shortfall in "
            f"{labelled(self.metric, self.unit)} from each case's leader."
            + falls * ("collapsed_in" in counts)
            + own * len(shares),
            columns=[
                "Policy",
                "As written",
                *shares.values(),
                *counts.values(),
                "Mean regret",
                "At worst",
                "Under",
            ],
            rows=rows,
        )

    def _collapse_of(self, policy: str) -> str | None:
        """The first stress under which it collapses, and the lowest level at which it does."""
        for row in self._rows:
            if row["policy"] == policy and row.get("collapsed"):
                level = "" if row["level"] is None else f" at {spelt(row['level'])}"
                return f"{row['stress']}{level}"
        return None

    def appendix(self) -> str:
        return self.scenario.to_toml()

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": storage.FORMAT,
            "kind": "stress",
            "market": self.scenario.market,
            "seed": self.scenario.run.seed,
            "whose": self.whose,
            "metric": self.metric,
            "higher_is_better": self.higher_is_better,
            "decision": self.decision,
            "ranking": storage.records(self.ranking),
            "sentences": self.sentences,
            "stresses": dict(self.stresses),
            "results": list(self._rows),
            "notes": list(self.notes),
            **({"baseline": dict(self._baseline)} if self._baseline else {}),
            **({"unit": self.unit} if self.unit else {}),
        }

    def data_files(self) -> dict[str, str | bytes]:
        tables = {"results.csv": self.results, "ranking.csv": self.ranking}
        return self.scenario.files() | {name: storage.to_csv(each) for name, each in tables.items()}
