"""What every kind of result can do: plot its exhibits, make a page of them, and be saved."""

from __future__ import annotations

import base64
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from markupsafe import Markup

from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.editing import edited
from bandmarket.analysis.reports.figure_files import MEDIA_TYPES, Drawn, draw_all, stems
from bandmarket.analysis.reports.palette import palette_of
from bandmarket.markets.common.exhibits import Exhibit, Figure, Table
from bandmarket.markets.findings import Finding, as_notes, warnings_in, with_warnings
from bandmarket.scenarios.words import number
from bandmarket.simulator.errors import ScenarioError, StorageError, suggest

if TYPE_CHECKING:
    import jinja2
    import matplotlib.figure
    import pandas as pd

_MOST_ROWS_ON_A_PAGE = 400
_LONGEST_LABEL = 36  # characters
_LARGEST_DOWNLOAD = 600_000
"""The bytes of a map's file that a page holds. It links to a larger one, in `figures`."""


class Presentable(ABC):
    pictures: ClassVar[tuple[str, ...]] = ("svg", "pdf")
    """The types of file that each figure is drawn as."""

    @property
    @abstractmethod
    def exhibits(self) -> list[Exhibit]: ...

    if TYPE_CHECKING:  # each is a field in some results, and a property in others

        @property
        def answer(self) -> str:
            """In at most three sentences."""

        @property
        def findings(self) -> Sequence[Finding]:
            """Worded, with warnings from the most serious down, and then notes."""

    def headline(self) -> tuple[str, list[str]]:
        """The answer with its warnings, and the notes."""
        return with_warnings(self.answer, self.findings), as_notes(self.findings)

    @abstractmethod
    def main_table(self) -> Table:
        """The one that goes with the answer. Its caption gives the units and the method."""

    def further_tables(self) -> list[Table]:
        """What `--explain` and the report add. Their titles fit in "--explain shows ..."."""
        return []

    def full_table(self) -> Table:
        """The main table with nothing merged or left out: what `--all` prints."""
        return self.main_table()

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints and `summary.json` holds."""

    def appendix(self) -> str:
        """The scenario behind the page."""
        return ""

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The report's further tables, by name."""
        import pandas as pd

        return {
            each.name: pd.DataFrame(each.rows, columns=each.columns)
            for each in self.exhibits
            if isinstance(each, Table)
        }

    def plot(self, name: str | None = None) -> matplotlib.figure.Figure:
        """Draw the report's first figure, or the one called `name`."""
        from bandmarket.analysis.reports.plots import show

        figures = {each.name: each for each in self.exhibits if isinstance(each, Figure)}
        name = next(iter(figures), "") if name is None else name
        if name not in figures:
            raise ScenarioError(f"there is no figure '{name}'; {suggest(name, figures)}")
        shown = {key: edited(each) for key, each in figures.items()}
        figure = shown[name] if shown[name].panels else figures[name]
        return show(figure, palette_of([*shown.values(), figure]))

    def report(self) -> str:
        """The report as one HTML page that needs no network and runs no script."""
        return self.page_of(draw_all(self.exhibits, self.pictures))

    def report_files(self, page: str, figures: str) -> dict[str, str | bytes]:
        """The report under the name `page`, and its figures' files in the folder `figures`."""
        drawn = draw_all(self.exhibits, self.pictures)
        files = {
            f"{figures}/{each.stem}.{form}": content
            for each in drawn
            for form, content in each.files.items()
        }
        return {**files, page: self.page_of(drawn)}

    def page_of(self, drawn: Sequence[Drawn]) -> str:
        """The report, with its figures already drawn."""
        page = _templates().get_template("report.html")
        lines = self.appendix().splitlines()
        if len(lines) > _MOST_ROWS_ON_A_PAGE:
            lines[_MOST_ROWS_ON_A_PAGE:] = ["# ..."]
        source = "\n".join(lines)
        figures = iter(drawn)
        rest: list[tuple[Exhibit, Drawn | None]] = [
            (each, None) if isinstance(each, Table) else ((made := next(figures)).figure, made)
            for each in self.exhibits
        ]
        pictured = [at for at, (_, each) in enumerate(rest) if each and each.files]
        opening = [rest.pop(pictured[0])] if pictured else []
        tables = [self.main_table(), *self.further_tables()]
        shown = {each.name for each in tables}
        rest = [pair for pair in rest if pair[1] or pair[0].name not in shown]
        return page.render(
            answer=self.answer,
            findings=self.findings,
            main=[(tables[0], None), *opening],
            rest=[*((each, None) for each in tables[1:]), *rest],
            source=source,
        )

    def __repr__(self) -> str:
        import pandas as pd

        table = self.main_table()
        frame = pd.DataFrame(table.rows, columns=table.columns)
        warnings = [f"! {each.text}" for each in warnings_in(self.findings)]
        body = frame.to_string(index=False, max_rows=30) if table.rows else ""
        return "\n".join([self.answer, "", body, table.caption, *warnings])

    def _repr_html_(self) -> str:
        page = _templates().get_template("notebook.html")
        return page.render(answer=self.answer, findings=self.findings, exhibit=self.main_table())


