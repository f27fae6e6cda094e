"""Observers that stream a run's slots or events to a CSV file."""

import csv
import os
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar, Self

from bandmarket.analysis.reports.storage import as_text, check_free
from bandmarket.simulator.recorder import Event, SlotRecord


class _Log:
    """The file takes its name only when the `with` block ends well."""

    columns: ClassVar[Sequence[str]]

    def __init__(self, path: str | os.PathLike[str], *, force: bool = False):
        self.path = Path(path).expanduser()
        check_free(self.path.parent, [self.path.name], force)
        self._part = self.path.with_name(f".{self.path.name}.{os.getpid()}.part")

    def __enter__(self) -> Self:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._file = self._part.open("w", encoding="utf-8", newline="")
        self._rows = csv.writer(self._file, lineterminator="\n")
        self._rows.writerow(self.columns)
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self._file.close()
        if error is None:
            self._part.replace(self.path)
        else:
            self._part.unlink()


class SlotLog(_Log):
    """A row for each agent in each slot. Use it in a `with` block."""

    columns = SlotRecord._fields

    def on_slot(self, record: SlotRecord) -> None:
        self._rows.writerow(map(as_text, record))


class EventLog(_Log):
    """A row for each event. Use it in a `with` block."""

    columns = Event._fields

    def on_event(self, event: Event) -> None:
        self._rows.writerow(map(as_text, event))
