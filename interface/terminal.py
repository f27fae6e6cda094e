"""What the commands print. A user's names are always text, never markup."""

from __future__ import annotations

import json
import sys
import textwrap
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path
from string import digits
from typing import TYPE_CHECKING, Any

from rich import box, progress
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bandmarket.scenarios.words import counted, listed
from bandmarket.simulator.progress import listening

if TYPE_CHECKING:
    from bandmarket.analysis.reports.claims import Reproduction
    from bandmarket.analysis.reports.pages import Presentable
    from bandmarket.markets.common import exhibits
    from bandmarket.markets.findings import Finding

BAD_INPUT = 2
DIFFERS = 3
POINTS_FAILED = 4
INTERRUPTED = 130
"""Exit statuses."""

_STYLES = {"good": "green", "bad": "bold red", "unsure": "yellow"}
_WIDEST = 100  # characters in a line of prose
_WIDEST_NUMBER = 24
_WIDEST_VERDICT = 16
_MOST_ROWS = 16
_MOST_WARNINGS = 3
_FIRST_LINE = 3.0  # seconds, for progress off a terminal
_BETWEEN_LINES = 10.0  # seconds, for progress off a terminal


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def say(text: str, style: str | None = None) -> None:
    console = _console()
    for line in Text(text).wrap(console, min(console.width, _WIDEST)):
        console.print(line.plain.rstrip(), style=style, soft_wrap=True)


def print_json(data: Any) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def warn(text: str) -> None:
    _console(stderr=True).print(text, soft_wrap=True)


def print_compiling() -> None:
    """A plain `print`, which a progress bar makes room for."""
    print(
        "Compiling numerical code for its first use: about 5 to 30 seconds.",
        file=sys.stderr,
        flush=True,
    )


def print_error(error: Exception) -> None:
    _console(stderr=True).print(Text.assemble(("Error: ", "bold red"), str(error)), soft_wrap=True)


def print_lists(sections: Mapping[str, Mapping[str, str]]) -> None:
    width = max(len(name) for entries in sections.values() for name in entries)
    for index, (heading, entries) in enumerate(sections.items()):
        if index:
            _console().print()
        _console().print(heading, style="bold")
        for name, summary in entries.items():
            _console().print(Text.assemble((f"  {name:{width}}  ", "cyan"), summary))


def print_result(
    result: Presentable, out: Path | None, as_json: bool, all_rows: bool, explain: bool = False
) -> None:
    """The answer, one table and the most serious warnings; with `explain`, all the rest too."""
    from bandmarket.markets.findings import SCENARIO_NOTE, warnings_in

    if as_json:
        print_json(result.to_dict())
        return
    say(result.answer, "bold")
    table = result.full_table() if all_rows else result.main_table()
    own = [each.text for each in result.findings if each.kind == SCENARIO_NOTE]
    caption = " ".join([table.caption, *own]).strip()
    print_table(table.model_copy(update={"caption": caption}), whole=all_rows or explain)
    warnings = warnings_in(result.findings)
    notes = [e for e in result.findings if e.level == "note" and e.kind != SCENARIO_NOTE]
    closing = []
    if explain:
        for each in result.further_tables():
            say(f"\n{each.title}", "bold")
            print_table(each, whole=True)
        _print_list("!", [f"{each.text} {each.advice}" for each in warnings], "yellow")
        _print_list("-", [f"{each.text} {each.advice}" for each in notes])
    else:
        _print_list("!", [each.text for each in warnings[:_MOST_WARNINGS]], "yellow")
        closing += _what_explain_shows(result.further_tables(), warnings, len(notes))
    if out:
        closing.append(f"Report: {out / 'report.html'}")
    if closing:
        _console().print()
        say(" ".join(closing), "dim")


def _what_explain_shows(
    tables: Sequence[exhibits.Table], warnings: Sequence[Finding], notes: int
) -> list[str]:
    more = [each.title[0].lower() + each.title[1:] for each in tables]
    if len(warnings) > _MOST_WARNINGS:
        more.append(counted(len(warnings) - _MOST_WARNINGS, "more warning"))
    elif any(each.advice for each in warnings):
        more.append("what would help")
    if notes:
        more.append(counted(notes, "note"))
    return [f"--explain shows {listed(more, 6)}."] if more else []


def _print_list(mark: str, items: Sequence[str], style: str | None = None) -> None:
    console = _console()
    if items:
        console.print()
    for item in items:
        lines = Text(item).wrap(console, min(console.width, _WIDEST) - 2)
        text = "\n  ".join(line.plain.rstrip() for line in lines)
        console.print(f"{mark} {text}", style=style, soft_wrap=True)


