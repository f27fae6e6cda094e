"""The result of solving or running a scenario, and its saved form."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.pages import Storable
from bandmarket.analysis.runs.findings import scenario_findings, verdict_findings
from bandmarket.analysis.runs.rows import Row, grouped_rows, mean_of, verdict_of
from bandmarket.analysis.runs.verdicts import Metric, Verdict
from bandmarket.markets.common.exhibits import Exhibit, Table
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, as_notes, from_text, told, with_warnings
from bandmarket.markets.measures import MetricMeasure, measure_of
from bandmarket.markets.protocol import Conclusion, Plan
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import counted, number

if TYPE_CHECKING:
    from typing import Self

_VERDICT_WORDS: dict[Verdict, tuple[str, str]] = {
    "differs": ("differs from theory", "differ from theory"),
    "agrees": ("agrees with theory", "agree with theory"),
    "inconclusive": ("is inconclusive", "are inconclusive"),
    "by-construction": ("holds by construction", "hold by construction"),
    "no-prediction": ("has no prediction", "have no prediction"),
}


_ABOUT_VERDICTS = ("no-prediction", "by-construction", "inconclusive")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Storable):
    """What theory says of a scenario and, after `run`, what the simulation found."""

    file_names = (*Storable.file_names, "scenario.toml", "comparison.csv", "replications.csv")
    main_table_place = "last"

    scenario: Scenario
    answer: str
    """The answer alone. `decision` has its warnings too."""
    solution: Mapping[str, Any]
    metrics: Mapping[str, Metric]
    measures: Mapping[str, MetricMeasure]
    findings: Sequence[Finding] = ()
    """Warnings from the most serious down, and then notes."""
    units: str = ""
    timing: Mapping[str, float] = field(default_factory=dict)
    entrants: Sequence[str] | None = None
    replications: pd.DataFrame | None = None
    """Each metric in each replication; None after `solve`."""
    plan: Plan | None = None
    """The market's solved policies; None in a result that was loaded from disk."""
    _make_exhibits: Callable[[], list[Exhibit]] = list

    @classmethod
    def of_figures(cls, scenario: Scenario, plan: Plan, metrics: Mapping[str, Metric]) -> Self:
        """With none of the findings, which can cost more than the figures."""
        return cls(
            scenario=scenario,
            answer=plan.decision,
            solution=plan.solution,
            metrics=metrics,
            measures=plan.metric_measures(scenario.measures),
            units=plan.units,
            entrants=plan.entrant_names,
            plan=plan,
        )

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        plan: Plan,
        metrics: Mapping[str, Metric],
        timing: Mapping[str, float],
        make_exhibits: Callable[[], list[Exhibit]],
        replications: pd.DataFrame | None = None,
        found: Conclusion | None = None,
    ) -> Self:
        found = found or plan.unsimulated()
        findings = [
            *found.all_findings(),
            *plan.all_findings(),
            *scenario_findings(scenario),
            *verdict_findings(scenario, metrics),
        ]
        return replace(
            cls.of_figures(scenario, plan, metrics),
            answer=found.decision,
            solution={**plan.solution, **found.solution},
            findings=told(findings, Wording(scenario.measures, plan.epoch_slots)),
            timing=timing,
            replications=replications,
            plan=plan.with_notes(),
            _make_exhibits=make_exhibits,
        )

    @property
    def decision(self) -> str:
        return with_warnings(self.answer, self.findings)

    @property
    def notes(self) -> list[str]:
        return as_notes(each for each in self.findings if each.kind not in _ABOUT_VERDICTS)

    @property
    def comparison(self) -> pd.DataFrame:
        """A row for each metric: analytic, simulated, low, high and verdict."""
        rows = [vars(each) for each in self.metrics.values()]
        frame = pd.DataFrame(rows, list(self.metrics)).rename_axis("metric")
        if self.replications is None:
            return frame[["analytic"]].astype(float)
        figures = ["analytic", "simulated", "low", "high"]
        return frame[[*figures, "verdict"]].astype(dict.fromkeys(figures, float))

    @property
    def differs(self) -> bool:
        """Whether the simulation contradicts theory on any metric."""
        return any(metric.verdict == "differs" for metric in self.metrics.values())

    @property
    def conclusion(self) -> str:
        """The verdicts in a sentence; empty after `solve`."""
        if self.replications is None:
            return ""
        tally = Counter(metric.verdict for metric in self.metrics.values())
        counts = [
            (tally[verdict], words) for verdict, words in _VERDICT_WORDS.items() if tally[verdict]
        ]
        verdicts = ", ".join(
            f"{f'{count:,}' if place else counted(count, 'metric')} {words[count > 1]}"
            for place, (count, words) in enumerate(counts)
        )
        if set(tally) == {"agrees"} and len(self.metrics) > 1:
            verdicts = f"all {len(self.metrics):,} metrics agree with theory"
        zeros = sum(m.verdict == "agrees" and m.simulated == 0 for m in self.metrics.values())
        verdicts += f" ({zeros:,} only by being zero in both)" * (2 * zeros >= tally["agrees"] > 0)
        runs = f"{counted(len(self.replications), 'replication')}, seed {self.scenario.run.seed}"
        return f"Simulated {counted(int(self.timing['slots']), 'slot')} ({runs}): {verdicts}."

    @property
    def remarks(self) -> list[str]:
        """The notes, and why any metric has no prediction or no clear verdict."""
        return as_notes(self.findings)

    @cached_property
    def exhibits(self) -> list[Exhibit]:
        """The report's figures and tables. The first use may run further simulations."""
        return self._make_exhibits()

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": storage.FORMAT,
            "kind": "run",
            "market": self.scenario.market,
            "seed": self.scenario.run.seed,
            "decision": self.decision,
            "answer": self.answer,
            "solution": dict(self.solution),
            "metrics": {name: metric.to_dict() for name, metric in self.metrics.items()},
            "replications_needed": {
                name: metric.replications_needed
                for name, metric in self.metrics.items()
                if metric.verdict == "inconclusive"
            },
            "units": self.units,
            "notes": self.notes,
            "measures": {name: each.to_dict() for name, each in self.measures.items()},
            "findings": [each.to_dict() for each in self.findings],
            "entrants": None if self.entrants is None else list(self.entrants),
            "timing": dict(self.timing),
        }

    def data_files(self) -> dict[str, str | bytes]:
        files = self.scenario.files()
        files["comparison.csv"] = storage.to_csv(self.comparison.reset_index())
        if self.replications is not None:
            files["replications.csv"] = storage.to_csv(self.replications.reset_index())
        return files

    def headline(self) -> tuple[str, list[str]]:
        return self.decision, [*filter(None, [self.conclusion]), *self.remarks]

    def main_table(self) -> Table:
        """A group's identical members are one row, and those who stay out come last."""
        return self._table(grouped_rows(self.scenario, self.metrics, self.measures, self.entrants))

    def full_table(self) -> Table:
        return self._table([Row(name, [name]) for name in self.metrics])

    def _table(self, rows: list[Row]) -> Table:
        simulated = self.replications is not None
        lines = []
        for row in rows:
            metric = mean_of(row, self.metrics, self.replications)
            if not simulated and metric.analytic is None and row.label != "utilization":
                continue
            line = [row.label, number(metric.analytic, 5)]
            if simulated:
                interval = f"{number(metric.low, 5)} to {number(metric.high, 5)}"
                line += [number(metric.simulated, 5), "-" if metric.low is None else interval]
                line.append(verdict_of(row, self.metrics))
            lines.append(line)
        averaged = simulated and len(rows) < len(self.metrics)
        return Table(
            name="comparison",
            title="Theory against simulation" if simulated else "What theory predicts",
            caption=self.units + " A group's row is its members' mean." * averaged,
            columns=["Metric", "Analytic"] + ["Simulated", "95% interval", "Verdict"] * simulated,
            rows=lines,
        )

    def appendix(self) -> str:
        return self.scenario.to_toml()

    @classmethod
    def load(cls, folder: Path, summary: Mapping[str, Any]) -> Self:
        summary = _migrated(summary)
        replications = None
        if "slots" in summary["timing"]:
            table = pd.read_csv(folder / "replications.csv", dtype=object)  # so no digit is lost
            replications = table.iloc[:, 1:].astype(float).rename_axis("replication")
        needed = summary.get("replications_needed", {})
        return cls(
            scenario=storage.read_scenario(folder),
            answer=summary["answer"],
            solution=summary["solution"],
            metrics={
                name: Metric(**fields, replications_needed=needed.get(name))
                for name, fields in summary["metrics"].items()
            },
            measures={name: MetricMeasure(**each) for name, each in summary["measures"].items()},
            findings=[Finding(**each) for each in summary["findings"]],
            units=summary["units"],
            timing=summary["timing"],
            entrants=summary["entrants"],
            replications=replications,
            _make_exhibits=storage.read_exhibits(folder).copy,
        )


def _migrated(summary: Mapping[str, Any]) -> Mapping[str, Any]:
    """Up to version 0.2, a summary had sentences in place of measures and findings."""
    if "findings" in summary:
        return summary
    entrants = summary["solution"].get("entrants")
    return {
        **summary,
        "answer": summary["decision"],
        "measures": {name: measure_of(name, {}).to_dict() for name in summary["metrics"]},
        "findings": [from_text(each).to_dict() for each in summary["notes"]],
        "entrants": entrants if isinstance(entrants, list) else None,
    }
