"""What the commands print. A user's names are always text, never markup."""

from __future__ import annotations

import json
import re
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path
from string import digits
from typing import TYPE_CHECKING, Any

from rich import box, progress
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bandmarket.simulator.progress import listening

if TYPE_CHECKING:
    from bandmarket.analysis.reports.claims import Reproduction
    from bandmarket.analysis.reports.pages import Presentable
    from bandmarket.markets.common import exhibits

BAD_INPUT = 2
DIFFERS = 3
POINTS_FAILED = 4
INTERRUPTED = 130
"""Exit statuses."""

_STYLES = {"agrees": "green", "differs": "bold red", "inconclusive": "yellow"}
_LONGEST_TABLE = 24
_ROWS_OF_A_KIND = 5
_FIRST_LINE = 3.0  # seconds, for progress off a terminal
_BETWEEN_LINES = 10.0  # seconds, for progress off a terminal


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def say(text: str, style: str | None = None) -> None:
    console = _console()
    for line in Text(text).wrap(console, min(console.width, 100)):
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
        _console().print("\n" * bool(index) + heading, style="bold")
        for name, summary in entries.items():
            _console().print(Text.assemble((f"  {name:{width}}  ", "cyan"), summary))


def print_result(result: Presentable, out: Path | None, as_json: bool, all_rows: bool) -> None:
    if as_json:
        print_json(result.to_dict())
        return
    decision, remarks = result.headline()
    table = result.full_table() if all_rows else result.main_table()
    rows, left_out = (table.rows, []) if all_rows else _shortened(table)
    say(decision, "bold")
    print_table(table.model_copy(update={"rows": rows}))
    if left_out:
        tally = Counter(row[-1] for row in left_out if table.columns[-1] == "Verdict")
        verdicts = "".join(f"{verdict}: {count:,}; " for verdict, count in tally.items())
        say(f"{len(left_out):,} more rows ({verdicts}--all prints them).", "dim")
    if table.caption:
        say(table.caption, "dim")
    for remark in remarks:
        say(remark)
    if out:
        say(f"Report: {out / 'report.html'}")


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
    title, remarks = result.headline()
    say(title, "bold")
    for remark in [*remarks, *([f"Report: {out / 'report.html'}"] if out else [])]:
        say(remark)


def print_table(table: exhibits.Table) -> None:
    """Names fold when the terminal is narrow; numbers are never cut."""
    from bandmarket.analysis.reports.pages import cell_text, verdict_in

    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    cells = [[cell_text(cell) for cell in row] for row in table.rows]
    cramped = _room(table.columns, cells) < max(len(row[0]) for row in [table.columns, *cells])
    shown = _folded(table.columns, cells) if cramped else cells
    for column, *whole_texts in zip(table.columns, *shown, strict=True):
        texts = [line for text in whole_texts for line in text.split("\n")]
        numeric = column != "Verdict" and all(text.lstrip("+-")[:1] in digits for text in texts)
        whole = numeric or column == "Verdict"
        width = max(len(text) for text in [*texts, *column.split()])
        grid.add_column(
            Text(
                column.replace(" ", "\n") if cramped and whole and width < len(column) else column
            ),
            justify="right" if numeric else "left",
            overflow="fold",
            no_wrap=whole and width <= 16,
        )
    for row, texts in zip(cells, shown, strict=True):
        styles = [_STYLES.get(verdict_in(cell), "") for cell in row]
        grid.add_row(*map(Text, texts, styles))
    _console().print("", grid, "")


def _room(columns: Sequence[str], cells: list[list[str]]) -> int:
    """The width that the other columns leave for the first."""
    others = list(zip(columns, *cells, strict=True))[1:]
    return _console().width - sum(max(map(len, "\n".join(each).split("\n"))) + 2 for each in others)


def _folded(columns: Sequence[str], cells: list[list[str]]) -> list[list[str]]:
    """Break a group's count of verdicts, and then a label that is too long, between phrases."""
    if columns[-1] == "Verdict":
        cells = [
            [*row[:-1], re.sub(r" (?=inconclusive|unpredicted)|(?<=,) ", "\n", row[-1])]
            for row in cells
        ]
    room = _room(columns, cells)
    return [
        [
            re.sub(r" (?=\((each of|stays out))", "\n  ", label) if len(label) > room else label,
            *rest,
        ]
        for label, *rest in cells
    ]


def _shortened(table: exhibits.Table) -> tuple[list[Sequence[Any]], list[Sequence[Any]]]:
    """The rows to print and those to leave out. A few of each kind and verdict always stay."""
    from bandmarket.analysis.reports.pages import verdict_in

    rows: list[Sequence[Any]] = list(table.rows)
    if len(rows) <= _LONGEST_TABLE + 2:
        return rows, []
    if table.columns[0] != "Metric":
        return rows[:_LONGEST_TABLE], rows[_LONGEST_TABLE:]
    seen: Counter[tuple[str, str]] = Counter()
    shown = list[Sequence[Any]]()
    left_out = list[Sequence[Any]]()
    for row in rows:
        kind = (row[0].partition(".")[0], verdict_in(row[-1]))
        seen[kind] += 1
        (shown if seen[kind] <= _ROWS_OF_A_KIND else left_out).append(row)
    return shown, left_out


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
