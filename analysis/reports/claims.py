"""A paper's claims set beside our figures, and the saved form of that."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.pages import Storable
from bandmarket.markets.common.exhibits import Exhibit, Table, Tone
from bandmarket.markets.findings import Finding
from bandmarket.scenarios.words import counted, listed

_TONES: dict[str, Tone] = {"held": "good", "depends": "unsure", "not held": "bad"}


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
        if self.held:
            return "held"
        return "depends" if self.choice else "not held"

    @property
    def verdict_in_words(self) -> str:
        return f"depends on {self.choice}" if self.choice else self.verdict


@dataclass(frozen=True, eq=False, repr=False)
class Reproduction(Storable):
    """One or more of the papers' numerical studies."""

    file_names = (*Storable.file_names, "claims.csv")
    pictures = (*Storable.pictures, "png")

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
        return cls(
            studies=summary["studies"],
            full=summary["full"],
            seed=summary["seed"],
            _claims=claims,
            _exhibits=storage.read_exhibits(folder),
        )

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

    @property
    def answer(self) -> str:
        own = [each for each in self._claims if not each.further]
        further = [each for each in self._claims if each.further]
        told = []
        if own:
            told.append(f"Of {self._tally(own)}.")
        if further:
            told.append(f"Apart from the five papers', of {self._tally(further)}.")
        return " ".join(told)

    @property
    def findings(self) -> list[Finding]:
        if self.full:
            return [Finding("full-samples", text="Any random samples are at full size.")]
        text = "Any random samples are small, so close calls may go either way; see --full."
        return [Finding("small-samples", text=text)]

    def _tally(self, claims: Sequence[Claim]) -> str:
        tally = Counter(each.verdict for each in claims)
        parts = [f"{tally['held']} held"]
        if tally["not held"]:
            parts.append(f"{tally['not held']} did not")
        if count := tally["depends"]:
            verb = "depends" if count == 1 else "depend"
            parts.append(f"{count} {verb} on a choice the paper leaves open")
        studies = counted(len({each.study for each in claims}), "study", "studies")
        return f"{counted(len(claims), 'claim')} in {studies}, {listed(parts)}"

    def main_table(self) -> Table:
        columns = ["Study", "Claim", "Paper", "Ours", "Verdict"]
        rows = [
            [each.study, each.claim, each.paper, each.ours, each.verdict_in_words]
            for each in self._claims
        ]
        if len(self.studies) <= 1:
            columns = columns[1:]
            rows = [row[1:] for row in rows]
        return Table(
            name="claims",
            title="The papers' claims",
            columns=columns,
            rows=rows,
            tones=[_TONES[each.verdict] for each in self._claims],
        )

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