class Storable(Presentable):
    """A result that is saved as a folder, which `load_result` opens."""

    file_names: ClassVar[tuple[str, ...]] = (
        "summary.json",
        "exhibits.json",
        "tables",
        "figures",
        "report.html",
    )
    """What `save` may write."""

    @abstractmethod
    def data_files(self) -> dict[str, str | bytes]:
        """Its own saved files, by name."""

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the result and its report to `folder`, and return the report's path."""
        place = Path(folder).expanduser()
        storage.check_free(place, self.file_names, force)
        files = {
            **self.data_files(),
            **{f"tables/{name}.csv": storage.to_csv(each) for name, each in self.tables.items()},
            "exhibits.json": storage.exhibits_json(self.exhibits),
            "summary.json": storage.to_json(self.to_dict()),
            **self.report_files("report.html", "figures"),
        }
        storage.write_files(place, files, _exhibit_files(place))
        return place / "report.html"


def _exhibit_files(folder: Path) -> list[Path]:
    """The files that an earlier result wrote there for its exhibits, and none of the user's own."""
    try:
        with storage.opening(folder):
            exhibits = storage.read_exhibits(folder)
    except StorageError:
        return []
    names = {f"tables/{each.name}.csv" for each in exhibits if isinstance(each, Table)}
    names |= {f"figures/{stem}.{form}" for stem in stems(exhibits) for form in MEDIA_TYPES}
    found = [*folder.glob("tables/*"), *folder.glob("figures/*")]
    return [path for path in found if path.relative_to(folder).as_posix() in names]


def cell_text(cell: str | float | None) -> str:
    if isinstance(cell, str):
        return cell
    return f"{cell:,}" if isinstance(cell, int) else number(cell)


def _prose_columns(table: Table) -> set[int]:
    """The places of those with a long text, whose every cell is then aligned left and may wrap."""
    return {
        place
        for row in table.rows[:_MOST_ROWS_ON_A_PAGE]
        for place, cell in enumerate(row)
        if isinstance(cell, str) and len(cell) > _LONGEST_LABEL
    }


def _address(drawn: Drawn, form: str) -> str:
    """The file itself as an address, so that a page sent alone still has it."""
    return f"data:{MEDIA_TYPES[form]};base64," + base64.b64encode(drawn.files[form]).decode()


def _inline(drawn: Drawn) -> Markup:
    """A map as part of the page, since an image shows no names on hover. Its text is escaped."""
    return Markup(re.sub(r' xmlns(:\w+)?="[^"]*"', "", drawn.files["svg"].decode(), count=2))


@cache
def _templates() -> jinja2.Environment:
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("bandmarket.analysis.reports"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.filters.update(
        cell=cell_text, address=_address, prose_columns=_prose_columns, inline=_inline
    )
    templates.globals["most_rows"] = _MOST_ROWS_ON_A_PAGE
    templates.globals["largest_download"] = _LARGEST_DOWNLOAD
    return templates
