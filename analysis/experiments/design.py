"""What an experiment is made of: options, the cases that each meets, and a job for each pair."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from bandmarket.analysis.experiments.records import Record
from bandmarket.analysis.reports import storage
from bandmarket.scenarios.scenario import Scenario

OPTION = "option"
"""The one axis of a design whose options have labels."""


class Point(NamedTuple):
    """One option in one case, each by its place in the design."""

    option: int
    case: int


class Task(NamedTuple):
    """The work of one point."""

    job: Callable[[], Record]
    """It may run in another process, so it must pickle."""
    drawn: Mapping[str, object] = {}
    """The values that were drawn for its case, by key."""


class Design(ABC):
    """Every option meets the same cases, on common random numbers.

    A subclass says what the options and cases are. `carry_out` then gives it workers, Dask, a
    timeout, progress and resuming, and returns its `Outcomes`.
    """

    scenario: Scenario
    """Stored beside the journal."""

    @abstractmethod
    def manifest(self) -> dict[str, Any]:
        """The design as it is stored, from `manifest_of`. It fixes the options and the cases."""

    @abstractmethod
    def task(self, point: Point) -> Task:
        """A `BandmarketError` from here is recorded as the failure of that point."""

    def is_essential(self, point: Point) -> bool:
        """Whether nothing can be concluded without it, so that its failure stops the work."""
        return False


def manifest_of(
    *,
    kind: str,
    axes: Mapping[str, Sequence[float | str]],
    cases: int,
    simulate: bool,
    digests: Mapping[str, str],
    draws: Sequence[str] = (),
) -> dict[str, Any]:
    """Two designs with the same manifest give the same numbers.

    The options are every combination of the values on `axes`, with the last running fastest.
    `digests` cover whatever else the numbers depend on, each under the words for it.
    """
    return {
        "format": storage.FORMAT,
        "kind": kind,
        "axes": {key: list(values) for key, values in axes.items()},
        "draws": list(draws),
        "samples": cases,
        "simulate": simulate,
        "digests": dict(digests),
    }
