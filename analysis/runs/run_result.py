"""The result of solving or running a scenario, and its saved form."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.pages import Storable
from bandmarket.analysis.runs.rows import Row, grouped_rows, mean_of, verdict_of
from bandmarket.analysis.runs.verdicts import Metric, Verdict
from bandmarket.markets.common.exhibits import Exhibit, Table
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


@dataclass(frozen=True, eq=False, repr=False)
class Result(Storable):
    """What theory says of a scenario and, after `run`, what the simulation found."""

    file_names = (*Storable.file_names, "scenario.toml", "comparison.csv", "replications.csv")
    main_table_place = "last"

    scenario: Scenario
    decision: str
    solution: Mapping[str, Any]
    metrics: Mapping[str, Metric]
    units: str
    notes: Sequence[str]
    timing: Mapping[str, float]
    replications: pd.DataFrame | None
    """Each metric in each replication; None after `solve`."""
    plan: Plan | None
    """The market's solved policies; None in a result that was loaded from disk."""
    _make_exhibits: Callable[[], list[Exhibit]] = field(compare=False)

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
        caveats = [*plan.caveats(), *found.caveats]
        decision = " ".join([found.decision, *(each.warning for each in caveats)])
        if (main := metrics["utilization"]).analytic is not None and main.simulated is not None:
            departs = scenario.world.departures or scenario.traces
            if departs or main.verdict == "differs":
                decision += f" That is theory: simulated utilization is {number(main.simulated)}."
        notes = [*(each.advice for each in caveats), *found.notes, *plan.notes, *scenario.remarks]
        told = (decision, {**plan.solution, **found.solution}, metrics, plan.units, notes)
        return cls(scenario, *told, timing, replications, plan, make_exhibits)

    @property
    def comparison(self) -> pd.DataFrame:
        """A row for each metric: analytic, simulated, low, high and verdict."""
        figures = ["analytic"] + ["simulated", "low", "high"] * (self.replications is not None)
        frame = pd.DataFrame([vars(each) for each in self.metrics.values()], list(self.metrics))
        columns = figures + ["verdict"] * (self.replications is not None)
        return frame[columns].astype(dict.fromkeys(figures, float)).rename_axis("metric")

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
        remarks = list(self.notes)
        for name, each in self.metrics.items():
            unknown = each.analytic is None
            told = "No prediction" if unknown else f"{name} is no check on theory"
            remarks += [f"{told}: {each.reason}."] * bool(each.reason)
        unsettled = [each for each in self.metrics.values() if each.verdict == "inconclusive"]
        if unsettled:
            remarks.append(_how_to_settle([each.replications_needed for each in unsettled]))
        return list(dict.fromkeys(remarks))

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
            "solution": dict(self.solution),
            "metrics": {name: metric.to_dict() for name, metric in self.metrics.items()},
            "replications_needed": {
                name: metric.replications_needed
                for name, metric in self.metrics.items()
                if metric.verdict == "inconclusive"
            },
            "units": self.units,
            "notes": list(self.notes),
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
        return self._table(grouped_rows(self.scenario, self.metrics, self.solution.get("entrants")))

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
        exhibits, replications = storage.read_exhibits(folder), None
        if "slots" in summary["timing"]:
            table = pd.read_csv(folder / "replications.csv", dtype=object)  # so no digit is lost
            replications = table.iloc[:, 1:].astype(float).rename_axis("replication")
        needed = summary.get("replications_needed", {})
        return cls(
            storage.read_scenario(folder),
            summary["decision"],
            summary["solution"],
            {
                name: Metric(**fields, replications_needed=needed.get(name))
                for name, fields in summary["metrics"].items()
            },
            summary["units"],
            summary["notes"],
            summary["timing"],
            replications,
            None,
            exhibits.copy,
        )


def _how_to_settle(needed: Sequence[int | None]) -> str:
    told = "Inconclusive means that neither agreement within 10% nor a gap is shown."
    if not (known := [each for each in needed if each]):
        return f"{told} More replications alone are unlikely to settle it; lengthen each."
    which = "it" if len(needed) == 1 else "them"
    which = which if len(known) == len(needed) else f"{len(known):,} of them"
    return f"{told} About {max(known):,} replications (run.replications) would settle {which}."
