"""The commented scenario that a calibration writes."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath

import numpy as np

from bandmarket.analysis.calibration.fitting import SeriesFit
from bandmarket.markets.common.templates import Agent, Entry, Example, Lines, fitted, line, rounded
from bandmarket.scenarios.catalog import reserved_names
from bandmarket.scenarios.durations import Duration
from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.times.parsing import SECOND, span_words
from bandmarket.scenarios.scenario import FORMAT
from bandmarket.simulator.processes import time_constant_of


@dataclass(frozen=True)
class ScenarioText:
    market: str
    fits: Mapping[str, SeriesFit]
    misfits: Mapping[str, Mapping[str, float]]
    warnings: Sequence[str]
    file: Path | None
    reading: Reading
    slot_seconds: float | None
    in_years: bool
    """Whether a slot is a year, whatever the traffic's own is."""
    scale: float
    replay: bool

    def write(self, parts: Lines, folder: Path) -> str:
        """The market's `parts` with all that goes round them, for a file in `folder`."""
        lines = self._opening_lines()
        units = self._units_lines()
        for part in parts:
            if isinstance(part, Entry):
                lines.append(line(part))
                continue
            lines += units  # as the first table, since loose keys must come before any
            units = []
            if isinstance(part, Agent):
                lines += self._agent_lines(part, folder)
            elif isinstance(part, Example):
                lines += ["", f"# {part.purpose}"]
                lines += [
                    f"# {each if isinstance(each, str) else line(each)}" for each in part.lines
                ]
            else:
                lines += ["", f"[{part}]"]
        return "\n".join(lines) + "\n"

    def _opening_lines(self) -> list[str]:
        name = self.file.name if self.file else "a table"
        origin = f"Calibrated from {name!r}."
        if self.slot_seconds and not self.in_years:
            origin += f" A slot is {span_words(self.slot_seconds * SECOND)}."
        about = [
            origin,
            "Values marked 'fitted' come from the traffic. Traffic cannot give those marked "
            "ASSUMED: replace them with your own before you trust the answer.",
            *self.warnings,
        ]
        note = "Some values were assumed"
        if any(self.misfits.values()):
            note += ", and the model fits the traffic poorly"
        wrap = textwrap.TextWrapper(98, initial_indent="# ", subsequent_indent="# ").fill
        return [
            "\n#\n".join(map(wrap, about)),
            f"format = {FORMAT}",
            f'market = "{self.market}"',
            line(Entry("note", f"{note}; see the scenario's comments.")),
        ]

    def _units_lines(self) -> list[str]:
        if not self.slot_seconds:
            return []
        if self.in_years:
            return ["", "[units]", line(Entry("slot", "1 year"))]
        length = Duration.of_seconds(self.slot_seconds)
        return ["", "[units]", line(fitted("slot", str(length), "the traffic's own"))]

    def _agent_lines(self, agent: Agent, folder: Path) -> list[str]:
        name = agent.name
        if name in reserved_names():
            name += "-series"
        entries = [Entry("name", name), *agent.entries]
        return ["", f"[[{agent.table}]]", *map(line, entries), *self._trace(agent, folder)]

    def _trace(self, agent: Agent, folder: Path) -> list[str]:
        if self.file is None or self.in_years:
            return []
        scale = self.scale * agent.scale
        file = path_from(folder.resolve(), self.file.resolve())
        keys = {"file": file, "name": agent.name, "block": self._block, **self.reading.to_dict()}
        if scale != 1:
            keys["scale"] = rounded(scale, 12)
        trace = line(Entry("trace", keys))
        return [trace if self.replay else f"# {trace}"]

    @cached_property
    def _block(self) -> int:
        """The slots in a block of replay: three cycles or ten time constants, if they fit."""
        cycle = max(int(each.get("cycle", 0)) for each in self.misfits.values())
        autocorrelation = np.nanmax([fit.autocorrelation for fit in self.fits.values()])
        memory = 10 * time_constant_of(np.clip(autocorrelation, 0.8, 0.9999))
        slots = next(iter(self.fits.values())).values.size
        return max(min(3 * cycle or round(memory), slots // 4), cycle, 1)


def path_from(folder: PurePath, file: PurePath) -> str:
    """With forward slashes, and relative to `folder` unless that is on another drive."""
    for ups, parent in enumerate([folder, *folder.parents]):
        if file.is_relative_to(parent):
            return "../" * ups + file.relative_to(parent).as_posix()
    return file.as_posix()
