"""One visit to the page: the setting that it has reached, and the answers to that setting."""

import asyncio
import tempfile
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

from bandmarket.explorer import answers, live
from bandmarket.explorer.answers import Answer
from bandmarket.explorer.controls import Control, controls_of, edited
from bandmarket.explorer.lanes import Lane
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.errors import BandmarketError

_TICK = 0.2  # seconds between pictures of the live view
_STEPS_IN_A_TICK = 2


@dataclass
class Setting:
    """Answers are kept on the setting that they answer, so that none can pass for another's."""

    serial: int = 0
    name: str = ""
    edits: Mapping[str, str] = field(default_factory=dict)
    scenario: Any = None
    """None if the edits make no scenario."""
    problem: str = ""
    theory: Answer | None = None
    full: Answer | Exception | None = None
    simulation: Answer | Exception | None = None
    progress: str = ""
    """Empty unless it is being simulated."""
    frames: list[live.Frame] = field(default_factory=list)
    live_problem: str = ""
    playing: bool = False
    token: str = field(default_factory=lambda: uuid4().hex)


class Visit:
    """`changed(part)` is awaited whenever "theory", "full", "simulation" or "live" has news."""

    def __init__(
        self, scenarios: Mapping[str, Scenario], changed: Callable[[str], Coroutine[Any, Any, None]]
    ):
        self.scenarios, self.changed, self.setting = scenarios, changed, Setting()
        self.controls: list[Control] = []
        self.stride = 0
        self._lanes = {part: Lane() for part in ("theory", "full", "simulation", "live")}
        self._tasks: set[asyncio.Task[None]] = set()
        self._choices: object = None
        self._hints: Mapping[str, Any] = {}

    def edit(self, serial: int, name: str, edits: Mapping[str, str]) -> bool:
        """Take up a new setting, and return whether it has other controls."""
        self.cancel()
        for lane in self._lanes.values():
            lane.give_up()
        written, before = self.scenarios[name], self.setting
        self.setting = setting = Setting(serial, name, edits)
        if before.name != name or before.theory:
            self._hints = before.theory.solution if before.theory and before.name == name else {}
        choices = (
            name,
            {c.key: edits[c.key] for c in self.controls if c.key == c.policy and c.key in edits},
        )
        if reshaped := choices != self._choices:
            self.controls, self._choices = controls_of(written, edits, self._hints), choices
        try:
            setting.scenario = edited(written, self.controls, edits)
            self._start(self._solve(setting))
        except BandmarketError as error:
            setting.problem = str(error)
        return reshaped

    def simulate(self) -> None:
        if self.setting.scenario and not self.setting.progress:
            self.setting.progress, self.setting.simulation = "Starting", None
            self._start(self._simulate(self.setting))

    def cancel(self) -> None:
        if self.setting.progress:
            self._lanes["simulation"].stop()

    def play(self) -> None:
        if self.setting.scenario and not self.setting.playing:
            self.setting.playing = True
            self._start(self._play(self.setting))

    def step(self) -> None:
        self.setting.playing = False
        if self.setting.scenario:
            self._start(self._advance(self.setting, 1))

    def rewind(self) -> None:
        self._lanes["live"].give_up()
        self.setting.playing, self.setting.frames = False, []

    async def report(self) -> str:
        """The simulation's, if this setting has been simulated, and otherwise theory's."""
        setting = self.setting
        while setting is self.setting and not (
            setting.problem or setting.full or setting.simulation
        ):
            await asyncio.sleep(_TICK)
        for answer in (setting.simulation, setting.full):
            if isinstance(answer, Answer):
                return answer.report
        raise BandmarketError("this setting has no report")

    def close(self) -> None:
        self.setting = Setting()
        for lane in self._lanes.values():
            lane.stop()

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)

    async def _solve(self, setting: Setting) -> None:
        found = await self._lanes["theory"].run(partial(answers.theory, setting.scenario))
        if setting is not self.setting:
            return
        if isinstance(found, Exception):
            setting.problem = str(found)
        else:
            setting.theory = found
        await self.changed("theory")
        if setting.theory and setting is self.setting:
            setting.full = await self._lanes["full"].run(
                partial(answers.theory_in_full, setting.scenario)
            )
            await self.changed("full")

    async def _simulate(self, setting: Setting) -> None:
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder) / "progress").touch()
            job = partial(answers.simulation, setting.scenario, file)
            work = asyncio.ensure_future(self._lanes["simulation"].run(job))
            while not work.done():
                match file.read_text().split():
                    case [done, total] if done == total:
                        setting.progress = "Making the figures"
                    case [done, total]:
                        setting.progress = f"{done} of {total} replications"
                await self.changed("progress")
                await asyncio.wait([work], timeout=_TICK)
        setting.progress = ""
        setting.simulation = work.result() or BandmarketError("The simulation was cancelled.")
        await self.changed("simulation")

    async def _play(self, setting: Setting) -> None:
        while setting.playing and setting is self.setting:
            await asyncio.gather(self._advance(setting, _STEPS_IN_A_TICK), asyncio.sleep(_TICK))

    async def _advance(self, setting: Setting, steps: int) -> None:
        frames = setting.frames
        if frames and frames[-1].ended:
            setting.playing = False
            return
        job = partial(
            live.frames, setting.scenario, setting.token, frames[-1].slot if frames else 0
        )
        found = await self._lanes["live"].run(partial(job, self.stride, steps))
        if isinstance(found, Exception):
            setting.playing, setting.live_problem = False, str(found)
        elif found:
            frames += found
        await self.changed("live")
