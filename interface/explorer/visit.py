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
from bandmarket.explorer.control import Control
from bandmarket.explorer.controls import controls_of, edited
from bandmarket.explorer.form import changes_in_words
from bandmarket.explorer.lanes import Lane
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.errors import BandmarketError

_TICK = 0.2  # seconds between pictures of the live view
_STEPS_IN_A_TICK = 2
_READING = 7200.0  # seconds that theory's worker may idle, so that no slider waits for a new one


@dataclass
class Setting:
    """Answers are kept on the setting that they answer, so that none can pass for another's."""

    serial: int = 0
    opened: int = 0
    """The serial at which its scenario was chosen from the menu."""
    name: str = ""
    edits: Mapping[str, str] = field(default_factory=dict)
    changes: str = ""
    """The edits, in words."""
    scenario: Scenario | None = None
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
        self.scenarios = scenarios
        self.changed = changed
        self.setting = Setting()
        self.controls: list[Control] = []
        self.stride = 0
        self._lanes = {part: Lane() for part in ("full", "simulation", "live")}
        self._lanes["theory"] = Lane(_READING)
        self._tasks: set[asyncio.Task[None]] = set()
        self._choices: object = None
        self._hints: Mapping[str, Any] = {}

    def edit(self, serial: int, opened: int, name: str, edits: Mapping[str, str]) -> bool:
        """Take up a new setting, and return whether it has other controls."""
        self.cancel()
        for lane in self._lanes.values():
            lane.give_up()
        if (self.setting.opened, self.setting.name) != (opened, name):
            self._hints = {}
        elif self.setting.theory:
            self._hints = self.setting.theory.choice
        setting = Setting(serial=serial, opened=opened, name=name, edits=edits)
        self.setting = setting
        choosers = [each.key for each in self.controls if each.key == each.policy]
        choices = (opened, name, {key: edits[key] for key in choosers if key in edits})
        reshaped = choices != self._choices
        if reshaped:
            self.controls = controls_of(self.scenarios[name], edits, self._hints)
            self._choices = choices
        setting.changes = changes_in_words(self.controls, edits)
        try:
            setting.scenario = edited(self.scenarios[name], self.controls, edits)
            self._start(self._solve(setting, setting.scenario))
        except BandmarketError as error:
            setting.problem = str(error)
        return reshaped

    def simulate(self) -> None:
        if self.setting.scenario and not self.setting.progress:
            self.setting.progress = "Starting"
            self.setting.simulation = None
            self._start(self._simulate(self.setting, self.setting.scenario))

    def cancel(self) -> None:
        if self.setting.progress:
            self._lanes["simulation"].stop()

    def play(self) -> None:
        if self.setting.scenario and not self.setting.playing:
            self.setting.playing = True
            self._start(self._play(self.setting, self.setting.scenario))

    def step(self) -> None:
        self.setting.playing = False
        if self.setting.scenario:
            self._start(self._advance(self.setting, self.setting.scenario, steps=1))

    def rewind(self) -> None:
        self._lanes["live"].give_up()
        self.setting.playing = False
        self.setting.frames = []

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
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _solve(self, setting: Setting, scenario: Scenario) -> None:
        found = await self._lanes["theory"].run(partial(answers.theory, scenario))
        if setting is not self.setting:
            return
        if isinstance(found, Exception):
            setting.problem = str(found)
        else:
            setting.theory = found
        await self.changed("theory")
        if setting.theory and setting is self.setting:
            setting.full = await self._lanes["full"].run(partial(answers.theory_in_full, scenario))
            await self.changed("full")

    async def _simulate(self, setting: Setting, scenario: Scenario) -> None:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "progress"
            file.touch()
            job = partial(answers.simulation, scenario, file)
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

    async def _play(self, setting: Setting, scenario: Scenario) -> None:
        while setting.playing and setting is self.setting:
            advance = self._advance(setting, scenario, steps=_STEPS_IN_A_TICK)
            await asyncio.gather(advance, asyncio.sleep(_TICK))

    async def _advance(self, setting: Setting, scenario: Scenario, steps: int) -> None:
        frames = setting.frames
        if frames and frames[-1].ended:
            setting.playing = False
            await self.changed("live")
            return
        job = partial(
            live.frames,
            scenario,
            token=setting.token,
            slot=frames[-1].slot if frames else 0,
            stride=self.stride,
            count=steps,
        )
        found = await self._lanes["live"].run(job)
        if isinstance(found, Exception):
            setting.playing = False
            setting.live_problem = str(found)
        elif found:
            frames += found
        await self.changed("live")
