"""Joining a page's inputs and outputs to its `Visit`."""

import io
import zipfile
from collections.abc import AsyncIterator, Iterator, Mapping
from typing import Any

from htmltools import TagChild, div, p, tags
from shiny import Inputs, Outputs, Session, reactive, render
from shiny.types import SilentCancelOutputException

from bandmarket.explorer import live_picture, page
from bandmarket.explorer.answers import Answer
from bandmarket.explorer.visit import Setting, Visit
from bandmarket.scenarios.scenario import Scenario

_PARTS = ("controls", "theory", "full", "simulation", "progress", "live")


def serve(
    scenarios: Mapping[str, Scenario], inputs: Inputs, outputs: Outputs, session: Session
) -> None:
    news = {part: reactive.value(0) for part in _PARTS}
    pin: reactive.Value[Setting | None] = reactive.value(None)

    def tell(*parts: str) -> None:
        with reactive.isolate():
            for part in parts:
                news[part].set(news[part]() + 1)

    async def changed(part: str) -> None:
        async with reactive.lock():
            tell(part)
            await reactive.flush()

    def now(*parts: str) -> Setting:
        """The present setting, for an output that shows `parts` of it."""
        for part in parts:
            news[part]()
        return visit.setting

    visit = Visit(scenarios, changed)
    session.on_ended(visit.close)

    def edit() -> None:
        if asked := _checked(inputs.setting(), scenarios):
            tell(*_PARTS[not visit.edit(*asked) :])

    def pause() -> None:
        visit.setting.playing = False

    def rewind() -> None:
        visit.rewind()
        tell("live")

    def set_stride() -> None:
        visit.stride = int(inputs.stride()) if inputs.stride() in list(page.STRIDES) else 0

    def keep() -> None:
        if visit.setting.theory:
            pin.set(visit.setting)

    actions: dict[str, Any] = {"setting": edit, "pin": keep, "unpin": lambda: pin.set(None)}
    actions |= {"simulate": visit.simulate, "cancel": visit.cancel, "stride": set_stride}
    actions |= {"play": visit.play, "pause": pause, "step": visit.step, "rewind": rewind}
    for name, action in actions.items():
        reactive.effect(reactive.event(inputs[name])(action))

    @render.ui
    def controls() -> TagChild:
        edits = now("controls").edits
        return page.form(visit.controls, edits)

    @outputs(suspend_when_hidden=False)
    @render.ui
    def pinned() -> TagChild:
        if (kept := pin()) and kept.theory:
            return page.card(f"Pinned: {kept.name}", kept.theory, kept.edits)
        return None

    @render.ui
    def decision() -> TagChild:
        setting = now("theory")
        if setting.problem:
            return page.stamped(setting.serial, p(setting.problem, id="problem"))
        if not setting.theory:
            raise SilentCancelOutputException
        return page.stamped(setting.serial, page.card(setting.name, setting.theory, setting.edits))

    @render.ui
    def details() -> TagChild:
        setting, kept = now("theory"), pin()
        if not (setting.theory or setting.problem):
            raise SilentCancelOutputException
        found = [setting.theory] if setting.theory else []
        return page.stamped(
            setting.serial, [page.details(each, kept.theory if kept else None) for each in found]
        )

    @render.ui
    def figures() -> TagChild:
        setting = now("theory", "full")
        if not (setting.full or setting.problem):
            raise SilentCancelOutputException
        shown = page.figures(setting.full.figures) if isinstance(setting.full, Answer) else None
        return page.stamped(setting.serial, p(str(setting.full or "")) if shown is None else shown)

    @render.ui
    def progress() -> TagChild:
        words = now("progress", "simulation").progress
        return div(tags.progress(), words) if words else None

    @render.ui
    def simulation() -> TagChild:
        setting = now("simulation")
        if not isinstance(found := setting.simulation, Answer):
            return page.stamped(
                setting.serial, p(str(found or "This setting has no simulated answer yet."))
            )
        parts = tags.h2(found.decision), page.details(found), page.figures(found.figures)
        return page.stamped(setting.serial, *parts)

    @render.ui
    def live() -> TagChild:
        setting = now("live")
        if setting.live_problem or not (setting.frames and setting.scenario):
            return page.stamped(setting.serial, p(setting.live_problem or _HOW_TO_PLAY))
        return page.stamped(
            setting.serial, live_picture.picture(setting.frames, setting.scenario.measures)
        )

    def files() -> dict[str, str | bytes]:
        return visit.setting.scenario.files() if visit.setting.scenario else {}

    @render.download_button(
        filename=lambda: "scenario.zip" if len(files()) > 1 else "scenario.toml"
    )
    def toml() -> Iterator[str | bytes]:
        yield _zipped(files()) if len(files()) > 1 else files()["scenario.toml"]

    @render.download_button(filename="report.html")
    async def report() -> AsyncIterator[str]:
        yield await visit.report()


_HOW_TO_PLAY = "Press Play or Step to watch the first replication of this setting."


def _checked(
    sent: Any, scenarios: Mapping[str, Scenario]
) -> tuple[int, str, dict[str, str]] | None:
    match sent:
        case {"serial": int(serial), "scenario": str(name), "edits": dict(edits)}:
            if name in scenarios and all(isinstance(each, str) for each in edits.values()):
                return serial, name, edits
    return None


def _zipped(files: Mapping[str, str | bytes]) -> bytes:
    """A scenario with the recordings that it replays."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
