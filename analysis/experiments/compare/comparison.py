"""The result of a comparison, and its saved form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from bandmarket.analysis.experiments.compare.draws import Draws
from bandmarket.analysis.experiments.compare.findings import findings_of
from bandmarket.analysis.experiments.compare.standings import Standings
from bandmarket.analysis.experiments.migration import migrated
from bandmarket.analysis.experiments.summaries import Summarised
from bandmarket.analysis.experiments.sweeps.sweep_result import Sweep
from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.compare import charts, parties, tables
from bandmarket.analysis.reports.compare.answer import answer
from bandmarket.analysis.reports.experiment_words import in_sentence, unit_of
from bandmarket.markets.common.exhibits import Exhibit, Table
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import as_notes, with_warnings
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.units import labelled


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Summarised):
    """Options on the same draws. Money that a market counts per epoch is per slot here."""

    file_names = (*Sweep.file_names, "options.csv", "scorecard.csv", "options")

    sweep: Sweep
    """Every option at every draw: its `points` have the inputs, and its `results` all metrics."""
    scenarios: Mapping[str, Scenario]
    """Each option, as written."""
    _exhibits: Sequence[Exhibit]
    places: pd.DataFrame | None = None
    """Under `[places]`, each option's metrics in each place, and which is `best` there."""

    @classmethod
    def of(
        cls, standings: Standings, sweep: Sweep, *, replications: int, warnings: Sequence[str]
    ) -> Self:
        draws = standings.draws
        card = standings.card
        findings = findings_of(standings, replications, distant=warnings)
        told = answer(standings)
        close = [draws.labels[each] for each in standings.close]
        leaders = draws.leaders
        summary = {
            "format": storage.FORMAT,
            "kind": "compare",
            "market": sweep.scenario.market,
            "seed": sweep.scenario.run.seed,
            "metric": draws.metric,
            "measure": _stored_measure(draws),
            "decision": with_warnings(told, findings),
            "best": leaders[0] if len(leaders) == 1 else None,
            "tied": leaders if len(leaders) > 1 else [],
            "practically_tied": close if len(close) > 1 else [],
            "margin": standings.margin,
            "draws": draws.count,
            "one_chance": draws.is_one_chance,
            "uncertainty": dict(draws.laws),
            "options": draws.options,
            "names": dict(zip(draws.labels, draws.names, strict=True)),
            "scorecard": card.rows(),
            "parties": draws.parties,
            "inputs": draws.inputs,
            "notes": as_notes(findings),
            "failures": storage.records(sweep.failures),
            "answer": told,
            "measures": {name: each.to_dict() for name, each in card.measures.items()},
            "findings": [each.to_dict() for each in findings],
        }
        scenarios = {label: each.written for label, each in draws.solved.items()}
        return cls(summary, sweep, scenarios, _exhibits_of(standings))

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
        """The label of the best option, or None if the leaders are tied. Its lead may be slight."""
        return self._summary["best"]

    @property
    def practically_tied(self) -> list[str]:
        """The labels of the leader and of those within the margin of it, if any is."""
        return list(self._summary.get("practically_tied", self._summary["tied"]))

    @property
    def scorecard(self) -> pd.DataFrame:
        """A row for each option, with its `label` and its mean on each measure."""
        if "scorecard" in self._summary:
            frame = pd.DataFrame(self._summary["scorecard"])
            return frame.astype(dict.fromkeys(frame.columns[1:], float))
        return self.options[["label", "mean"]].rename(columns={"mean": self.metric})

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
        """The options and draws that could not be valued, each with its error."""
        return self.sweep.failures

    @property
    def exhibits(self) -> list[Exhibit]:
        return list(self._exhibits)

    def main_table(self) -> Table:
        if found := self._tables_named(tables.SCORECARD):
            return found[0]
        return tables.spread_table(  # version 0.2 stored no scorecard
            self._summary["options"],
            names=[each["label"] for each in self._summary["options"]],
            what=self._summary["measure"],
            draws=self._summary["draws"],
        )

    def full_table(self) -> Table:
        return next(iter(self._tables_named(tables.WHOLE_SCORECARD)), self.main_table())

    def further_tables(self) -> list[Table]:
        found = self._tables_named(tables.WHOLE_SCORECARD, tables.SPREAD)
        if "scorecard" in self._summary and self._summary["parties"]:
            units = self.sweep.scenario.measures
            found.insert(0, parties.who_gains(self._summary, self.measures, units))
        return found

    def appendix(self) -> str:
        return self.sweep.appendix()

    def data_files(self) -> dict[str, str | bytes]:
        files = self.sweep.data_files()
        files["options.csv"] = storage.to_csv(self.options)
        files["scorecard.csv"] = storage.to_csv(self.scorecard)
        for place, scenario in enumerate(self.scenarios.values(), 1):
            files |= {f"options/{place}/{name}": each for name, each in scenario.files().items()}
        return files

    def _tables_named(self, *names: str) -> list[Table]:
        return [each for each in self._exhibits if isinstance(each, Table) and each.name in names]


def _exhibits_of(standings: Standings) -> list[Exhibit]:
    draws = standings.draws
    found: list[Exhibit] = [*charts.figures(standings), *tables.scorecards(standings)]
    if draws.count > 1:
        factor, unit = Wording(draws.units).scale(draws.measure)
        what = labelled(in_sentence(draws.measure), unit)
        found.append(
            tables.spread_table(
                draws.options, names=draws.names, what=what, draws=draws.count, factor=factor
            )
        )
    if draws.parties:
        found.append(parties.saved_table(draws))
    return found


def _stored_measure(draws: Draws) -> str:
    """What the options are judged by, with the unit that the summary's figures have."""
    unit = unit_of(draws.measure)
    is_flow = draws.measure.per == "slot" and draws.measure.quantity != "bandwidth"
    if is_flow and draws.units.slot:
        slot = draws.units.span(1).removeprefix("1 ")
        unit = f"{draws.measure.unit} per {slot}".strip()
    return labelled(in_sentence(draws.measure), unit)
