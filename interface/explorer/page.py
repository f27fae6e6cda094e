"""The page's HTML. Every name goes in as text, which htmltools escapes."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest

from htmltools import Tag, TagAttrs, TagChild, TagList, div, p, span, tags
from shiny import ui

from bandmarket.analysis.reports.figure_files import Drawn
from bandmarket.analysis.reports.pages import cell_text
from bandmarket.explorer.answers import Answer
from bandmarket.explorer.controls import Control
from bandmarket.markets.common.exhibits import Table

STRIDES = {
    "0": "Usual step",
    "1": "1 slot",
    "10": "10 slots",
    "100": "100 slots",
    "1000": "1,000 slots",
}
_OPEN_GROUPS = 3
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
            _button("simulate", "Simulate"),
            _button("cancel", "Cancel"),
            ui.output_ui("progress"),
            class_="bar",
        ),
        ui.output_ui("simulation", class_="answer"),
    ]
    live = [
        div(
            *(_button(name.lower(), name) for name in ("Play", "Pause", "Step", "Rewind")),
            _select("stride", "Slots in a step", STRIDES),
            class_="bar",
        ),
        ui.output_ui("live", class_="answer"),
    ]
    theory = [ui.output_ui("figures", class_="answer"), ui.output_ui("details", class_="answer")]
    main = tags.main(
        div(
            _button("pin", "Pin this setting"),
            _button("unpin", "Unpin"),
            ui.download_button("toml", "Download scenario", class_="btn-sm"),
            ui.download_button("report", "Download report", class_="btn-sm"),
            span(id="state", role="status"),
            class_="bar",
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


def form(controls: Sequence[Control], edits: Mapping[str, str]) -> TagList:
    groups: dict[str, list[Control]] = {}
    for control in controls:
        groups.setdefault(control.group, []).append(control)
    names = sorted(groups, key=lambda name: name in ("run", "world", "units"))
    return TagList(
        [
            tags.details(
                tags.summary(name.replace(".", ": ", 1)),
                [_control(each, edits.get(each.key, each.text)) for each in groups[name]],
                open=place < _OPEN_GROUPS or any(each.key in edits for each in groups[name]),
            )
            for place, name in enumerate(names)
        ]
    )


def _control(control: Control, text: str) -> Tag:
    named: TagAttrs = {"aria-label": control.key}
    if control.choices:
        words = [str(each).lower() if isinstance(each, bool) else each for each in control.choices]
        inputs = [
            tags.select(
                named, [tags.option(each, value=each, selected=each == text) for each in words]
            )
        ]
    else:
        inputs = [tags.input(named, type="text", value=text, placeholder="not set")]
        if ends := control.slider():
            low, high, step = ends
            slider = tags.input(named, min=low, max=high, step=step, type="range", value=text)
            inputs.insert(0, slider)
    return div(
        span(control.label, title=control.key),
        div(inputs),
        div(class_="problem", role="alert"),
        class_="control",
        data_key=control.key,
        data_alternative=control.alternative,
        data_written=control.text,
        data_chooses=control.policy == control.key,
    )


def card(title: str, answer: Answer, edits: Mapping[str, str]) -> Tag:
    changes = ", ".join(f"{key} = {text or 'none'}" for key, text in edits.items())
    caption = f"{title}, with {changes}" if changes else f"{title}, unchanged"
    return div(p(caption, class_="caption"), tags.h1(answer.decision))


def details(answer: Answer, pinned: Answer | None = None) -> TagList:
    table = _beside(answer.table, pinned.table) if pinned else answer.table
    warning = None
    if pinned and pinned.epoch != answer.epoch:
        words = (
            f"An epoch is {pinned.epoch:,} slots in the pinned setting and {answer.epoch:,} now; "
            "divide by those before you compare income, revenue or profit."
        )
        warning = p(words, class_="problem")
    return TagList([p(each) for each in answer.remarks], warning, _table(table))


def figures(drawn: Sequence[Drawn]) -> list[Tag]:
    return [
        tags.section(
            tags.h2(each.figure.title),
            p(each.figure.caption, class_="caption"),
            tags.img(
                src="data:image/svg+xml;base64," + base64.b64encode(each.files["svg"]).decode(),
                alt=each.figure.title,
            ),
        )
        for each in drawn
    ]


def stamped(serial: int, *content: TagChild) -> Tag:
    """The page dims what does not carry the number of its latest edit."""
    return div(*content, data_serial=serial)


def _beside(table: Table, pinned: Table) -> Table:
    before = {row[0]: row[1] for row in pinned.rows}
    caption = f"{table.caption} The pinned figures are in their own setting's units and epochs."
    rows = [[row[0], before.get(row[0], "-"), row[1]] for row in table.rows]
    columns = [table.columns[0], "Pinned", "Now"]
    return table.model_copy(update={"columns": columns, "rows": rows, "caption": caption})


def _table(table: Table) -> Tag:
    rows = [
        tags.tr([tags.td(cell_text(cell)) for cell in row], class_=tone or None)
        for row, tone in zip_longest(table.rows[:_MOST_ROWS], table.tones[:_MOST_ROWS])
    ]
    caption = table.caption
    if len(table.rows) > _MOST_ROWS:
        caption += f" The first {_MOST_ROWS} rows; the report has more."
    return tags.section(
        tags.h2(table.title),
        p(caption, class_="caption"),
        tags.table(
            tags.thead(tags.tr([tags.th(each) for each in table.columns])), tags.tbody(rows)
        ),
    )


def _button(name: str, label: str) -> Tag:
    return ui.input_action_button(name, label, class_="btn-sm")


def _select(name: str, label: str, choices: Mapping[str, str]) -> Tag:
    options = [tags.option(text, value=value) for value, text in choices.items()]
    return tags.select(options, id=name, aria_label=label, class_="form-select form-select-sm")
