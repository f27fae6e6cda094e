"""The result of solving or running a scenario, and its saved form."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.pages import Storable
from bandmarket.analysis.reports.runs.rows import Row, grouped_rows
from bandmarket.analysis.reports.runs.table import MetricTable, verdicts_in_words
from bandmarket.analysis.runs.findings import scenario_findings, verdict_findings
from bandmarket.analysis.runs.verdicts import Metric
from bandmarket.markets.common.exhibits import Exhibit, Table
from bandmarket.markets.common.wording import Scale, Wording
from bandmarket.markets.findings import Finding, as_notes, from_text, told, with_warnings
from bandmarket.markets.measures import MetricMeasure, measure_of
from bandmarket.markets.protocol import Conclusion, Plan
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import counted

if TYPE_CHECKING:
    from typing import Self

    import pandas as pd

_MOST_ROWS = 14
_ABOUT_VERDICTS = ("no-prediction", "by-construction", "inconclusive")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Storable):
    """What theory says of a scenario and, after `run`, what the simulation found."""

    file_names = (*Storable.file_names, "scenario.toml", "comparison.csv", "replications.csv")

    scenario: Scenario
    """What was solved or run."""
    answer: str
    """The answer alone. `decision` has its warnings too."""
    solution: Mapping[str, Any]
    """The answer as data, such as the lease and who enters."""
    metrics: Mapping[str, Metric]
    """Theory's value, the simulated estimate and the verdict, by the metric's name."""
    measures: Mapping[str, MetricMeasure]
    """What each metric is: its label, unit, period, owner and which way is better."""
    findings: Sequence[Finding] = ()
    """Warnings from the most serious down, and then notes."""
    units: str = ""
    timing: Mapping[str, float] = field(default_factory=dict)
    """How long each part of the work took, in seconds."""
    entrants: Sequence[str] | None = None
    replications: pd.DataFrame | None = None
    """Each metric in each replication; None after `solve`."""
    plan: Plan | None = None
    """The market's solved policies; None in a result that was loaded from disk."""
    places: pd.DataFrame | None = None
    """Under `[places]`, a row for each place, with a column for each metric."""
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
        bare = cls.of_figures(scenario, plan, metrics)
        findings = [
            *found.all_findings(),
            *plan.all_findings(),
            *scenario_findings(scenario),
            *verdict_findings(scenario, metrics, bare.measures),
        ]
        return replace(
            bare,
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
        """The answer, followed by its warnings."""
        return with_warnings(self.answer, self.findings)

    @property
    def notes(self) -> list[str]:
        """The other findings, as text."""
        return as_notes(each for each in self.findings if each.kind not in _ABOUT_VERDICTS)

    @property
    def comparison(self) -> pd.DataFrame:
        """A row for each metric: analytic, simulated, low, high and verdict."""
        import pandas as pd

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
        slots = int(self.timing["slots"])
        length = self.scenario.measures.span(slots) or counted(slots, "slot")
        if self.scenario.traces:
            length += " with recorded traffic"
        runs = f"{counted(len(self.replications), 'replication')}, seed {self.scenario.run.seed}"
        return f"Simulated {length} ({runs}): {verdicts_in_words(self.metrics)}."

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

    def main_table(self) -> Table:
        """The main metrics, and any that contradict theory. A group's like members are one row."""
        rows = self._main_rows
        units = self._table.units_of(rows, self.measures)
        if not all(each.declared for each in self.measures.values()):
            units = self.units
        title = "What theory predicts" if self.replications is None else "Theory against simulation"
        caption = " ".join(filter(None, [units, self.conclusion]))
        return self._table.of(rows, title, caption)

    def further_tables(self) -> list[Table]:
        rows = [row for row in self._rows if row not in self._main_rows]
        if self.replications is None:
            rows = [row for row in rows if self.metrics[row.metrics[0]].analytic is not None]
        if not rows:
            return []
        return [
            self._table.of(rows, "The other metrics", self._table.units_of(rows, self.measures))
        ]

    def full_table(self) -> Table:
        """Every metric by its own name, as it is stored."""
        stored = MetricTable(
            self.metrics, dict.fromkeys(self.metrics, Scale(1.0, "")), self.replications
        )
        rows = [Row(name, [name]) for name in self.metrics]
        caption = " ".join(filter(None, [self.units, self.conclusion]))
        return stored.of(rows, "Every metric", caption, digits=5)

    @cached_property
    def _table(self) -> MetricTable:
        say = Wording(self.scenario.measures)
        scales = {name: say.scale(each) for name, each in self.measures.items()}
        return MetricTable(self.metrics, scales, self.replications)

    @cached_property
    def _rows(self) -> list[Row]:
        return grouped_rows(self.scenario, self.metrics, self.measures, self.entrants)

    @cached_property
    def _main_rows(self) -> list[Row]:
        main = [row for row in self._rows if not self.measures[row.metrics[0]].detail]
        if self.replications is None:
            known = [r for r in self._rows if self.metrics[r.metrics[0]].analytic is not None]
            main = [row for row in main if row in known] or known
        differing = [row for row in self._rows if self._table.tone_of(row) == "bad"]
        first = [*main[:1], *differing[: _MOST_ROWS // 2], *main]
        kept = list({row.label: None for row in first})[:_MOST_ROWS]
        return [row for row in self._rows if row.label in kept]

    def appendix(self) -> str:
        return self.scenario.to_toml()

    @classmethod
    def load(cls, folder: Path, summary: Mapping[str, Any]) -> Self:
        import pandas as pd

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
