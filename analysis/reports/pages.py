"""What every kind of result can do: plot its exhibits, make a page of them, and be saved."""

from __future__ import annotations

import base64
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import jinja2
import pandas as pd

from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.editing import edited
from bandmarket.analysis.reports.figure_files import MEDIA_TYPES, Drawn, draw_all, stems
from bandmarket.analysis.reports.palette import palette_of
from bandmarket.markets.common.exhibits import Exhibit, Figure, Table
from bandmarket.scenarios.words import number
from bandmarket.simulator.errors import ScenarioError, StorageError, suggest

if TYPE_CHECKING:
    import matplotlib.figure

_MOST_ROWS_ON_A_PAGE = 400


class Presentable(ABC):
    pictures: ClassVar[tuple[str, ...]] = ("svg", "pdf")
    """The types of file that each figure is drawn as."""
    main_table_place: ClassVar[Literal["first", "after the figure", "last"]] = "after the figure"
    """Where the page has the main table. Unless it is first, the page opens with a figure."""

    @property
    @abstractmethod
    def exhibits(self) -> list[Exhibit]: ...

    @abstractmethod
    def headline(self) -> tuple[str, list[str]]:
        """The finding, and the sentences that qualify it."""

    @abstractmethod
    def main_table(self) -> Table: ...

    def full_table(self) -> Table:
        """The main table with no rows merged: what `--all` prints."""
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
        title, remarks = self.headline()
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
        opening = [rest.pop(pictured[0])] if pictured and self.main_table_place != "first" else []
        place = len(rest) if self.main_table_place == "last" else 0
        rest.insert(place, (self.main_table(), None))
        return page.render(title=title, opening=opening, remarks=remarks, rest=rest, source=source)

    def __repr__(self) -> str:
        title, remarks = self.headline()
        table = self.main_table()
        frame = pd.DataFrame(table.rows, columns=table.columns)
        return "\n".join([title, "", frame.to_string(index=False, max_rows=30), "", *remarks])

    def _repr_html_(self) -> str:
        title, remarks = self.headline()
        page = _templates().get_template("notebook.html")
        return page.render(title=title, remarks=remarks, exhibit=self.main_table())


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


def verdict_in(cell: object) -> str:
    """The verdict that a cell gives, or the worst of a group's, as in "2 of 10 differ"; else ""."""
    if cell in ("agrees", "differs", "inconclusive", "held", "not held"):
        return str(cell)
    mixed = re.fullmatch(r"[\d,]+ of [\d,]+ (differ|inconclusive)s?(, .*)?", str(cell))
    return mixed[1].replace("differ", "differs") if mixed else ""


def _address(drawn: Drawn, form: str) -> str:
    """The file itself as an address, so that a page sent alone still has it."""
    return f"data:{MEDIA_TYPES[form]};base64," + base64.b64encode(drawn.files[form]).decode()


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("bandmarket.analysis.reports"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.filters.update(cell=cell_text, address=_address, verdict=verdict_in)
    templates.globals["most_rows"] = _MOST_ROWS_ON_A_PAGE
    return templates
