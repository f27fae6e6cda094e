"""A sweep's folder while it runs: each finished point is a line, appended at once."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock

from bandmarket.analysis.reports import storage
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import listed
from bandmarket.simulator.errors import StorageError

MANIFEST, JOURNAL = "sweep.json", "points.jsonl"
OPTION = "option"
"""The one axis of a comparison's sweep."""
LATER_DIGEST = "policies' code or data"
"""A stored sweep may lack this digest, and then rests on that of the policies' source text."""


def read_lines(folder: Path) -> dict[int, str]:
    """The latest line of each point. One that a crash left unfinished does not count."""
    lines = {}
    with (folder / JOURNAL).open("rb") as file:
        for line in file:
            try:
                lines[int(json.loads(line)["point"])] = line.decode().strip()
            except (ValueError, KeyError, TypeError):
                continue
    return dict(sorted(lines.items()))


@contextmanager
def claimed(
    folder: Path, manifest: Mapping[str, Any], scenario: Scenario, names: Iterable[str], force: bool
) -> Iterator[None]:
    """Hold `folder` for the sweep of `manifest`. With `force`, what is there is started afresh."""
    resuming = (folder / MANIFEST).exists()
    storage.check_free(folder, names, force or resuming)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(folder / ".sweep.lock", blocking=False).acquire()
    except filelock.Timeout:
        raise StorageError(f"{folder}: another sweep is running there now") from None
    with lock:
        if resuming and not force:
            _check_same(folder, manifest)
        else:
            for name in (JOURNAL, "summary.json", "results.csv", "points.csv", "report.html"):
                (folder / name).unlink(missing_ok=True)
        storage.write_files(folder, {MANIFEST: storage.to_json(manifest), **scenario.files()})
        (folder / JOURNAL).touch()
        yield


@contextmanager
def appending(folder: Path) -> Iterator[Callable[[Mapping[str, Any]], None]]:
    with (folder / JOURNAL).open("ab+") as file:
        if file.tell():
            file.seek(-1, os.SEEK_END)
            file.write(b"" if file.read() == b"\n" else b"\n")

        def append(record: Mapping[str, Any]) -> None:
            file.write(storage.to_json(record, indent=None).encode(errors="replace"))
            file.flush()

        yield append


def _check_same(folder: Path, manifest: Mapping[str, Any]) -> None:
    def parts(of: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "varied keys or values": list(of["axes"].items()),
            "samples": of["samples"],
            "choice of solving or simulating": of["simulate"],
            **of["digests"],
        }

    with storage.opening(folder):
        stored = parts(storage.read_json(folder / MANIFEST))
    wanted = parts(manifest)
    stored.setdefault(LATER_DIGEST, wanted.get(LATER_DIGEST))
    if changed := [part for part, value in wanted.items() if stored.get(part) != value]:
        stored_one = f"go on with it by sweeping {folder / 'scenario.toml'}, " * (
            "scenario" in changed and OPTION not in manifest["axes"]
        )
        raise StorageError(
            f"{folder}: holds a different sweep (it differs in its {listed(changed)}); "
            f"{stored_one}choose "
            "another folder, or start afresh there with --force (force=True in Python)"
        )
