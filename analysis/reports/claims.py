"""A paper's claims set beside our figures, and the saved form of that."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.pages import Storable
from bandmarket.markets.exhibits import Exhibit, Figure, Table
from bandmarket.scenarios.words import counted


@dataclass(frozen=True)
class Claim:
    claim: str
    paper: str
    ours: str
    held: bool
    study: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Reproduction(Storable):
    """One or more of the papers' numerical studies."""

    file_names = (*Storable.file_names, "claims.csv", "figures")

    studies: Mapping[str, str]
    """The title of each, by name."""
    full: bool
    seed: int
    _claims: Sequence[Claim]
    _exhibits: Sequence[Exhibit]

    @classmethod
    def load(cls, folder: Path, summary: Mapping[str, Any]) -> Self:
        claims, exhibits = (
            [Claim(**each) for each in summary["claims"]],
            storage.read_exhibits(folder),
        )
        return cls(summary["studies"], summary["full"], summary["seed"], claims, exhibits)

    @property
    def claims(self) -> pd.DataFrame:
        """A row for each claim: study, claim, paper, ours and held."""
        return pd.DataFrame(map(asdict, self._claims))[["study", "claim", "paper", "ours", "held"]]

    @property
    def exhibits(self) -> list[Exhibit]:
        return list(self._exhibits)

    def headline(self) -> tuple[str, list[str]]:
        held, studies = (
            sum(each.held for each in self._claims),
            counted(len(self.studies), "study", "studies"),
        )
        size = (
            "Samples have the papers' sizes."
            if self.full
            else ("Any random samples are small, so close calls may go either way; see --full.")
        )
        return f"Of {counted(len(self._claims), 'claim')} in {studies}, {held} held.", [size]

    def main_table(self) -> Table:
        several = len(self.studies) > 1
        rows = [
            [each.study] * several
            + [each.claim, each.paper, each.ours, "held" if each.held else "not held"]
            for each in self._claims
        ]
        columns = ["Study"] * several + ["Claim", "Paper", "Ours", "Verdict"]
        return Table(name="claims", title="The papers' claims", columns=columns, rows=rows)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": storage.FORMAT,
            "kind": "study",
            "studies": dict(self.studies),
            "full": self.full,
            "seed": self.seed,
            "claims": list(map(asdict, self._claims)),
        }

    def data_files(self) -> dict[str, str | bytes]:
        from bandmarket.analysis.reports.plots import render

        figures = [each for each in self._exhibits if isinstance(each, Figure)]
        pictures = {f"figures/{each.name}.png": render(each, "png") for each in figures}
        return {"claims.csv": storage.to_csv(self.claims), **pictures}
