"""What qualifies an answer, as data. Each kind is put into words last, and in one place."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, Concatenate, Literal, NamedTuple, ParamSpec, Self

import numpy as np

from bandmarket.markets.common.wording import Wording
from bandmarket.simulator.errors import ScenarioError

Level = Literal["warning", "note"]
Figures = ParamSpec("Figures")


SCENARIO_NOTE = "scenario-note"
"""The kind of a scenario's own `note`, which is shown with every answer."""


class Severity(IntEnum):
    """How far a warning undoes the answer. The most serious are shown first."""

    FRAGILE = 1
    """The answer holds, but turns on something."""
    MISLEADING = 2
    """A figure in it should not be taken at face value."""
    EMPTY = 3
    """There is next to no market to give an answer about."""


@dataclass(frozen=True)
class Finding:
    """One thing that a reader of the answer should know.

    Parameters
    ----------
    kind : str
        A fixed name, such as "no-contest", by which programs can select it.
    level : {"warning", "note"}
        A warning goes with the answer. A note is shown by `--explain`, and in the report.
    text : str
        The finding in a sentence.
    advice : str
        Its cause, and what would help.
    figures : dict
        The numbers and names behind it. Time is in slots, and flows of money are per slot.
    doubts : sequence of str
        The measures on which it makes a ranking misleading.
    severity : int
        Among warnings, a higher one is shown first.
    options : sequence of str
        In an experiment, the options of which it is true; none if it is of the whole.
    """

    kind: str
    level: Level = "note"
    text: str = ""
    advice: str = ""
    figures: Mapping[str, Any] = field(default_factory=dict)
    doubts: Sequence[str] = ()
    severity: int = 0
    options: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.level not in ("warning", "note"):
            raise ScenarioError(f"finding '{self.kind}': level is 'warning' or 'note'")

    def worded(self, wording: Wording) -> Self:
        """With its kind's words, unless it came with its own."""
        if self.text:
            return self
        if self.kind not in _WORDS:
            return replace(self, text=self.kind)
        words = _WORDS[self.kind](wording, **self.figures)
        if isinstance(words, str):
            words = Words(words)
        return replace(self, text=words.text, advice=words.advice)

    def to_dict(self) -> dict[str, Any]:
        """`Finding(**that)` gives it back."""
        return {key: _plain(value) for key, value in vars(self).items()}


class Words(NamedTuple):
    text: str
    advice: str = ""


_WORDS: dict[str, Callable[..., str | Words]] = {}


@dataclass(frozen=True)
class _Kind:
    """A decorator. From the words for a kind's figures, it makes the maker of such findings."""

    blank: Finding

    def __call__(
        self, teller: Callable[Concatenate[Wording, Figures], str | Words]
    ) -> Callable[Figures, Finding]:
        _WORDS[self.blank.kind] = teller

        def make(*unnamed: Figures.args, **figures: Figures.kwargs) -> Finding:
            return replace(self.blank, figures=figures)

        return make


def note(kind: str, doubts: Sequence[str] = ()) -> _Kind:
    """Declare a kind of note, on a function `(say: Wording, *, figures...)` that words it."""
    return _Kind(Finding(kind, "note", doubts=doubts))


def warning(kind: str, severity: Severity, doubts: Sequence[str] = ()) -> _Kind:
    """Declare a kind of warning, as for `note`."""
    return _Kind(Finding(kind, "warning", doubts=doubts, severity=int(severity)))


def from_text(text: str) -> Finding:
    """A note that is only a sentence: a scenario's own, or a plug-in's."""
    return Finding("note", "note", text)


def ranked(findings: Iterable[Finding]) -> list[Finding]:
    """Warnings from the most serious down, and then notes in the order given."""
    return sorted(findings, key=lambda each: (each.level != "warning", -each.severity))


def warnings_in(findings: Iterable[Finding]) -> list[Finding]:
    return [each for each in ranked(findings) if each.level == "warning"]


def told(findings: Iterable[Finding], wording: Wording) -> list[Finding]:
    """Ranked, and in words."""
    return [each.worded(wording) for each in ranked(findings)]


def with_warnings(answer: str, findings: Iterable[Finding]) -> str:
    """The answer as it should be quoted: a result's `decision`."""
    return " ".join([answer, *(each.text for each in warnings_in(findings))])


def as_notes(findings: Iterable[Finding]) -> list[str]:
    """What `with_warnings` leaves unsaid: a result's `notes`."""
    notes = []
    for each in findings:
        if each.level == "warning":
            notes.append(each.advice)
        else:
            notes.append(f"{each.text} {each.advice}".strip())
    return list(filter(None, dict.fromkeys(notes)))


def _plain(value: Any) -> Any:
    """As JSON holds it."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
