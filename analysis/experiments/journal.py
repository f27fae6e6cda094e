"""An experiment's folder while it runs: each finished point is a line, appended at once."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock

from bandmarket.analysis.experiments.design import OPTION
from bandmarket.analysis.reports import storage
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import listed
from bandmarket.simulator.errors import StorageError

MANIFEST = "sweep.json"
JOURNAL = "points.jsonl"
_READINGS = ("summary.json", "results.csv", "points.csv", "ranking.csv", "report.html")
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


def check_free(folder: Path, names: Iterable[str], force: bool) -> None:
    """Refuse, before any work, a folder whose files would be lost. A journal may resume."""
    resuming = (folder / MANIFEST).exists()
    storage.check_free(folder, dict.fromkeys([*names, MANIFEST, JOURNAL]), force or resuming)


@contextmanager
def claimed(
    folder: Path, manifest: Mapping[str, Any], scenario: Scenario, force: bool
) -> Iterator[None]:
    """Hold `folder` for the experiment of `manifest`. With `force`, it starts afresh."""
    resuming = (folder / MANIFEST).exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(folder / ".sweep.lock", blocking=False).acquire()
    except filelock.Timeout:
        raise StorageError(f"{folder}: another sweep is running there now") from None
    with lock:
        if resuming and not force:
            _check_same(folder, manifest)
        else:
            for name in (JOURNAL, *_READINGS):
                (folder / name).unlink(missing_ok=True)
        storage.write_files(folder, {MANIFEST: storage.to_json(manifest), **scenario.files()})
        (folder / JOURNAL).touch()
        yield


@contextmanager
def appending(folder: Path) -> Iterator[Callable[[Mapping[str, Any]], None]]:
    with (folder / JOURNAL).open("ab+") as file:
        if file.tell():
            file.seek(-1, os.SEEK_END)
            if file.read() != b"\n":
                file.write(b"\n")

        def append(record: Mapping[str, Any]) -> None:
            file.write(storage.to_json(record, indent=None).encode(errors="replace"))
            file.flush()

        yield append


def _check_same(folder: Path, manifest: Mapping[str, Any]) -> None:
    def parts(of: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "kind": of["kind"],
            "varied keys or values": list(of["axes"].items()),
            "samples": of["samples"],
            "choice of solving or simulating": of["simulate"],
            **of["digests"],
        }

    with storage.opening(folder):
        stored = parts(storage.read_json(folder / MANIFEST))
    wanted = parts(manifest)
    stored.setdefault(LATER_DIGEST, wanted.get(LATER_DIGEST))
    changed = [part for part, value in wanted.items() if stored.get(part) != value]
    if not changed:
        return
    advice = "choose another folder, or start afresh there with --force (force=True in Python)"
    if "scenario" in changed and "kind" not in changed and OPTION not in manifest["axes"]:
        advice = f"go on with it by sweeping {folder / 'scenario.toml'}, {advice}"
    raise StorageError(
        f"{folder}: holds a different experiment (it differs in its {listed(changed)}); {advice}"
    )
