"""The result of a stress test: a ranking, and where each policy stops being best."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.pages import Storable
from bandmarket.markets.exhibits import Exhibit, Figure, Line, Panel, Table
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import listed, percent, spelt

AS_WRITTEN = "as written"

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

    @classmethod
    def load(cls, folder: Path, summary: Mapping[str, Any]) -> Self:
        keys = ("whose", "metric", "higher_is_better", "stresses", "results", "notes")
        return cls(storage.read_scenario(folder), *(summary[key] for key in keys))

    @cached_property
    def results(self) -> pd.DataFrame:
        """A row for each stress, level and policy."""
        return pd.DataFrame(self._rows)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """A row for each policy, in order of mean regret as a share of the metric."""
        rows = []
        for policy, cases in self.results.groupby("policy", sort=False):
            worst = cases.loc[cases["regret_share"].idxmax()]
            rows.append(
                {
                    "policy": policy,
                    "as_written": cases["mean"].iloc[0],
                    "best_in": int(cases["best"].sum()),
                    "cases": len(cases),
                    "mean_regret_share": cases["regret_share"].mean(),
                    "worst_regret_share": worst["regret_share"],
                    "worst_under": worst["stress"] if worst["regret_share"] > 1e-9 else None,
                }
            )
        frame = pd.DataFrame(rows)
        return frame.sort_values("mean_regret_share", kind="stable", ignore_index=True)

    @property
    def sentences(self) -> dict[str, str]:
        """For each policy, where it stops being best, or starts to be."""
        return {policy: self._sentence(policy) for policy in self.ranking["policy"]}

    @cached_property
    def exhibits(self) -> list[Exhibit]:
        better = "higher" if self.higher_is_better else "lower"
        return [
            self._figure(
                "regret",
                "Regret as each stress rises",
                "How far each policy falls short of the best one tried, with paired 95% intervals. "
                "The scale is logarithmic above 0.1%. Widths differ so that equal lines show.",
                ("regret", "regret_low", "regret_high"),
            ),
            self._figure(
                "means",
                f"{self.metric} as each stress rises",
                f"Means with 95% intervals; {better} is better.",
                ("mean", "low", "high"),
            ),
            self.cases_table(),
        ]

    def cases_table(self, narrow: bool = False) -> Table:
        """With `narrow`, the intervals are left out."""
        keys = [key for key in _COLUMNS if not (narrow and key.endswith(("low", "high")))]
        levelled = [row | {"level": spelt(row["level"] or "")} for row in map(dict, self._rows)]
        return Table(
            name="cases",
            title="Every case",
            caption="The worst 5% is the mean of that share of the replications.",
            columns=[_COLUMNS[key] for key in keys],
            rows=[[row[key] for key in keys] for row in levelled],
        )

    def headline(self) -> tuple[str, list[str]]:
        ranking = self.ranking
        leaders = ranking[ranking["mean_regret_share"] <= ranking["mean_regret_share"][0] + 1e-12]
        names = listed([f"'{policy}'" for policy in leaders["policy"]])
        title = (
            f"For {self.whose}, {names} {'holds' if len(leaders) == 1 else 'hold'} up best: "
            f"on average {percent(ranking['mean_regret_share'][0])} behind the best policy on "
            f"{self.metric}, and {percent(ranking['worst_regret_share'][0])} at worst."
        )
        if not ranking["worst_regret_share"][0]:
            verb = "is" if len(leaders) == 1 else "are"
            title = f"For {self.whose}, {names} {verb} best on {self.metric} in every case."
        return title, [*self.sentences.values(), *self.notes]

    def main_table(self) -> Table:
        rows = [
            [
                row.policy,
                row.as_written,
                f"{row.best_in} of {row.cases}",
                percent(row.mean_regret_share),
                percent(row.worst_regret_share),
                row.worst_under if isinstance(row.worst_under, str) else "-",
            ]
            for row in self.ranking.itertuples()
        ]
        return Table(
            name="ranking",
            title="The ranking",
            caption=f"Regret is the shortfall in {self.metric} from the best policy in each case.",
            columns=[
                "Policy",
                "As written",
                "Best in",
                "Mean regret",
                "Worst regret",
                "Worst under",
            ],
            rows=rows,
        )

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
            "decision": self.headline()[0],
            "ranking": storage.records(self.ranking),
            "sentences": self.sentences,
            "stresses": dict(self.stresses),
            "results": list(self._rows),
            "notes": list(self.notes),
        }

    def data_files(self) -> dict[str, str | bytes]:
        tables = {"results.csv": self.results, "ranking.csv": self.ranking}
        return self.scenario.files() | {name: storage.to_csv(each) for name, each in tables.items()}

    def _path(self, policy: str, stress: str) -> list[Mapping[str, Any]]:
        """A policy's rows, from the scenario as written to the stress's highest level."""
        return [
            r for r in self._rows if r["policy"] == policy and r["stress"] in (AS_WRITTEN, stress)
        ]

    def _leader(self, row: Mapping[str, Any]) -> str:
        same = [r for r in self._rows if (r["stress"], r["level"]) == (row["stress"], row["level"])]
        return min(same, key=lambda each: each["regret"])["policy"]

    def _sentence(self, policy: str) -> str:
        calm, turns = self._path(policy, AS_WRITTEN)[0], []
        for stress in self.stresses:
            if turned := [row for row in self._path(policy, stress) if row["best"] != calm["best"]]:
                row = turned[0]
                gap = f"{percent(row['regret_share'])} behind '{self._leader(row)}'"
                note = gap if calm["best"] else "too close to tell" if row["regret"] > 0 else ""
                rest = [each["regret"] for each in self._rows if each["world"] == row["world"]]
                note = note if any(rest) else "all are equal"
                turns.append(f"once {row['world']}" + f" ({note})" * bool(note))
        if calm["best"]:
            opening, turn, never = "best", "stops being best", "stays so under every stress"
        else:
            opening = f"{percent(calm['regret_share'])} behind"
            turn, never = "catches up", "never catches up"
        then = f"{turn} {'; or '.join(turns)}" if turns else never
        return f"'{policy}' is {opening} as written, and {then}."

    def _figure(self, name: str, title: str, caption: str, fields: tuple[str, str, str]) -> Figure:
        panels, policies, regret = [], list(self.ranking["policy"]), name == "regret"
        scales = self.results["mean"].abs().groupby(self.results["world"]).max().replace(0, 1)
        for stress, told in self.stresses.items():
            lines = []
            for rank, policy in enumerate(policies):
                rows = self._path(policy, stress)
                values = np.array([[row[field] for row in rows] for field in fields], float)
                if regret:
                    values = 100 * values.clip(0) / [scales[row["world"]] for row in rows]
                lines.append(
                    Line(
                        label=policy,
                        x=[told["calm"], *(row["level"] for row in rows[1:])],
                        y=values[0],
                        low=values[1],
                        high=values[2],
                        style="marked",
                        weight=0.7 * 4 ** (1 - rank / max(len(policies) - 1, 1)),
                    )
                )
            panels.append(
                Panel(
                    layers=lines,
                    title=stress,
                    x_label=told["axis"],
                    y_label="Regret (%)" if regret else self.metric,
                    y_scale="symlog" if regret else "linear",
                )
            )
        return Figure(name=name, title=title, caption=caption, panels=panels, columns=2)
