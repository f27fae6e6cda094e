"""A paper's claims set beside our figures, and the saved form of that."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.pages import Storable
from bandmarket.markets.common.exhibits import Exhibit, Table
from bandmarket.scenarios.words import counted


@dataclass(frozen=True)
class Claim:
    claim: str
    paper: str
    ours: str
    held: bool
    """Whether it holds outright."""
    study: str = ""
    choice: str = ""
    """What the paper leaves open, if the claim holds one way and fails another."""
    further: bool = False
    """Whether it is from beyond the five papers, and so counted apart."""

    @property
    def verdict(self) -> str:
        return "held" if self.held else "depends" if self.choice else "not held"

    @property
    def verdict_in_words(self) -> str:
        return f"depends on {self.choice}" if self.choice else self.verdict


@dataclass(frozen=True, eq=False, repr=False)
class Reproduction(Storable):
    """One or more of the papers' numerical studies."""

    file_names = (*Storable.file_names, "claims.csv")
    pictures = (*Storable.pictures, "png")
    main_table_place = "first"

    studies: Mapping[str, str]
    """The title of each, by name."""
    full: bool
    seed: int
    _claims: Sequence[Claim]
    _exhibits: Sequence[Exhibit]

    @classmethod
    def load(cls, folder: Path, summary: Mapping[str, Any]) -> Self:
        claims = [
            Claim(**{key: value for key, value in each.items() if key != "verdict"})
            for each in summary["claims"]
        ]
        exhibits = storage.read_exhibits(folder)
        return cls(summary["studies"], summary["full"], summary["seed"], claims, exhibits)

    @property
    def claims(self) -> pd.DataFrame:
        """A row for each claim: study, claim, paper, ours, held, verdict and choice.

        The verdict is "held", "not held", or "depends" on the `choice` that the paper leaves open.
        """
        columns = ["study", "claim", "paper", "ours", "held", "verdict", "choice"]
        return pd.DataFrame(self._rows(), columns=columns)

    def _rows(self) -> list[dict[str, Any]]:
        return [asdict(each) | {"verdict": each.verdict} for each in self._claims]

    @property
    def exhibits(self) -> list[Exhibit]:
        return list(self._exhibits)

    def headline(self) -> tuple[str, list[str]]:
        own, further = ([c for c in self._claims if c.further is flag] for flag in (False, True))
        told = [f"Of {self._tally(own)}."] * bool(own)
        told += [f"Apart from the five papers', of {self._tally(further)}."] * bool(further)
        size = (
            "Any random samples are at full size."
            if self.full
            else "Any random samples are small, so close calls may go either way; see --full."
        )
        return " ".join(told), [size]

    def _tally(self, claims: Sequence[Claim]) -> str:
        tally = Counter(each.verdict for each in claims)
        parts = [f"{tally['held']} held"]
        if tally["not held"]:
            parts.append(f"{tally['not held']} did not")
        if count := tally["depends"]:
            verb = "depends" if count == 1 else "depend"
            parts.append(f"{count} {verb} on a choice the paper leaves open")
        found = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
        studies = counted(len({each.study for each in claims}), "study", "studies")
        return f"{counted(len(claims), 'claim')} in {studies}, {found}"

    def main_table(self) -> Table:
        several = len(self.studies) > 1
        rows = [
            [each.study] * several + [each.claim, each.paper, each.ours, each.verdict_in_words]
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
            "claims": self._rows(),
        }

    def data_files(self) -> dict[str, str | bytes]:
        return {"claims.csv": storage.to_csv(self.claims)}
