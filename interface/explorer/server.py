"""Joining a page's inputs and outputs to its `Visit`."""

import io
import zipfile
from collections.abc import AsyncIterator, Callable, Iterator, Mapping

from htmltools import TagChild, div, p, tags
from shiny import Inputs, Outputs, Session, reactive, render
from shiny.types import SilentCancelOutputException

from bandmarket.explorer import form, live_picture, page, pinning
from bandmarket.explorer.answers import Answer
from bandmarket.explorer.visit import Setting, Visit
from bandmarket.scenarios.scenario import Scenario

_ANSWERS = ("theory", "full", "simulation", "progress", "live")
_HOW_TO_PLAY = "Press Play or Step to watch the first replication of this setting."


def serve(
    scenarios: Mapping[str, Scenario], inputs: Inputs, outputs: Outputs, session: Session
) -> None:
    shown = _Shown(scenarios)
    session.on_ended(shown.visit.close)
    _take_inputs(shown, inputs)
    _show_theory(shown, outputs)
    _show_runs(shown)
    _offer_downloads(shown.visit)


class _Shown:
    """A visit, and the signals by which each part of the page learns that it has news."""

    def __init__(self, scenarios: Mapping[str, Scenario]):
        self.visit = Visit(scenarios, self._changed)
        self.pin: reactive.Value[Setting | None] = reactive.value(None)
        self._news = {part: reactive.value(0) for part in ("controls", *_ANSWERS)}

    def tell(self, *parts: str) -> None:
        with reactive.isolate():
            for part in parts:
                self._news[part].set(self._news[part]() + 1)

    def now(self, *parts: str) -> Setting:
        """The present setting, for an output that shows `parts` of it."""
        for part in parts:
            self._news[part]()
        return self.visit.setting

    async def _changed(self, part: str) -> None:
        async with reactive.lock():
            self.tell(part)
            await reactive.flush()


def _take_inputs(shown: _Shown, inputs: Inputs) -> None:
    visit = shown.visit

    def edit() -> None:
        asked = _checked(inputs.setting(), visit.scenarios)
        if asked is None:
            return
        has_other_controls = visit.edit(*asked)
        kept = shown.pin()
        if kept and kept.opened != visit.setting.opened:
            shown.pin.set(None)
        if has_other_controls:
            shown.tell("controls")
        shown.tell(*_ANSWERS)

    def pause() -> None:
        visit.setting.playing = False

    def rewind() -> None:
        visit.rewind()
        shown.tell("live")

    def set_stride() -> None:
        visit.stride = int(inputs.stride()) if inputs.stride() in list(page.STRIDES) else 0

    def pin() -> None:
        if visit.setting.theory:
            shown.pin.set(visit.setting)

    def unpin() -> None:
        shown.pin.set(None)

    actions: dict[str, Callable[[], None]] = {
        "setting": edit,
        "pin": pin,
        "unpin": unpin,
        "simulate": visit.simulate,
        "cancel": visit.cancel,
        "stride": set_stride,
        "play": visit.play,
        "pause": pause,
        "step": visit.step,
        "rewind": rewind,
    }
    for name, action in actions.items():
        reactive.effect(reactive.event(inputs[name])(action))


def _show_theory(shown: _Shown, outputs: Outputs) -> None:
    """Shiny gives each output the place on the page that has its function's name."""

    @render.ui
    def controls() -> TagChild:
        setting = shown.now("controls")
        return page.stamped(setting.serial, form.form(shown.visit.controls, setting.edits))

    @outputs(suspend_when_hidden=False)
    @render.ui
    def pinned() -> TagChild:
        kept = shown.pin()
        if kept and kept.theory:
            card = page.card(f"Pinned: {kept.name}", kept.changes, kept.theory, with_note=False)
            return page.stamped(kept.serial, card)
        return None

    @render.ui
    def decision() -> TagChild:
        setting = shown.now("theory")
        if setting.problem:
            return page.stamped(setting.serial, page.problem(setting.problem, shown.visit.controls))
        if not setting.theory:
            raise SilentCancelOutputException
        return page.stamped(
            setting.serial,
            page.card(setting.name, setting.changes, setting.theory),
            page.findings(setting.theory),
            div(id="choice", data_shown=form.followed(shown.visit.controls, setting.theory.choice)),
        )

    @render.ui
    def changes() -> TagChild:
        setting = shown.now("theory")
        kept = shown.pin()
        if setting.problem or not (kept and kept.theory) or kept is setting:
            return page.stamped(setting.serial)
        if not setting.theory:
            raise SilentCancelOutputException
        table = pinning.beside(setting.theory.amounts, kept.theory.amounts)
        return page.stamped(setting.serial, page.table(table))

    @render.ui
    def details() -> TagChild:
        setting = shown.now("theory")
        if setting.theory:
            return page.stamped(setting.serial, page.table(setting.theory.table))
        if setting.problem:
            return page.stamped(setting.serial)
        raise SilentCancelOutputException

    @render.ui
    def figures() -> TagChild:
        setting = shown.now("theory", "full")
        if isinstance(setting.full, Answer):
            return page.stamped(setting.serial, page.figures(setting.full.figures))
        if setting.full or setting.problem:
            return page.stamped(setting.serial, p(page.plain(str(setting.full or ""))))
        raise SilentCancelOutputException


def _show_runs(shown: _Shown) -> None:
    @render.ui
    def progress() -> TagChild:
        words = shown.now("progress", "simulation").progress
        return div(tags.progress(), words) if words else None

    @render.ui
    def simulation() -> TagChild:
        setting = shown.now("simulation")
        found = setting.simulation
        if not isinstance(found, Answer):
            words = str(found or "This setting has no simulated answer yet.")
            return page.stamped(setting.serial, p(page.plain(words)))
        return page.stamped(
            setting.serial,
            tags.h2(page.plain(found.text)),
            page.findings(found),
            _against_the_pin(setting, shown.pin()),
            page.table(found.table),
            page.figures(found.figures),
        )

    @render.ui
    def live() -> TagChild:
        setting = shown.now("live")
        if setting.live_problem or not (setting.frames and setting.scenario):
            return page.stamped(setting.serial, p(page.plain(setting.live_problem) or _HOW_TO_PLAY))
        picture = live_picture.picture(setting.frames, setting.scenario.measures)
        return page.stamped(setting.serial, picture)


def _against_the_pin(setting: Setting, kept: Setting | None) -> TagChild:
    """Of a setting that has been simulated."""
    if kept is None or kept is setting:
        return None
    if not (isinstance(kept.simulation, Answer) and isinstance(setting.simulation, Answer)):
        return p("To compare simulations, pin a setting that has been simulated.", class_="caption")
    caption = "Simulated means, so a small change may be chance."
    return page.table(pinning.beside(setting.simulation.amounts, kept.simulation.amounts, caption))


def _offer_downloads(visit: Visit) -> None:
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


def _checked(
    sent: object, scenarios: Mapping[str, Scenario]
) -> tuple[int, int, str, dict[str, str]] | None:
    match sent:
        case {
            "serial": int(serial),
            "opened": int(opened),
            "scenario": str(name),
            "edits": dict(edits),
        }:
            if name in scenarios and all(isinstance(each, str) for each in edits.values()):
                return serial, opened, name, edits
    return None


def _zipped(files: Mapping[str, str | bytes]) -> bytes:
    """A scenario with the recordings that it replays."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
