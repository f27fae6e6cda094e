"""The page's HTML. Every name goes in as text, which htmltools escapes."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest

from htmltools import Tag, TagChild, TagList, div, p, span, tags
from shiny import ui

from bandmarket.analysis.reports.figure_files import Drawn
from bandmarket.analysis.reports.pages import cell_text
from bandmarket.explorer.answers import Answer
from bandmarket.explorer.control import Control
from bandmarket.markets.common.exhibits import Table
from bandmarket.markets.findings import SCENARIO_NOTE, as_notes, warnings_in
from bandmarket.scenarios.words import counted

STRIDES = {
    "0": "Usual step",
    "1": "1 slot",
    "10": "10 slots",
    "100": "100 slots",
    "1000": "1,000 slots",
}
_MOST_ROWS = 40


def layout(scenarios: Iterable[str]) -> Tag:
    side = tags.aside(
        p("bandmarket", class_="brand"),
        _select("scenario", "Scenario", {name: name for name in scenarios}),
        tags.button("Undo all changes", id="reset", class_="btn btn-link btn-sm"),
        ui.output_ui("controls"),
    )
    simulation = [
        div(
            _button("simulate", "Simulate", "Starting the simulation…", until="progress"),
            _button("cancel", "Cancel", "Cancelling…"),
            ui.output_ui("progress"),
            class_="bar",
        ),
        ui.output_ui("simulation", class_="answer"),
    ]
    live = [
        div(
            _button("play", "Play", "Starting to play…", until="live"),
            _button("pause", "Pause", "Paused."),
            _button("step", "Step", "Playing one step…", until="live"),
            _button("rewind", "Rewind", "Back at the start."),
            _select("stride", "Slots in a step", STRIDES),
            class_="bar",
        ),
        ui.output_ui("live", class_="answer"),
    ]
    theory = [ui.output_ui(name, class_="answer") for name in ("changes", "figures", "details")]
    main = tags.main(
        div(
            _button("pin", "Pin this setting", "Pinned. Change a control to see the difference."),
            _button("unpin", "Unpin", "Unpinned."),
            _download("toml", "Download scenario", "Saving the scenario…"),
            _download("report", "Download report", "Preparing the report…"),
            span(id="state", role="status"),
            class_="bar top",
        ),
        div(ui.output_ui("pinned"), ui.output_ui("decision", class_="answer"), class_="pair"),
        ui.navset_underline(
            ui.nav_panel("Theory", *theory),
            ui.nav_panel("Simulation", *simulation),
            ui.nav_panel("Live", *live),
        ),
    )
    head = ui.head_content(
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href="explorer.css"),
        tags.script(src="explorer.js", defer=True),
    )
    return ui.page_fluid(head, div(side, main, class_="explorer"), title="bandmarket", lang="en")


def card(title: str, changes: str, answer: Answer, with_note: bool = True) -> Tag:
    caption = f"{title}, with {changes}." if changes else f"{title}, unchanged."
    if with_note:
        own = [each.text for each in answer.findings if each.kind == SCENARIO_NOTE]
        caption = " ".join([caption, *own])
    return div(p(caption, class_="caption"), tags.h1(plain(answer.text)))


def findings(answer: Answer) -> TagList:
    """Warnings as a list. Their advice is folded away, with the notes."""
    warnings = [tags.li(plain(each.text)) for each in warnings_in(answer.findings)]
    notes = as_notes(each for each in answer.findings if each.kind != SCENARIO_NOTE)
    parts = TagList()
    if warnings:
        parts.append(tags.ul(warnings, class_="warnings"))
    if notes:
        items = tags.ul([tags.li(plain(each)) for each in notes])
        parts.append(tags.details(tags.summary(counted(len(notes), "note")), items, class_="notes"))
    return parts


def problem(message: str, controls: Sequence[Control]) -> Tag:
    """A message that opens with a control's key opens with its label instead."""
    for control in controls:
        if message.startswith(f"{control.key}:"):
            words = control.label + message.removeprefix(control.key)
            return p(plain(words), id="problem", data_key=control.key)
    return p(plain(message), id="problem")


def plain(text: str) -> str:
    """Without the backticks in which a market's sentence may have put a key."""
    return text.replace("`", "")


def figures(drawn: Sequence[Drawn]) -> list[Tag]:
    return [
        tags.section(
            tags.h2(each.figure.title),
            p(plain(each.figure.caption), class_="caption"),
            tags.img(
                src="data:image/svg+xml;base64," + base64.b64encode(each.files["svg"]).decode(),
                alt=each.figure.title,
            ),
        )
        for each in drawn
    ]


def stamped(serial: int, *content: TagChild) -> Tag:
    """The page dims what answers an earlier edit, and hides what answers an earlier scenario."""
    return div(*content, data_serial=serial)


def table(shown: Table) -> Tag:
    rows = [
        tags.tr([tags.td(cell_text(cell)) for cell in row], class_=tone or None)
        for row, tone in zip_longest(shown.rows[:_MOST_ROWS], shown.tones[:_MOST_ROWS])
    ]
    caption = plain(shown.caption)
    if len(shown.rows) > _MOST_ROWS:
        caption += f" The first {_MOST_ROWS} rows; the report has more."
    return tags.section(
        tags.h2(shown.title),
        p(caption, class_="caption"),
        tags.table(
            tags.thead(tags.tr([tags.th(each) for each in shown.columns])), tags.tbody(rows)
        ),
    )


def _button(name: str, label: str, says: str, until: str | None = None) -> Tag:
    """The page `says` something at a click: for a moment, or `until` that output has news."""
    return ui.input_action_button(name, label, class_="btn-sm", data_says=says, data_until=until)


def _download(name: str, label: str, says: str) -> Tag:
    return ui.download_button(name, label, class_="btn-sm", data_says=says)


def _select(name: str, label: str, choices: Mapping[str, str]) -> Tag:
    options = [tags.option(text, value=value) for value, text in choices.items()]
    return tags.select(options, id=name, aria_label=label, class_="form-select form-select-sm")
