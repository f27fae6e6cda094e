"""The result of solving or running a scenario that has `[places]`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from bandmarket.analysis.experiments.places.place_rows import PLACES_FILE, read_rows
from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.places.tables import OVERVIEW
from bandmarket.analysis.runs.run_result import Result
from bandmarket.markets.common.exhibits import Table
from bandmarket.scenarios.words import counted

BETTER = "better"
"""The column that has each place's winner, or the reason that it has none."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PlacesResult(Result):
    """Its metrics are means over the places, by weight."""

    file_names = (*Result.file_names, PLACES_FILE, "places")

    _tallies: Mapping[str, Any] = field(default_factory=dict)
    _tables: Sequence[Table] = ()

    @property
    def conclusion(self) -> str:
        told = super().conclusion
        if not told:
            return ""
        places = counted(self._tallies["count"], "place")
        if self._tallies["simulated"] == self._tallies["distinct"]:
            return f"Means over {places}, with every kind of place simulated. {told}"
        return (
            f"Theory is the mean over {places}. Simulated adds the gap from theory in a weighted "
            f"sample of {counted(self._tallies['simulated'], 'place')}. {told}"
        )

    def main_table(self) -> Table:
        if self.replications is not None:
            return super().main_table()
        return next(each for each in self._tables if each.name == OVERVIEW)

    def further_tables(self) -> list[Table]:
        if self.replications is not None:
            return [*self._tables, *super().further_tables()]
        return [each for each in self._tables if each.name != OVERVIEW]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"places": dict(self._tallies)}

    def data_files(self) -> dict[str, str | bytes]:
        return super().data_files() | {PLACES_FILE: storage.to_csv(self.places)}

    @classmethod
    def load(cls, folder: Path, summary: Mapping[str, Any]) -> Self:
        result = super().load(folder, summary)
        assert result.scenario.many_places
        return replace(
            result,
            places=read_rows(folder, result.scenario.many_places, texts={BETTER: ()}),
            _tallies=summary["places"],
            _tables=[each for each in result.exhibits if isinstance(each, Table)],
        )