def print_claims(result: Reproduction, out: Path | None) -> None:
    for study, claims in result.claims.groupby("study", sort=False):
        say(f"{study}: {result.studies[study]}", "bold")
        grid = Table.grid(padding=(0, 2))
        grid.add_column(width=10, no_wrap=True)
        grid.add_column(overflow="fold", max_width=88)
        for each in claims.itertuples():
            style = {"held": "green", "depends": "yellow"}.get(str(each.verdict), "bold red")
            words = f"{each.claim}. Paper: {each.paper}. Ours: {each.ours}."
            if each.choice:
                words += f" The paper leaves open {each.choice}."
            grid.add_row(Text(f"  {each.verdict}", style), Text(words))
        _console().print(grid, "")
    say(result.answer, "bold")
    for each in result.findings:
        say(each.text)
    if out:
        say(f"Report: {out / 'report.html'}")


def print_table(table: exhibits.Table, whole: bool = True) -> None:
    """With its caption. Names and headings fold on a narrow terminal; numbers are never cut."""
    from bandmarket.analysis.reports.pages import cell_text

    rows = table.rows if whole or len(table.rows) <= _MOST_ROWS + 1 else table.rows[:_MOST_ROWS]
    cells = [[cell_text(cell) for cell in row] for row in rows]
    columns = list(zip(table.columns, *cells, strict=True))
    cramped = sum(max(map(len, column)) + 2 for column in columns) - 2 > _console().width
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for place, (heading, *texts) in enumerate(columns):
        is_verdict = bool(table.tones) and place == len(columns) - 1
        numeric = not is_verdict and all(text.lstrip("+-<>")[:1] in digits for text in texts)
        width = max(len(text) for text in [*texts, *heading.split()])
        unbroken = numeric or (is_verdict and width <= _WIDEST_VERDICT)
        if cramped and unbroken:
            heading = textwrap.fill(heading, max(width, 1))
        grid.add_column(
            Text(heading),
            justify="right" if numeric else "left",
            overflow="fold",
            max_width=_WIDEST_VERDICT if is_verdict and cramped else None,
            no_wrap=unbroken and width <= _WIDEST_NUMBER,
        )
    tones = table.tones or [""] * len(cells)
    for (*first, last), tone in zip(cells, tones, strict=False):
        grid.add_row(*map(Text, first), Text(last, _STYLES.get(tone, "")))
    if rows:
        _console().print("", grid)
    if len(rows) < len(table.rows):
        say(f"{len(table.rows) - len(rows):,} more rows; --all prints them.", "dim")
    if table.caption:
        say(table.caption, "dim")


class Activity:
    """A line of progress whose words and count change, and below it one for a solver at work."""

    def __init__(self, bar: progress.Progress, words: str):
        self._bar = bar
        self._task = bar.add_task(words, total=None)
        self._solver = bar.add_task("", visible=False)
        self._started = time.monotonic()
        self._next_line: float | None = None

    def solving(self, words: str, done: int, total: int) -> None:
        """Off a terminal, a solver that goes on for long gets a plain line now and then."""
        if not self._bar.disable:
            self._bar.update(
                self._solver, description=words, completed=done, total=total, visible=done < total
            )
            return
        now = time.monotonic()
        if self._next_line is None:
            self._next_line = now + _FIRST_LINE
        if now >= self._next_line and done < total:
            self._next_line = now + _BETWEEN_LINES
            warn(f"{words}: {done:,} of {total:,} ({now - self._started:.0f} s so far)")

    def describe(self, words: str) -> None:
        self._bar.update(self._solver, visible=False)
        self._bar.remove_task(self._task)
        self._task = self._bar.add_task(words, total=None)

    def counter(self, words: str) -> Callable[[int, int], None]:
        def count(done: int, total: int) -> None:
            self._bar.update(self._solver, visible=False)
            self._bar.update(self._task, description=words, completed=done, total=total)

        return count


@contextmanager
def working(words: str) -> Iterator[Activity]:
    """Show progress. What a plug-in prints meanwhile goes to standard error."""
    columns = (
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    quiet = not sys.stderr.isatty()
    bar = progress.Progress(*columns, console=_console(True), transient=True, disable=quiet)
    activity = Activity(bar, words)
    shown = nullcontext() if quiet else bar  # in older rich, a disabled bar ends with a blank line
    with redirect_stdout(sys.stderr), shown, listening(activity.solving):
        yield activity
